package mpegts

import (
	"slices"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/psi"
	"example.com/aspectd/internal/mpegts/ts"
)

// How long the choice of a programme waits, in the stream's own time. Meanwhile
// every candidate is read and its pictures are kept, so that none is lost.
const (
	pmtWait     = ts.Second * 6 / 10 // for a PMT, after the PAT: they recur within 0.5 s
	tableWait   = 2 * pmtWait        // for both, after video is first seen
	absenceWait = ts.Second / 2      // for any packet of a video stream
	headerWait  = 5 * ts.Second      // for its sequence header
	silenceWait = 2 * ts.Second      // before video that no table vouches for is given up
)

// tuner is the state of the choice.
type tuner struct {
	media.Selection
	followed  *track        // nil if All, or until the choice is made
	preferred media.Program // stays first in line when its PMT moves its video
	since     ts.Ticks      // when the search began or ended
}

// admits reports whether the selection allows a video stream.
func (t *tuner) admits(number media.Program, pid media.PID) bool {
	return (t.Program == 0 || t.Program == number) && (t.PID == 0 || t.PID == pid)
}

// wants reports whether s should be read, as part of that programme or of none.
func (d *Demux) wants(s *stream, number media.Program) bool {
	tuner := &d.tuner
	if s.track != nil && s.track.chosen {
		return true
	}
	searching := tuner.All || d.searching()
	if s.listed {
		return searching && number != 0 && tuner.admits(number, s.PID)
	}
	// Video that has just appeared may be about to be named by a new PMT.
	fresh := s.appearedAt > tuner.since && d.elapsed-s.appearedAt < headerWait
	return (searching || fresh) && tuner.admits(tuner.Program, s.PID)
}

// searching reports whether a programme is still to be chosen. One that the PAT
// goes on listing is kept however long its video is away, as a viewer's would be.
func (d *Demux) searching() bool {
	t := d.tuner.followed
	if t == nil {
		return true
	}
	return d.elapsed-t.stream.seenAt > silenceWait && (t.Program == 0 || d.elapsed-d.byPID[psi.PATPID].seenAt > silenceWait)
}

// reselect applies a new selection. The programme stays if it would be chosen again.
func (d *Demux) reselect() {
	tuner := &d.tuner
	tuner.Selection, d.selecting = d.requested, false
	for _, t := range slices.Clone(d.tracks) {
		if t.chosen && !d.staysChosen(t) {
			d.drop(t)
		}
	}
	tuner.preferred, tuner.since = 0, d.elapsed
	d.rewire()
}

func (d *Demux) staysChosen(t *track) bool {
	if d.tuner.All == (t == d.tuner.followed) || !t.selected() {
		return false
	}
	return d.tuner.Selection != media.Selection{} || d.isFirst(t)
}

// isFirst reports whether no video that might be readable is listed before t.
func (d *Demux) isFirst(t *track) bool {
	for _, p := range d.tables.programs {
		for _, e := range p.pmt.Streams {
			if e.Codec() != "" && (e.PID == t.PID || d.isPresent(d.byPID[e.PID])) {
				return e.PID == t.PID
			}
		}
	}
	return true
}

func (d *Demux) isPresent(s *stream) bool { return !s.scrambled() && d.elapsed-s.seenAt <= absenceWait }

// review starts to deliver what can be, and stops reading what is not wanted.
// With final set it waits for nothing.
func (d *Demux) review(final bool) {
	switch {
	case d.tuner.All:
		for _, t := range d.tracks {
			if !t.chosen && t.selected() && (final || t.Program != 0 || t.outwaited()) {
				t.chosen = true
				d.deliver(t, false)
			}
		}
	case d.searching():
		final = final || slices.ContainsFunc(d.tracks, (*track).full)
		if t := d.choose(final); t != nil {
			d.follow(t)
		}
	}
	count := len(d.tracks)
	for i := count - 1; i >= 0; i-- {
		if t := d.tracks[i]; !d.wants(t.stream, t.Program) {
			d.drop(t)
		}
	}
	if len(d.tracks) != count {
		d.wireCompanions()
	}
}

func (d *Demux) follow(t *track) {
	if old := d.tuner.followed; old != nil {
		d.drop(old)
	}
	d.tuner.followed, d.tuner.since, t.chosen = t, d.elapsed, true
	d.deliver(t, false)
}

// choose returns the first candidate that has pictures, or nil while one before
// it may yet have some.
func (d *Demux) choose(final bool) *track {
	if p := d.tables.find(d.tuner.preferred); p != nil {
		if t, decided := d.chooseIn(p, final); decided {
			return t
		}
	}
	for _, p := range d.tables.programs {
		if t, decided := d.chooseIn(p, final); decided {
			return t
		}
	}
	for _, s := range d.streams {
		if s.track == nil || s.track.Program != 0 || !s.track.selected() {
			continue
		}
		if t, decided := d.consider(s, final); decided {
			if t == nil || !final && !t.outwaited() {
				return nil
			}
			return t
		}
	}
	return nil
}

// chooseIn has decided if it returns a track, or that the choice must wait for p.
func (d *Demux) chooseIn(p *program, final bool) (t *track, decided bool) {
	if !p.hasPMT {
		blocks := d.tuner.PID == 0 && d.tuner.admits(p.Program, 0)
		return nil, blocks && !final && d.elapsed-d.tables.changedAt <= pmtWait
	}
	for _, e := range p.pmt.Streams {
		if e.Codec() == "" || !d.tuner.admits(p.Program, e.PID) {
			continue
		}
		if t, decided = d.consider(d.byPID[e.PID], final); t != nil {
			t.Program = p.Program // programmes may share their video
		}
		if decided {
			return t, true
		}
	}
	return nil, false
}

func (d *Demux) consider(s *stream, final bool) (t *track, decided bool) {
	switch t = s.track; {
	case t == nil || t.chosen:
		return nil, false
	case len(t.queue) > 0:
		return t, true
	}
	return nil, !final && d.isPresent(s) && d.elapsed-d.tuner.since <= headerWait
}
