package daemon

import (
	"slices"

	"example.com/aspectd/firmware"
	"example.com/aspectd/hal/memo"
)

// Standby outlasts a restart: a crash or an upgrade at night must not raise pin 8,
// which would switch the television over. The first output's note applies to the
// whole box. Another output has a note only while its state differs from the first's.

// resumeStandby reports which outputs start in standby. With --standby they all do,
// unless the last daemon had the flag too and was woken.
func (b *box) resumeStandby() []bool {
	var states []bool
	usual := b.startInStandby
	for _, o := range b.outputs {
		name := "standby"
		if !o.first {
			name += " of " + o.Name
		}
		o.standbyNote = memo.NewNote[bool](b.memos, name)
		on, kept := o.standbyNote.Load()
		if !kept {
			on = usual
		}
		switch {
		case on:
			o.logger(b.log).Info("starting in standby; 'aspectctl set standby off' ends it")
		case b.startInStandby:
			o.logger(b.log).Info("starting awake despite --standby, because the box was woken before this restart")
		}
		states = append(states, on)
		usual = states[0]
	}
	return states
}

func (s commandScope) Standby(on bool) {
	s.standbyMu.Lock()
	defer s.standbyMu.Unlock()
	s.adjust(func(c *firmware.Controls) { c.Standby = on }, s.targets()...)
	s.followStandby()
}

// followStandby releases a tuner once every output is in standby, and brings the notes up to date.
func (b *box) followStandby() {
	var states []bool
	for _, o := range b.outputs {
		states = append(states, o.loop.Status().Controls.Standby)
	}
	b.demux.Standby(!slices.Contains(states, false))
	for i, o := range b.outputs {
		noteworthy := states[i] != states[0]
		if o.first {
			noteworthy = states[0] || b.startInStandby
		}
		if noteworthy {
			o.standbyNote.Save(states[i])
		} else {
			o.standbyNote.Clear()
		}
	}
}
