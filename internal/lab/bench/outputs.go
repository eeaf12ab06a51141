package main

import "fmt"

// outputs compares the daemon's load with two outputs and with one.
func (b *bench) outputs() error {
	const turns = 5
	stream, err := b.liveStream()
	if err != nil {
		return err
	}
	to, err := freeAddress()
	if err != nil {
		return err
	}
	heading(fmt.Sprintf("outputs: 20 Mbit/s of H.264 in UDP, on one output and on two; the median of %d runs", turns))
	datagrams := datagramsOf(stream, false)
	loads, err := b.medianLoads(turns, datagrams,
		b.daemonListener("sim", to, len(datagrams)), b.daemonListener("sim-dual", to, len(datagrams)))
	if err != nil {
		return err
	}
	one, two := loads[0], loads[1]
	ratio := float64(two.cpu) / float64(one.cpu)
	row("sim", one.String())
	row("sim-dual", fmt.Sprintf("%v, %.2f×", two, ratio)+against("1.1×", ratio <= 1.1))
	return nil
}
