// Package agree holds only a test: that the daemon and the simulator make the same
// changes, on the same frames, for every recording.
package agree
