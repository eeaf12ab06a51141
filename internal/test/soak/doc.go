// Package soak holds only tests: three days of the daemon, from transport packets
// to what a viewer sees, in virtual time, and the proof that they can fail.
package soak
