package daemon

import (
	"example.com/aspectd/afd"
	"example.com/aspectd/firmware"
)

func (s scope) Assume(code *afd.Code) {
	s.hasAssumed.Store(true)
	s.adjust(func(c *firmware.Controls) { c.Assumed = code }, s.targets()...)
}

// dropAssumption follows a change of programme. The demux may tell of one before there are any loops.
func (b *box) dropAssumption() {
	if b.hasAssumed.Load() {
		b.adjust(func(c *firmware.Controls) { c.Assumed = nil }, b.outputs...)
	}
}
