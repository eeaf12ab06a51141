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
	hasNewPMTs := len(t.programs) != len(t.early)
	patMayCome := d.elapsed <= tableWait && !d.closed
	if t.hasPAT || !hasNewPMTs || patMayCome {
		return
	}
	byNumber := func(a, b *listedProgram) int { return cmp.Compare(a.Program, b.Program) }
	t.programs = slices.SortedFunc(slices.Values(t.early), byNumber)
	d.warn(warnNoPAT)
	d.rewire()
}

// owner returns the programme that video belongs to when no PMT names it, or 0. There is one only if
// the stream has a single programme, whose PMT is missing, is always damaged or names the wrong PID.
func (d *Demux) owner() media.Program {
	programs := d.tables.programs
	if len(programs) == 1 && (!programs[0].hasPMT || d.hasMisdirectedPMT()) {
		return programs[0].Program
	}
	return 0
}

// hasMisdirectedPMT reports whether the stream's only programme names video on PIDs that have never had a packet.
func (d *Demux) hasMisdirectedPMT() bool {
	if len(d.tables.programs) != 1 || d.tables.programs[0].hadVideo {
		return false
	}
	namesVideo := false
	for _, e := range d.tables.programs[0].pmt.Streams {
		if !d.isReadableVideo(e) {
			continue
		}
		if d.stream(e.PID).seen {
			return false
		}
		namesVideo = true
	}
	return namesVideo
}
