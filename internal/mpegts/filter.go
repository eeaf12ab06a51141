package mpegts

import (
	"slices"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/psi"
)

// Filter returns the PIDs that are needed now, at most limit of them and the most
// needed first. It is for a tuner that passes only the PIDs it is asked for: call
// it before the first Write and after each Write or Select.
func (d *Demux) Filter(limit int) []media.PID {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.selecting {
		d.reselect()
	}
	pids := []media.PID{psi.PATPID}
	add := func(pid media.PID) {
		if len(pids) < limit && !slices.Contains(pids, pid) {
			pids = append(pids, pid)
		}
	}
	add(d.tuner.PID)
	for _, t := range d.tracks {
		add(t.PID)
		add(t.clockPID)
	}
	for _, p := range d.tables.programs {
		add(p.PMT)
	}
	return pids
}
