package mpegts

import (
	"slices"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/psi"
	"example.com/aspectd/internal/mpegts/ts"
)

const (
	// namesWait is how long the tables of names are asked for. They recur within 2 s.
	namesWait = 5 * media.Second
	// usualPATPeriod is what most broadcasters keep to. The limit is 0.5 s.
	usualPATPeriod = media.Second / 10
	// stalledPATs is how many PATs in a row without a PCR or a DTS show that none is being passed.
	stalledPATs = 8
)

// filter is the state of a tuner that passes only the PIDs that it is asked for.
type filter struct {
	pids    []media.PID // nil if the whole multiplex arrives
	limit   int
	untimed int // PATs since the last time stamp
}

func (f *filter) add(pid media.PID) {
	if len(f.pids) < f.limit && !slices.Contains(f.pids, pid) {
		f.pids = append(f.pids, pid)
	}
}

// Filter returns the PIDs that are needed now, at most limit of them and the most
// needed first. It is for a tuner that passes only the PIDs it is asked for: call
// it before the first Write and after each Write or Select, from the same goroutine.
//
// A search tries the programmes in turn, as many at once as fit, so a limit of 4
// is enough. A higher one finds a programme sooner, and leaves room for WSS.
func (d *Demux) Filter(limit int) []media.PID {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.selecting && !d.closed {
		d.reselect()
	}
	if d.size == 0 {
		d.aligner.AssumeSync() // five PATs, and nothing else, would take seconds to prove it
	}
	before, f := d.filter.pids, &d.filter
	f.pids, f.limit = []media.PID{psi.PATPID}, limit
	if d.tuner.PID < ts.NullPID {
		f.add(d.tuner.PID)
	}
	t := d.tuner.followed
	if t != nil {
		d.needTrack(t)
	}
	if t == nil || t.program == 0 {
		d.needSearch()
	}
	if d.tables.hasPAT && d.tables.names == nil && d.elapsed-d.tables.changedAt < namesWait {
		f.add(psi.SDTPID)
		f.add(psi.VCTPID)
	}
	for _, pid := range f.pids {
		d.passing(d.stream(pid), slices.Contains(before, pid))
	}
	return slices.Clone(f.pids)
}

func (d *Demux) needTrack(t *track) {
	f := &d.filter
	f.add(t.stream.PID)
	if p := d.tables.find(t.program); p != nil {
		f.add(p.PMT)
	}
	f.add(t.clockPID)
	for _, s := range t.vbi {
		f.add(s.PID)
	}
	if p := d.tables.find(d.tuner.preferred); p != nil {
		f.add(p.PMT) // it will name the PID that the player moves to
	}
}

// needSearch asks for the programmes that are still in the running, best first. When
// all have failed the search begins again, as one may since have come on air.
func (d *Demux) needSearch() {
	for range 2 {
		running := false
		for p := range d.lineUp() {
			running = d.needProgram(p) || running
		}
		if running {
			return
		}
		d.searchAgain()
	}
}

func (d *Demux) needProgram(p *program) (running bool) {
	if d.hasTime(d.stream(p.PMT), 0, pmtWait) && (!p.hasPMT || p.seenAt <= d.stream(p.PMT).triedAt || d.isUntried(d.stream(p.PMT))) {
		running = true
		d.filter.add(p.PMT)
	}
	for s := range d.candidates(p) {
		// Video that was scrambled needs time to show that it is clear now.
		if t := s.trackOf(p.Program); t.isReady() || d.awaitsVideo(s) || d.hasTime(s, 0, absenceWait) {
			running = true
			d.filter.add(p.PMT)
			d.filter.add(s.PID)
			if t != nil {
				d.needTrack(t)
			}
		}
	}
	return running
}

// searchAgain gives every PID another turn at the filter.
func (d *Demux) searchAgain() {
	for _, s := range d.streams {
		s.tried = false
	}
}

// isUntried reports whether a filter has yet to let s through in this search.
func (d *Demux) isUntried(s *stream) bool { return d.filter.pids != nil && !s.tried }

func (d *Demux) isBlocked(s *stream) bool {
	return d.filter.pids != nil && !slices.Contains(d.filter.pids, s.PID)
}

// passing notes that the filter lets s through. If it did not before, what was
// missed is neither damage nor silence.
func (d *Demux) passing(s *stream, already bool) {
	if !s.tried || !already {
		s.tried, s.triedAt = true, d.elapsed
	}
	if !already {
		s.excused, s.seenAt, s.stamp = true, d.elapsed, 0
		s.gap()
	}
}

// countPAT keeps a search's waits running out while the filter passes nothing that tells the time.
func (d *Demux) countPAT() {
	if d.filter.pids == nil || d.tuner.followed != nil {
		return
	}
	if d.filter.untimed++; d.filter.untimed > stalledPATs {
		d.elapsed += usualPATPeriod
		d.review(false)
	}
}
