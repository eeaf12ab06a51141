package timeline

import (
	"context"
	"time"

	"example.com/aspectd/internal/media"
)

// Pacing says who sets the pace of an input.
type Pacing uint8

const (
	// Sender is for a network or a tuner, which delivers in real time.
	Sender Pacing = iota
	// File is read no faster than it plays.
	File
	// Pipe is held back like a file, but may gain a little so as to follow a live writer.
	Pipe
	// Decoder is a Sender that reports only changes, so silence is no loss of signal.
	Decoder
)

const (
	// readStep is how much of a file is read at a time. The reader also stays at least this far ahead.
	readStep = 250 * time.Millisecond
	// longestLead is the most by which a recording's pictures may run ahead of its
	// clock. It paces a source that gives no clock.
	longestLead = 15 * time.Second
	// maxOriginDrift is how far the origin may move before the loops are woken to recompute their times.
	maxOriginDrift = 200 * time.Microsecond
)

// inputFlow says whether more pictures are to be expected.
type inputFlow uint8

const (
	inputEnded    inputFlow = iota // the input has ended, or has not begun
	inputFlowing                   // more pictures are expected
	inputCaughtUp                  // no more will come until the recording has grown
)

// inputProgress says how far the input has been read.
type inputProgress struct {
	pacing     Pacing
	state      inputFlow
	rereadable bool
	rewound    bool // it was opened again to find the player's position
	clock      StreamTime
	lead       time.Duration // the shortest time by which a recent picture arrived before it was due
}

// hasMoreToRead reports whether a recording holds more than has been read.
func (r *inputProgress) hasMoreToRead() bool { return r.pacing == File && r.state == inputFlowing }

// SourceInfo describes what a Follower reads.
type SourceInfo struct {
	Pacing Pacing
	// Offset, if not nil, says that this is a recording that can be read again. In a
	// call to the Follower it returns how many bytes into the recording the source is.
	Offset func() int64
}

// Follower is the media.BatchSink and SelectionSink for one run of a source.
type Follower struct {
	t      *Timeline
	ctx    context.Context
	source SourceInfo

	restarted bool        // the source's next time may be anything
	announced clockOrigin // the sender's origin when the loops were last woken for it
}

// Follow returns a sink for a source that has just been opened. Its frames count
// from 0, and those of a file follow on from any before. It stops holding the
// source back when ctx is done.
func (t *Timeline) Follow(ctx context.Context, source SourceInfo) *Follower {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.progress.pacing = source.Pacing
	t.progress.state = inputFlowing
	t.progress.rereadable = source.Offset != nil
	t.sender.markStale()
	repeats := source.Pacing == File && !t.history.empty()
	t.seam = seam{open: repeats}
	if repeats {
		t.marks.repeat()
		t.file.from, t.file.bookmarks = 0, nil
	}
	return &Follower{t: t, ctx: ctx, source: source, restarted: true}
}

// Selected implements media.SelectionSink.
func (f *Follower) Selected(number media.SelectionNumber, answer media.SelectionResult) {
	if answer == media.Changed {
		f.leave(number)
	}
}

// Retuned implements media.Sink. A recording that goes on to another programme
// still shows all of the one before.
func (f *Follower) Retuned() {
	if f.source.Pacing != File {
		f.leave(0)
	}
	f.t.mu.Lock()
	defer f.t.mu.Unlock()
	f.t.seam.open, f.restarted = true, true
}

func (f *Follower) leave(number media.SelectionNumber) {
	t := f.t
	t.mu.Lock()
	wasOn := t.hasProgramme()
	t.leaveProgramme()
	t.mu.Unlock()
	if wasOn { // otherwise Select has already reported that it was left
		t.config.OnLeave(number)
	}
}

// Picture implements media.Sink.
func (f *Follower) Picture(p media.Picture) { f.Add(p) }

// Add does what Picture does. It also returns the picture, with its frame number and
// times shifted to follow on from those before it.
func (f *Follower) Add(p media.Picture) media.Picture {
	t, in := f.t, &f.t.progress
	t.mu.Lock()
	defer t.mu.Unlock()
	now := t.config.Clock.Now()
	switch {
	case f.restarted: // no clock yet, so the best guess is now
		f.readClock(p.Due, now, now)
	case in.pacing != File && t.sender.lock != clockLocked:
		f.followSender(now, now)
	case in.pacing == File && t.seam.streamTime(p.Due).Sub(in.clock) > longestLead:
		in.clock = t.seam.streamTime(p.Due - longestLead)
		f.holdBack()
	}

	shift := t.seam.shift
	lead := t.seam.streamTime(p.Due).Sub(in.clock)
	f.keepGap(p, now)
	p = t.seam.join(p, &t.history, in)
	in.clock = in.clock.Add(t.seam.shift - shift)
	if !t.history.empty() {
		lead = min(lead, in.lead+time.Millisecond)
	}
	in.lead = lead
	t.add(p)
	t.wakeSearchingLoops(now)
	return p
}

