package mpegts

import (
	"iter"
	"slices"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/psi"
)

// How long the choice of a programme waits, in the stream's own time. Meanwhile
// every candidate is read and its pictures are kept, so that none is lost.
const (
	pmtWait     = media.Second * 6 / 10 // for a PMT, after the PAT: they recur within 0.5 s
	tableWait   = 2 * pmtWait           // for both, after video is first seen
	absenceWait = media.Second / 2      // for any packet of a video stream
	headerWait  = 5 * media.Second      // for its sequence header
	silenceWait = 2 * media.Second      // before video that no table vouches for is given up
)

// tuner is the state of the choice.
type tuner struct {
	media.Selection
	followed *track // nil if All, or until the choice is made
	// preferred is the programme that was last followed. It stays first in line.
	preferred media.Program
	// moving says that its video has gone and the sink has not been told of a
	// channel change. If the programme has other video, this is an opt-out.
	moving bool
	since  media.Ticks // when the search began or ended
}

// admits reports whether the selection allows a video stream.
func (t *tuner) admits(number media.Program, pid media.PID) bool {
	return t.admitsProgram(number) && t.admitsPID(pid)
}

func (t *tuner) admitsProgram(number media.Program) bool {
	return t.Program == 0 || t.Program == number
}
func (t *tuner) admitsPID(pid media.PID) bool { return t.PID == 0 || t.PID == pid }

// wants reports whether t should go on being read.
func (d *Demux) wants(t *track) bool {
	switch {
	case t.program != 0:
		return t.chosen || (d.tuner.All || d.searching()) && t.selected()
	case t.stream.listed:
		return t == d.tuner.followed
	}
	return t.chosen || d.wantsUnlisted(t.stream)
}

// wantsUnlisted reports whether video that no PMT names should be read.
func (d *Demux) wantsUnlisted(s *stream) bool {
	// Video that has just appeared may be about to be named by a new PMT.
	fresh := s.appearedAt > d.tuner.since && d.elapsed-s.appearedAt < headerWait
	return (d.tuner.All || d.searching() || fresh) && d.tuner.admitsPID(s.PID)
}

// searching reports whether a programme is still to be chosen. One that the PAT
// goes on listing is kept however long its video is away, as a viewer's would be.
func (d *Demux) searching() bool {
	t := d.tuner.followed
	return t == nil || d.isSilent(t.stream) && (t.program == 0 || d.isSilent(d.stream(psi.PATPID)))
}

func (d *Demux) isSilent(s *stream) bool { return d.elapsed-s.seenAt > silenceWait }

// reselect applies a new selection. The programme stays if it would be chosen again.
func (d *Demux) reselect() {
	tuner := &d.tuner
	before := tuner.followed
	if d.requested.All != tuner.All {
		d.dropIf(func(t *track) bool { return t.chosen })
		d.retune()
	}
	tuner.Selection, d.selecting = d.requested, false
	wantsFirst := !tuner.All && tuner.Program == 0 && tuner.PID == 0
	d.dropIf(func(t *track) bool {
		return t.chosen && (!t.selected() || wantsFirst && !d.isFirst(t))
	})
	answer := media.Kept
	if tuner.followed != before {
		answer = media.Changed
	}
	d.saySelected(tuner.Number, answer)
	// A PID may be where the programme's video has moved to.
	if tuner.followed == nil && tuner.PID == 0 && tuner.Program != tuner.preferred {
		tuner.preferred = 0
	}
	tuner.since = d.elapsed
	d.searchAgain()
	d.rewire()
}

// isFirst reports whether no video that might be readable is listed before t.
func (d *Demux) isFirst(t *track) bool {
	for _, p := range d.tables.programs {
		for s := range d.candidates(p) {
			if s == t.stream || d.isPresent(s) {
				return s == t.stream
			}
		}
	}
	return true
}

func (d *Demux) isPresent(s *stream) bool {
	return d.isUntried(s) || !s.scrambled() && d.elapsed-s.seenAt <= absenceWait
}

// review starts to deliver what can be, and stops reading what is not wanted.
// With final set it waits for nothing.
func (d *Demux) review(final bool) {
	switch {
	case d.tuner.All:
		d.chooseAll(final)
	case d.searching():
		if d.tuner.moving && !d.canResume() {
			d.retune()
		}
		if t := d.choose(final || slices.ContainsFunc(d.tracks, (*track).full)); t != nil {
			d.follow(t)
		}
	}
	if d.dropIf(func(t *track) bool { return !d.wants(t) }) {
		d.wireCompanions()
	}
}

