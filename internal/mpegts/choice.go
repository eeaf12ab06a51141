package mpegts

import (
	"iter"
	"slices"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/psi"
)

// These say how long the choice of a programme waits, in the stream's own time. Meanwhile
// every candidate is read and its pictures are kept, so that none is lost.
const (
	// pmtWait is the wait for a PMT after the PAT. Each table recurs within 0.5 s.
	pmtWait = media.Second * 6 / 10
	// tableWait is the wait for both tables after video is first seen.
	tableWait = 2 * pmtWait
	// absenceWait is the wait for any packet of a video stream.
	absenceWait = media.Second / 2
	// headerWait is the wait for a video stream's sequence header.
	headerWait = 5 * media.Second
	// silenceWait is how long video that no table lists may stop before it is given up.
	silenceWait = 2 * media.Second
)

// programChoice holds what the caller has selected, and which video is being followed as a result.
type programChoice struct {
	media.Selection
	// followed is the video that is being delivered. It is nil until the choice is
	// made, and always nil when All is selected.
	followed *videoTrack
	// preferred is the programme that was last followed. A search tries it first.
	preferred media.Program
	// lostVideo says that the followed video has gone, and that the sink has not been
	// told of a channel change. If the programme has other video, this is an opt-out.
	lostVideo bool
	// since is when the search last began or ended.
	since media.Ticks
}

// admits reports whether the selection allows a video stream.
func (c *programChoice) admits(number media.Program, pid media.PID) bool {
	return c.admitsProgram(number) && c.admitsPID(pid)
}

func (c *programChoice) admitsProgram(number media.Program) bool {
	return c.Program == 0 || c.Program == number
}
func (c *programChoice) admitsPID(pid media.PID) bool { return c.PID == 0 || c.PID == pid }

// wantsFirst reports whether the selection is the default: the first programme that has video.
func (c *programChoice) wantsFirst() bool { return !c.All && c.Program == 0 && c.PID == 0 }

// wantsPIDOnly reports whether the selection names a PID and no programme.
func (c *programChoice) wantsPIDOnly() bool { return c.PID != 0 && c.Program == 0 }

// isSettled reports whether the preferred programme is the only one that can give pictures now.
func (c *programChoice) isSettled() bool {
	followsProgram := c.followed != nil && c.followed.program != 0
	return c.PID == 0 && (followsProgram || c.lostVideo)
}

// wants reports whether t should go on being read.
func (d *Demux) wants(t *videoTrack) bool {
	switch {
	case t.program != 0:
		return t.chosen || (d.takesNewVideo() && t.selected())
	case t.stream.listed:
		return t == d.choice.followed
	}
	return t.chosen || d.wantsUnlisted(t.stream)
}

// wantsUnlisted reports whether video that no PMT names should be read.
func (d *Demux) wantsUnlisted(s *pidStream) bool {
	// Video that has just appeared may be about to be named by a new PMT.
	justAppeared := s.appearedAt > d.choice.since && d.elapsed-s.appearedAt < headerWait
	return (d.takesNewVideo() || justAppeared) && d.choice.admitsPID(s.PID)
}

// takesNewVideo reports whether video that is not yet being delivered could still be chosen.
func (d *Demux) takesNewVideo() bool { return d.choice.All || d.searching() }

// searching reports whether a programme is still to be chosen. While the PAT goes on listing
// the followed programme, it is kept however long its video is away, as on a television.
func (d *Demux) searching() bool {
	t := d.choice.followed
	switch {
	case t == nil:
		return true
	case !d.isSilent(t.stream):
		return false
	}
	return t.program == 0 || d.isSilent(d.stream(psi.PATPID))
}

func (d *Demux) isSilent(s *pidStream) bool { return d.elapsed-s.seenAt > silenceWait }

// reselect applies a new selection. The followed programme stays if it would be chosen again.
func (d *Demux) reselect() {
	choice := &d.choice
	before := choice.followed
	if d.requested.All != choice.All {
		d.dropIf(func(t *videoTrack) bool { return t.chosen })
		d.endTimelines()
	}
	choice.Selection = d.requested
	d.hasNewSelection = false
	d.dropIf(func(t *videoTrack) bool { return t.chosen && !d.wouldChooseAgain(t) })
	answer := media.Kept
	if choice.followed != before {
		answer = media.Changed
	}
	d.sinkSelected(choice.Number, answer)
	// When a PID is selected the preference stays, since the programme's video may have moved there.
	wantsOtherProgram := choice.PID == 0 && choice.Program != choice.preferred
	if choice.followed == nil && wantsOtherProgram {
		choice.preferred = 0
	}
	choice.since = d.elapsed
	d.searchAgain()
	d.rewire()
}

func (d *Demux) wouldChooseAgain(t *videoTrack) bool {
	if !t.selected() {
		return false
	}
	return !d.choice.wantsFirst() || d.isFirst(t)
}

// isFirst reports whether no video that might be readable is listed before t.
func (d *Demux) isFirst(t *videoTrack) bool {
	for _, p := range d.tables.programs {
		for s := range d.candidates(p) {
			if s == t.stream || d.isPresent(s) {
				return s == t.stream
			}
		}
	}
	return true
}

// isPresent reports whether s is arriving unscrambled, or may do once the PID filter passes it.
func (d *Demux) isPresent(s *pidStream) bool {
	isArriving := d.elapsed-s.seenAt <= absenceWait
	return d.isUntried(s) || (isArriving && !s.scrambled())
}

