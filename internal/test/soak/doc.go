// Package soak holds only a test: three days of the live path, from transport
// packets to the chips, in virtual time.
package soak
