// Package style tests that the code has one thought to a line, as far as a program can see.
package style
