//go:build race

package testenv

// Race reports whether the race detector is on, which makes long tests ten times longer.
const Race = true
