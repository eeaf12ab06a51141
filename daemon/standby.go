package daemon

import (
	"sync"

	"example.com/aspectd/firmware"
	"example.com/aspectd/hal/memo"
)

// standby keeps the box as it was across a restart: a crash or an upgrade at night
// must not raise pin 8, which would switch the television over.
type standby struct {
	mu   sync.Mutex // keeps the note in the order of the commands
	note *memo.Note[bool]
}

// resumeStandby reports whether to start in standby. With --standby the answer is
// yes, unless the last daemon had the flag too and was woken.
func (b *box) resumeStandby() bool {
	b.standby.note = memo.NewNote[bool](b.memos, "standby")
	on, kept := b.standby.note.Load()
	if !kept {
		on = b.startInStandby
	}
	switch {
	case on:
		b.log.Info("starting in standby; 'aspectctl set standby off' ends it")
	case b.startInStandby:
		b.log.Info("starting awake despite --standby, because the box was woken before this restart")
	}
	b.keepStandby(on)
	return on
}

func (b *box) keepStandby(on bool) {
	if on || b.startInStandby {
		b.standby.note.Save(on)
	} else {
		b.standby.note.Clear()
	}
}

func (b *box) Standby(on bool) {
	b.standby.mu.Lock()
	defer b.standby.mu.Unlock()
	b.loop.Adjust(func(c *firmware.Controls) { c.Standby = on })
	b.demux.Standby(on)
	b.keepStandby(on)
}
