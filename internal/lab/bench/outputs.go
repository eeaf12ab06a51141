package main

import (
	"cmp"
	"fmt"
	"slices"
)

// outputs sets the daemon's load with two outputs against that with one. The boards
// take turns, since the difference is smaller than the machine's drift.
func (b *bench) outputs() error {
	const turns = 5
	stream, err := b.liveStream()
	if err != nil {
		return err
	}
	heading(fmt.Sprintf("outputs: 20 Mbit/s of H.264 in UDP, on one output and on two; the median of %d runs", turns))
	datagrams, boards := datagramsOf(stream, false), []string{"sim", "sim-dual"}
	loads := make([][]load, len(boards))
	for range turns {
		for i, board := range boards {
			l, err := b.loadOnBoard(board, datagrams)
			if err != nil {
				return err
			}
			loads[i] = append(loads[i], l)
		}
	}
	for _, runs := range loads {
		slices.SortFunc(runs, func(a, b load) int { return cmp.Compare(a.cpu, b.cpu) })
	}
	one, two := loads[0][turns/2], loads[1][turns/2]
	ratio := float64(two.cpu) / float64(one.cpu)
	row(boards[0], one.String())
	row(boards[1], fmt.Sprintf("%v, %.2f×", two, ratio)+against("1.1×", ratio <= 1.1))
	return nil
}

// loadOnBoard fails if the daemon loses a datagram, which would flatter it.
func (b *bench) loadOnBoard(board string, datagrams [][]byte) (load, error) {
	to, err := freeAddress()
	if err != nil {
		return load{}, err
	}
	line := fmt.Sprintf("aspectd --board %s --socket listen.sock --state-dir . --input udp://%v", board, to)
	return b.loadOf(line, to, datagrams, func() error {
		received, err := b.daemonReceived()
		if err == nil && received != int64(len(datagrams)) {
			return fmt.Errorf("%d of %d datagrams were received", received, len(datagrams))
		}
		return err
	})
}
