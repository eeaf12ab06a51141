package mpegts

import (
	"slices"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/psi"
	"example.com/aspectd/internal/mpegts/ts"
)

const (
	// namesWait is how long the SDT and VCT, which name the programmes, are asked for. They recur within 2 s.
	namesWait = 5 * media.Second
	// usualPATPeriod is how often most broadcasters send the PAT. The longest period allowed is 0.5 s.
	usualPATPeriod = media.Second / 10
	// stalledPATs is how many PATs in a row without a PCR or a DTS show that the filter passes neither.
	stalledPATs = 8
)

// pidFilter tracks which PIDs have been asked of a device that passes only those, such as a DVB demux.
type pidFilter struct {
	pids    []media.PID // nil if the whole multiplex arrives
	limit   int
	untimed int // PATs since the last time stamp
}

func (f *pidFilter) add(pid media.PID) {
	if len(f.pids) < f.limit && !slices.Contains(f.pids, pid) {
		f.pids = append(f.pids, pid)
	}
}

// Filter returns the PIDs that are needed now, at most limit of them and the most
// needed first. It is for a device that passes only the PIDs it is asked for: call
// it before the first Write and after each Write or Select, from the same goroutine.
//
// A search tries the programmes in turn, as many at once as fit, so a limit of 4
// is enough. A higher one finds a programme sooner, and leaves room for WSS.
func (d *Demux) Filter(limit int) []media.PID {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.hasNewSelection && !d.closed {
		d.reselect()
	}
	if d.size == 0 {
		d.aligner.AssumeSync() // five PATs, and nothing else, would take seconds to prove sync
	}
	f := &d.filter
	before := f.pids
	f.pids = []media.PID{psi.PATPID}
	f.limit = limit
	if d.choice.PID < ts.NullPID {
		f.add(d.choice.PID)
	}
	t := d.choice.followed
	if t != nil {
		d.needTrack(t)
	}
	if t == nil || t.program == 0 {
		d.needSearch()
	}
	lacksNames := d.tables.hasPAT && d.tables.names == nil
	if lacksNames && d.elapsed-d.tables.changedAt < namesWait {
		f.add(psi.SDTPID)
		f.add(psi.VCTPID)
	}
	for _, pid := range f.pids {
		d.markPassed(d.stream(pid), slices.Contains(before, pid))
	}
	return slices.Clone(f.pids)
}

// needTrack asks for t's video, PMT, PCR and VBI data.
func (d *Demux) needTrack(t *videoTrack) {
	f := &d.filter
	f.add(t.stream.PID)
	if p := d.tables.find(t.program); p != nil {
		f.add(p.PMT)
	}
	f.add(t.clockPID)
	for _, s := range t.vbi {
		f.add(s.PID)
	}
	if p := d.tables.find(d.choice.preferred); p != nil {
		f.add(p.PMT) // it will name the PID that the player moves to
	}
}

// needSearch asks for the PIDs of the programmes that may yet give a picture, best first. When
// all have failed the search begins again, as one may since have come on air.
func (d *Demux) needSearch() {
	for range 2 {
		anyPending := false
		for p := range d.programsInTurn() {
			pending := d.needProgram(p)
			anyPending = anyPending || pending
		}
		if anyPending {
			return
		}
		d.searchAgain()
	}
}

// needProgram asks for the PIDs of p that the search is waiting for, and reports whether there are any.
func (d *Demux) needProgram(p *listedProgram) (pending bool) {
	pmt := d.stream(p.PMT)
	hasFreshPMT := p.hasPMT && p.seenAt > pmt.filterTriedAt && !d.isUntried(pmt)
	if !hasFreshPMT && d.isWaitingFor(pmt, 0, pmtWait) {
		pending = true
		d.filter.add(p.PMT)
	}
	for s := range d.candidates(p) {
		t := s.trackOf(p.Program)
		// Video that was scrambled needs time to show that it is clear now.
		mayProveClear := d.isWaitingFor(s, 0, absenceWait)
		if t.isReady() || d.awaitsVideo(s) || mayProveClear {
			pending = true
			d.filter.add(p.PMT)
			d.filter.add(s.PID)
			if t != nil {
				d.needTrack(t)
			}
		}
	}
	return pending
}

// searchAgain gives every PID another turn at the filter.
func (d *Demux) searchAgain() {
	for _, s := range d.streams {
		s.filterTried = false
	}
}

// isUntried reports whether a filter has yet to let s through in this search.
func (d *Demux) isUntried(s *pidStream) bool { return d.filter.pids != nil && !s.filterTried }

func (d *Demux) isBlocked(s *pidStream) bool {
	return d.filter.pids != nil && !slices.Contains(d.filter.pids, s.PID)
}

// markPassed notes that the filter lets s through. If it did not already, the packets
// that were missed count neither as damage nor as silence.
func (d *Demux) markPassed(s *pidStream, already bool) {
	if !s.filterTried || !already {
		s.filterTried, s.filterTriedAt = true, d.elapsed
	}
	if !already {
		s.expectsJump = true
		s.seenAt = d.elapsed
		s.stamp = 0
		s.gap()
	}
}

// countPAT lets PATs measure the time while the filter passes no PCR or DTS. Otherwise a search would wait for ever.
func (d *Demux) countPAT() {
	if d.filter.pids == nil || d.choice.followed != nil {
		return
	}
	d.filter.untimed++
	if d.filter.untimed > stalledPATs {
		d.elapsed += usualPATPeriod
		d.review(false)
	}
}

// CarriesTable reports whether a PID that Filter returned is wanted for a table,
// and so has a low bit rate. Call it from the goroutine that calls Filter.
func (d *Demux) CarriesTable(pid media.PID) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	s := d.stream(pid)
	return s.sections != nil && !s.listed
}
