package daemon

import (
	"example.com/aspectd/afd"
	"example.com/aspectd/firmware"
)

func (s commandScope) Assume(code *afd.Code) {
	s.hasAssumed.Store(true)
	s.adjust(func(c *firmware.Controls) { c.Assumed = code }, s.targets()...)
}

// dropAssumption ends the console's "assume" when the programme changes. The demux may
// report a change before the loops exist, but nothing can have been assumed by then.
func (b *box) dropAssumption() {
	if b.hasAssumed.Load() {
		b.adjust(func(c *firmware.Controls) { c.Assumed = nil }, b.outputs...)
	}
}
