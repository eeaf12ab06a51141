package mpegts

import (
	"cmp"
	"slices"

	"example.com/aspectd/internal/media"
)

// This file finds the programmes of a stream whose tables are missing or wrong.

// doWithoutPAT lets the PMTs stand in for a PAT that is overdue, or that can no longer come.
func (d *Demux) doWithoutPAT() {
	t := &d.tables
	if t.hasPAT || len(t.programs) == len(t.early) || d.elapsed <= tableWait && !d.closed {
		return
	}
	t.programs = slices.SortedFunc(slices.Values(t.early), func(a, b *program) int { return cmp.Compare(a.Program, b.Program) })
	d.warn(warnNoPAT)
	d.rewire()
}

// owner returns the programme of video that no PMT names, or 0. Only a stream's sole
// programme can own it, and only if that one's PMT is missing, always damaged or misdirected.
func (d *Demux) owner() media.Program {
	programs := d.tables.programs
	if len(programs) == 1 && (!programs[0].hasPMT || d.hasMisdirectedPMT()) {
		return programs[0].Program
	}
	return 0
}

// hasMisdirectedPMT reports whether the sole programme names video of which nothing has ever come.
func (d *Demux) hasMisdirectedPMT() bool {
	if len(d.tables.programs) != 1 || d.tables.programs[0].hadVideo {
		return false
	}
	namesVideo := false
	for _, e := range d.tables.programs[0].pmt.Streams {
		if d.codecOf(e) == "" {
			continue
		}
		if d.stream(e.PID).seen {
			return false
		}
		namesVideo = true
	}
	return namesVideo
}