// review starts to deliver the video that can be chosen now, and stops reading the video
// that is not wanted. With final set it waits for nothing.
func (d *Demux) review(final bool) {
	switch {
	case d.choice.All:
		d.chooseAll(final)
	case d.searching():
		if d.choice.lostVideo && !d.canResume() {
			d.endTimelines()
		}
		cannotWait := final || slices.ContainsFunc(d.tracks, (*videoTrack).full)
		if t := d.choose(cannotWait); t != nil {
			d.follow(t)
		}
	}
	dropped := d.dropIf(func(t *videoTrack) bool { return !d.wants(t) })
	if dropped {
		d.wirePCRAndVBI()
	}
}

// canResume reports whether the programme that was followed has other video to go on with.
func (d *Demux) canResume() bool {
	if p := d.tables.find(d.choice.preferred); p != nil && !d.isSilent(d.stream(psi.PATPID)) {
		for range d.candidates(p) {
			return true
		}
	}
	return false
}

// endTimelines makes frame numbers and times start again. If a programme has lost its video,
// the sink is now told of a channel change.
func (d *Demux) endTimelines() {
	clear(d.progress)
	if d.choice.lostVideo {
		d.choice.lostVideo = false
		d.sinkRetuned()
	}
}

// chooseAll starts to deliver every selected track that has no table left to wait for.
func (d *Demux) chooseAll(final bool) {
	for _, t := range d.tracks {
		if t.chosen || !t.selected() {
			continue
		}
		if final || !d.awaitsTables(t) {
			t.chosen = true
			d.deliver(t, false)
		}
	}
}

// awaitsTables reports whether t should be held back for a PMT. Even a track that has
// its programme waits for the other PMTs, because they may share its video.
func (d *Demux) awaitsTables(t *videoTrack) bool {
	if t.isPMTOverdue() {
		return false
	}
	return t.program == 0 || slices.ContainsFunc(d.tables.programs, d.awaitsPMT)
}

// follow makes t the one video that is delivered.
func (d *Demux) follow(t *videoTrack) {
	choice := &d.choice
	if choice.followed != nil {
		d.drop(choice.followed)
		d.endTimelines()
	}
	choice.followed, choice.preferred = t, t.program
	choice.lostVideo = false
	choice.since = d.elapsed
	t.chosen, t.resumes = true, true
	d.deliver(t, false)
}

// programsInTurn yields the programmes that may be chosen: the preferred one, and then
// the rest in the PAT's order. During an opt-out it yields only the preferred one.
func (d *Demux) programsInTurn() iter.Seq[*listedProgram] {
	return func(yield func(*listedProgram) bool) {
		preferred := d.tables.find(d.choice.preferred)
		if preferred != nil && d.choice.admitsProgram(preferred.Program) {
			if !yield(preferred) || d.choice.lostVideo {
				return
			}
		}
		for _, p := range d.tables.programs {
			if p == preferred || !d.choice.admitsProgram(p.Program) {
				continue
			}
			if !yield(p) {
				return
			}
		}
	}
}

// candidates yields the video of p that the selection allows. If p has none, it
// yields the private streams that may yet turn out to be video.
func (d *Demux) candidates(p *listedProgram) iter.Seq[*pidStream] {
	return func(yield func(*pidStream) bool) {
		hasVideo := slices.ContainsFunc(p.pmt.Streams, d.isReadableVideo)
		for _, e := range p.pmt.Streams {
			isCandidate := d.isReadableVideo(e) || (!hasVideo && d.mayProveVideo(e))
			if !isCandidate || !d.choice.admits(p.Program, e.PID) {
				continue
			}
			if !yield(d.stream(e.PID)) {
				return
			}
		}
	}
}

// mayProveVideo reports whether a PMT's entry is a private stream whose content could still show it to be video.
func (d *Demux) mayProveVideo(e psi.Component) bool {
	s := d.stream(e.PID)
	isOtherData := s.hasStarted && !s.isVideo
	return e.MayBeVideo() && !isOtherData && d.isPresent(s)
}

// choose returns the first candidate that has pictures. It returns nil while an earlier
// candidate may yet have some, unless final is set.
func (d *Demux) choose(final bool) *videoTrack {
	for p := range d.programsInTurn() {
		if !final && d.choice.PID == 0 && d.awaitsPMT(p) {
			return nil
		}
		for s := range d.candidates(p) {
			if t := s.trackOf(p.Program); t.isReady() {
				return t
			}
			if !final && d.awaitsVideo(s) {
				return nil
			}
		}
	}
	if d.choice.lostVideo {
		return nil
	}
	return d.chooseUnlisted(final)
}

// chooseUnlisted does as choose does, for the video that no PMT names, in order of PID.
func (d *Demux) chooseUnlisted(final bool) *videoTrack {
	for _, s := range d.streams {
		t := s.trackOf(0)
		if t == nil || t.chosen || !t.selected() {
			continue
		}
		switch {
		case t.isReady() && (final || t.isPMTOverdue()):
			return t
		case t.isReady():
			return nil // a PMT may still name it
		case !final && d.awaitsVideo(s):
			return nil
		}
	}
	return nil
}

func (d *Demux) awaitsPMT(p *listedProgram) bool {
	return !p.hasPMT && d.isWaitingFor(d.stream(p.PMT), d.tables.changedAt, pmtWait)
}

func (d *Demux) awaitsVideo(s *pidStream) bool {
	return d.isPresent(s) && d.isWaitingFor(s, d.choice.since, headerWait)
}

// isWaitingFor reports whether a wait for s, which began at since, is still running.
// Time for which the PID filter kept s from arriving does not count.
func (d *Demux) isWaitingFor(s *pidStream, since, wait media.Ticks) bool {
	return d.isUntried(s) || d.elapsed-max(since, s.filterTriedAt) <= wait
}