// keepGap leaves a gap in stream time as long as the live signal was absent, if p is the
// first picture after an absence.
func (f *Follower) keepGap(p media.Picture, now time.Time) {
	t := f.t
	hasStamps := t.progress.pacing == Sender || t.progress.pacing == Pipe
	if !hasStamps || t.history.empty() {
		return
	}
	p.Due += t.seam.shift
	jump := t.history.last().jumpTo(p)
	if jump.Abs() < resyncAfter {
		return
	}
	if t.sender.wasAway(t.progress.clock, now) && !t.sender.stall.holds(now) { // the picture came before the clock
		f.followSender(now, now)
	}
	t.seam.shift += t.sender.takeGap(t.progress.clock, jump)
}

// Clock implements media.Sink.
func (f *Follower) Clock(clock time.Duration) { f.ClockAt(clock, f.t.config.Clock.Now()) }

// ClockAt implements media.BatchSink.
func (f *Follower) ClockAt(clock time.Duration, arrived time.Time) {
	t := f.t
	var offset int64
	if f.source.Offset != nil {
		offset = f.source.Offset()
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	now := t.config.Clock.Now()
	f.readClock(clock, arrived, now)
	m, isFinal := t.marks.read(offsetMark{offset, t.progress.clock})
	if isFinal && t.file.state == paceResuming {
		t.file.resume(m, t.latestStream())
	}
	t.lastsUntil(t.progress.clock)
	t.wakeSearchingLoops(now)
	f.holdBack()
}

// readClock takes a reading of the source's clock.
func (f *Follower) readClock(clock time.Duration, arrived, now time.Time) {
	t, in := f.t, &f.t.progress
	t.noticeStall(now)
	if f.restarted {
		if in.pacing != File {
			in.clock = t.readTo()
		}
		t.seam.shift = in.clock.Sub(StreamTime(clock))
		f.restarted = false
	}
	in.clock = t.seam.streamTime(clock)
	in.state = inputFlowing
	switch {
	case in.pacing != File:
		f.followSender(arrived, now)
	case t.file.state == paceUnstarted:
		t.file.playFrom(in.clock, arrived)
	}
}

// followSender updates the origin of the sender's clock from its latest reading.
func (f *Follower) followSender(arrived, now time.Time) {
	t := f.t
	in, s := &t.progress, &t.sender
	stalled := s.stall.holds(now)
	if in.pacing == Sender && t.history.empty() { // until a programme is found, its source's clock is a guess
		s.markStale()
	}
	if s.wasAway(in.clock, arrived) {
		if stalled && s.lock == clockLocked { // input was lost, so all is stale until the next picture is due
			_, longest := t.delays()
			s.stall.until = now.Add(max(in.lead+longest, 0) + settleTime)
		}
		t.advanceViews(arrived)
		if s.lock != clockUnlocked { // the latest format has lasted through the absence
			t.lastsUntil(s.origin.streamTime(arrived))
		}
		s.resync(in.clock, arrived)
	} else {
		s.follow(in.clock, arrived, now, in.pacing)
	}
	if stalled {
		s.stall.catchUp(now, s.origin, in.clock)
	}
	if s.origin.after(f.announced).Abs() > maxOriginDrift {
		f.announced = s.origin
		t.wakeWaitingLoops()
	}
}

// holdBack waits, without the lock, while a file or a pipe is far enough ahead.
func (f *Follower) holdBack() {
	t := f.t
	for t.progress.pacing == File || t.progress.pacing == Pipe {
		now := t.config.Clock.Now()
		wait := t.holdBackTime(now)
		if wait <= 0 || f.ctx.Err() != nil {
			return
		}
		t.mu.Unlock()
		t.config.Clock.Sleep(f.ctx, now.Add(wait), t.wake)
		t.mu.Lock()
	}
}

// holdBackTime returns how long a file or a pipe is to wait before it is read further.
func (t *Timeline) holdBackTime(now time.Time) time.Duration {
	const untilRoused = time.Hour
	pos := t.sender.at(now, 0)
	if t.progress.pacing == File {
		pos = t.positionAt(now, 0)
	}
	switch {
	case pos.sight == Stopped:
		return untilRoused
	case pos.sight != Seen, t.awaitsOffset():
		return 0
	case t.progress.pacing == File && t.player.leads():
		if t.history.empty() {
			return 0
		}
		pos.at = max(pos.at, t.history.runs[0].start())
	}
	step := time.Duration(float64(readStep) * max(pos.speed, 1))
	enough := t.progress.clock.Add(-t.config.HoldOff - step)
	switch {
	case enough.Sub(pos.at) <= step:
		return 0
	case pos.speed <= 0:
		return untilRoused
	}
	return pos.until(enough)
}

// CaughtUp says that a recording which is still being written has no more for now.
func (t *Timeline) CaughtUp() { t.setFlow(inputCaughtUp) }

// End says that the source has no more, or cannot be opened.
func (t *Timeline) End() { t.setFlow(inputEnded) }

func (t *Timeline) setFlow(state inputFlow) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.progress.state = state
	if t.file.state == paceResuming {
		t.file.arrive(t.progress.clock)
	}
	t.wakeLoops()
}

// latestStream returns the stream of the last picture read, or zero.
func (t *Timeline) latestStream() media.Stream {
	if t.history.empty() {
		return media.Stream{}
	}
	return t.history.last().first.Stream
}