// canResume reports whether the programme that was followed has other video to go on with.
func (d *Demux) canResume() bool {
	if p := d.tables.find(d.tuner.preferred); p != nil && !d.isSilent(d.stream(psi.PATPID)) {
		for range d.candidates(p) {
			return true
		}
	}
	return false
}

// retune ends every timeline. If a programme was being followed, that is a channel change.
func (d *Demux) retune() {
	clear(d.progress)
	if d.tuner.moving {
		d.tuner.moving = false
		d.sayRetuned()
	}
}

// chooseAll holds a named track back while a PMT is due, as that may share its video.
func (d *Demux) chooseAll(final bool) {
	for _, t := range d.tracks {
		if t.chosen || !t.selected() {
			continue
		}
		if t.chosen = final || t.outwaited() || t.program != 0 && !slices.ContainsFunc(d.tables.programs, d.awaitsPMT); t.chosen {
			d.deliver(t, false)
		}
	}
}

func (d *Demux) follow(t *track) {
	tuner := &d.tuner
	if tuner.followed != nil {
		d.drop(tuner.followed)
		d.retune()
	}
	tuner.followed, tuner.preferred, tuner.moving, tuner.since = t, t.program, false, d.elapsed
	t.chosen, t.resumes = true, true
	d.deliver(t, false)
}

// lineUp yields the programmes that may be chosen, the best first.
func (d *Demux) lineUp() iter.Seq[*program] {
	return func(yield func(*program) bool) {
		first := d.tables.find(d.tuner.preferred)
		if first != nil && d.tuner.admitsProgram(first.Program) && (!yield(first) || d.tuner.moving) {
			return
		}
		for _, p := range d.tables.programs {
			if p != first && d.tuner.admitsProgram(p.Program) && !yield(p) {
				return
			}
		}
	}
}

// candidates yields the video of p that the selection allows. If p has none, it
// yields the private streams that may yet turn out to be video.
func (d *Demux) candidates(p *program) iter.Seq[*stream] {
	return func(yield func(*stream) bool) {
		isVideo := func(e psi.Stream) bool { return d.codecOf(e) != "" }
		hasVideo := slices.ContainsFunc(p.pmt.Streams, isVideo)
		for _, e := range p.pmt.Streams {
			s := d.stream(e.PID)
			unknown := !hasVideo && e.MayBeVideo() && (s.isVideo || !s.hasStarted) && d.isPresent(s)
			if (unknown || isVideo(e)) && d.tuner.admits(p.Program, e.PID) && !yield(s) {
				return
			}
		}
	}
}

// choose returns the first candidate that has pictures, or nil while one before
// it may yet have some.
func (d *Demux) choose(final bool) *track {
	for p := range d.lineUp() {
		if !final && d.tuner.PID == 0 && d.awaitsPMT(p) {
			return nil
		}
		for s := range d.candidates(p) {
			if t := s.trackOf(p.Program); t.isReady() {
				return t
			} else if !final && d.awaitsVideo(s) {
				return nil
			}
		}
	}
	if d.tuner.moving {
		return nil
	}
	return d.chooseUnlisted(final)
}

func (d *Demux) chooseUnlisted(final bool) *track {
	for _, s := range d.streams {
		switch t := s.trackOf(0); {
		case t == nil || t.chosen || !t.selected():
		case t.isReady() && (final || t.outwaited()):
			return t
		case t.isReady() || !final && d.awaitsVideo(s):
			return nil
		}
	}
	return nil
}

func (d *Demux) awaitsPMT(p *program) bool {
	return !p.hasPMT && d.hasTime(d.stream(p.PMT), d.tables.changedAt, pmtWait)
}

func (d *Demux) awaitsVideo(s *stream) bool {
	return d.isPresent(s) && d.hasTime(s, d.tuner.since, headerWait)
}

// hasTime reports whether a wait for s is still running. Time for which a filter
// kept s from arriving does not count.
func (d *Demux) hasTime(s *stream, since, wait media.Ticks) bool {
	return d.isUntried(s) || d.elapsed-max(since, s.triedAt) <= wait
}
