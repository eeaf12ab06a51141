// Command aspectctl is the engineer's tool: it probes streams, simulates the
// box, generates test streams, runs conformance and talks to a running daemon.
package main

import "example.com/aspectd/ctl"

func main() { ctl.Main() }
