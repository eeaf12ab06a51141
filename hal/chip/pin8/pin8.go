// Package pin8 drives SCART pin 8 with two GPIO lines. The pin tells a television
// that the box is off (0 V), or is sending a 16:9 picture (6 V) or a 4:3 one (12 V).
//
// There is no chip, and so no datasheet. The board's own transistors turn the two lines
// into a voltage, and a [Circuit] says how.
//
// The lines change one at a time, and a television reacts even to a level that it sees
// only in passing. So the driver writes them in an order that shows only the old level
// and the new one, if the circuit has such an order.
package pin8

import (
	"fmt"
	"slices"

	"periph.io/x/conn/v3/gpio"

	"example.com/aspectd/afd"
)

// Circuit gives the voltage for each state of the first and second lines: low
// and low, low and high, high and low, high and high.
type Circuit [4]afd.Pin8

// Validate checks that c gives the three levels and no other.
func (c Circuit) Validate() error {
	levels := []afd.Pin8{afd.Pin8Off, afd.Pin8Wide, afd.Pin8Full}
	for _, level := range c {
		if !slices.Contains(levels, level) {
			return fmt.Errorf("pin 8 has no level of %v: use 0, 6 or 12", level)
		}
	}
	for _, level := range levels {
		if !slices.Contains(c[:], level) {
			return fmt.Errorf("no state of the lines gives %v", level)
		}
	}
	return nil
}

// lineLevels holds the first line's level in bit 1, and the second's in bit 0. It is an
// index of a Circuit.
type lineLevels int

const unknown lineLevels = -1

func bit(line int) lineLevels { return 0b10 >> line }

// Dev is a pair of lines. It is a hal.SCART.
type Dev struct {
	lines   [2]gpio.PinOut
	circuit Circuit
	last    lineLevels
}

// New returns the driver of two lines. It does not touch them.
func New(first, second gpio.PinOut, c Circuit) (*Dev, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	return &Dev{lines: [2]gpio.PinOut{first, second}, circuit: c, last: unknown}, nil
}

func (d *Dev) String() string {
	return fmt.Sprintf("gpio on %s and %s", d.lines[0].Name(), d.lines[1].Name())
}

// SetPin8 writes both lines, even one that should be right already.
func (d *Dev) SetPin8(level afd.Pin8) error {
	best, ok := d.choose(level)
	if !ok {
		return fmt.Errorf("pin 8 has no level of %v", level)
	}
	for _, line := range []int{best.first, 1 - best.first} {
		high := gpio.Level(best.to&bit(line) != 0)
		if err := d.lines[line].Out(high); err != nil {
			return fmt.Errorf("setting %s: %w", d.lines[line].Name(), err)
		}
		if d.last != unknown {
			d.last = move{best.to, line}.halfWay(d.last)
		}
	}
	d.last = best.to
	return nil
}

// move is a way to set the lines: the state to reach, and the line to write first.
type move struct {
	to    lineLevels
	first int
}

// halfWay returns the levels after the move's first write.
func (m move) halfWay(from lineLevels) lineLevels { return from&^bit(m.first) | m.to&bit(m.first) }

// choose returns the cheapest move that gives the level, or false if there is none.
func (d *Dev) choose(level afd.Pin8) (best move, ok bool) {
	least := 0
	for to := range lineLevels(len(d.circuit)) {
		if d.circuit[to] != level {
			continue
		}
		for first := range d.lines {
			m := move{to, first}
			cost := d.cost(m)
			if !ok || cost < least {
				best, ok = m, true
				least = cost
			}
		}
	}
	return best, ok
}

// cost is mainly the harm that a move does from the levels that were last written. Its harm
// from all other levels breaks a tie, because the lines may not be as they were left.
func (d *Dev) cost(m move) (total int) {
	const weightOfLast = 100
	for from := range lineLevels(len(d.circuit)) {
		total += d.harm(from, m)
	}
	if d.last != unknown {
		total += weightOfLast * d.harm(d.last, m)
	}
	return total
}

// harm rates the level that pin 8 has half way through a move.
func (d *Dev) harm(from lineLevels, m move) int {
	switch d.circuit[m.halfWay(from)] {
	case d.circuit[from], d.circuit[m.to]:
		return 0
	case afd.Pin8Off:
		return 2 // the television would switch to its own source and back
	default:
		return 1
	}
}
