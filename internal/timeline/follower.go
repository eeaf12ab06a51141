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
	// Decoder is a Sender that tells only of changes, so silence is no loss of signal.
	Decoder
)

const (
	// batch is how much of a file is read at a time, and how far ahead at least.
	batch = 250 * time.Millisecond
	// longestLead is the most by which a recording's pictures may run ahead of its
	// clock. It paces a source that gives no clock.
	longestLead = 15 * time.Second
	// anchorDrift is how far the origin may move before the loops must hear of it.
	anchorDrift = 200 * time.Microsecond
)

// flow says whether more pictures are to be expected.
type flow uint8

const (
	ended    flow = iota // or not begun
	flowing              // they are
	caughtUp             // not until a recording has grown
)

// reading is how far the input has come.
type reading struct {
	pacing     Pacing
	state      flow
	rereadable bool
	rewound    bool // it was opened again to find the player's position
	clock      StreamTime
	lead       time.Duration // the least, of late, by which a picture came early
}

// hasMoreToRead reports whether a recording holds more than has been read.
func (r *reading) hasMoreToRead() bool { return r.pacing == File && r.state == flowing }

// Source describes what a Follower reads.
type Source struct {
	Pacing Pacing
	// Offset, if not nil, says that this is a recording that can be read again. In a
	// call to the Follower it returns how many bytes into the recording the source is.
	Offset func() int64
}

// Follower is the media.BatchSink and SelectionSink for one run of a source.
type Follower struct {
	t      *Timeline
	ctx    context.Context
	source Source

	restarted bool   // the source's next time may be anything
	announced origin // the sender's, when the loops last heard of it
}

// Follow returns a sink for a source that has just been opened. Its frames count
// from 0, and those of a file follow on from any before. It stops holding the
// source back when ctx is done.
func (t *Timeline) Follow(ctx context.Context, source Source) *Follower {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.reading.pacing = source.Pacing
	t.reading.state = flowing
	t.reading.rereadable = source.Offset != nil
	t.sender.letGo()
	repeats := source.Pacing == File && !t.history.empty()
	t.seam = seam{open: repeats}
	if repeats {
		t.marks.repeat()
		t.file.from, t.file.bookmarks = 0, nil
	}
	return &Follower{t: t, ctx: ctx, source: source, restarted: true}
}

// Selected implements media.SelectionSink.
func (f *Follower) Selected(number media.SelectionNumber, answer media.Answer) {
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
	if wasOn { // otherwise it was left when it was selected away
		t.config.OnLeave(number)
	}
}

// Picture implements media.Sink.
func (f *Follower) Picture(p media.Picture) { f.Add(p) }

// Add is Picture, and returns the picture as it was joined on to those before.
func (f *Follower) Add(p media.Picture) media.Picture {
	t, in := f.t, &f.t.reading
	t.mu.Lock()
	defer t.mu.Unlock()
	now := t.config.Clock.Now()
	switch {
	case f.restarted: // no clock yet, so the best guess is now
		f.readClock(p.Due, now, now)
	case in.pacing != File && t.sender.tie != tied:
		f.followSender(now, now)
	case in.pacing == File && t.seam.streamTime(p.Due).Sub(in.clock) > longestLead:
		in.clock = t.seam.streamTime(p.Due - longestLead)
		f.holdBack()
	}

	shift := t.seam.shift
	lead := t.seam.streamTime(p.Due).Sub(in.clock)
	f.keepGap(p, now)
	p = t.seam.place(p, &t.history, in)
	in.clock = in.clock.Add(t.seam.shift - shift)
	if !t.history.empty() {
		lead = min(lead, in.lead+time.Millisecond)
	}
	in.lead = lead
	t.add(p)
	t.reveal(now)
	return p
}

// keepGap gives an absence of a live signal its length in stream time, if p is the
// first picture after one.
func (f *Follower) keepGap(p media.Picture, now time.Time) {
	t := f.t
	hasStamps := t.reading.pacing == Sender || t.reading.pacing == Pipe
	if !hasStamps || t.history.empty() {
		return
	}
	p.Due += t.seam.shift
	jump := t.history.last().jumpTo(p)
	if jump.Abs() < resyncAfter {
		return
	}
	if t.sender.wasAway(t.reading.clock, now) && !t.sender.stall.holds(now) { // the picture came before the clock
		f.followSender(now, now)
	}
	t.seam.shift += t.sender.takeGap(t.reading.clock, jump)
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
	m, isFinal := t.marks.read(mark{offset, t.reading.clock})
	if isFinal && t.file.state == resuming {
		t.file.resume(m, t.latestStream())
	}
	t.lastsUntil(t.reading.clock)
	t.reveal(now)
	f.holdBack()
}

// readClock takes a reading of the source's clock.
func (f *Follower) readClock(clock time.Duration, arrived, now time.Time) {
	t, in := f.t, &f.t.reading
	t.noticeStall(now)
	if f.restarted {
		if in.pacing != File {
			in.clock = t.readTo()
		}
		t.seam.shift = in.clock.Sub(StreamTime(clock))
		f.restarted = false
	}
	in.clock = t.seam.streamTime(clock)
	in.state = flowing
	switch {
	case in.pacing != File:
		f.followSender(arrived, now)
	case t.file.state == unstarted:
		t.file.playFrom(in.clock, arrived)
	}
}

// followSender ties the sender's clock to ours by its latest reading.
func (f *Follower) followSender(arrived, now time.Time) {
	t, in, s := f.t, &f.t.reading, &f.t.sender
	stalled := s.stall.holds(now)
	if in.pacing == Sender && t.history.empty() { // until a programme is found, its source's clock is a guess
		s.letGo()
	}
	if s.wasAway(in.clock, arrived) {
		if stalled && s.tie == tied { // input was lost, so all is stale until the next picture is due
			_, longest := t.delays()
			s.stall.until = now.Add(max(in.lead+longest, 0) + settle)
		}
		t.advanceViews(arrived)
		if s.tie != untied { // the latest format has lasted through the absence
			t.lastsUntil(s.origin.streamTime(arrived))
		}
		s.resync(in.clock, arrived)
	} else {
		s.follow(in.clock, arrived, now, in.pacing)
	}
	if stalled {
		s.stall.catchUp(now, s.origin, in.clock)
	}
	if s.origin.after(f.announced).Abs() > anchorDrift {
		f.announced = s.origin
		t.retime()
	}
}

// holdBack waits, without the lock, while a file or a pipe is far enough ahead.
func (f *Follower) holdBack() {
	t := f.t
	for t.reading.pacing == File || t.reading.pacing == Pipe {
		now := t.config.Clock.Now()
		wait := t.excess(now)
		if wait <= 0 || f.ctx.Err() != nil {
			return
		}
		t.mu.Unlock()
		t.config.Clock.Sleep(f.ctx, now.Add(wait), t.wake)
		t.mu.Lock()
	}
}

// excess returns how long a file or a pipe is to wait before it is read further.
func (t *Timeline) excess(now time.Time) time.Duration {
	const untilRoused = time.Hour
	f := t.sender.at(now, 0)
	if t.reading.pacing == File {
		f = t.fix(now, 0)
	}
	switch {
	case f.sight == Stopped:
		return untilRoused
	case f.sight != Seen, t.awaitsOffset():
		return 0
	case t.reading.pacing == File && t.player.leads():
		if t.history.empty() {
			return 0
		}
		f.at = max(f.at, t.history.runs[0].start())
	}
	step := time.Duration(float64(batch) * max(f.speed, 1))
	enough := t.reading.clock.Add(-t.config.HoldOff - step)
	switch {
	case enough.Sub(f.at) <= step:
		return 0
	case f.speed <= 0:
		return untilRoused
	}
	return f.until(enough)
}

// CaughtUp says that a recording which is still being written has no more for now.
func (t *Timeline) CaughtUp() { t.setFlow(caughtUp) }

// End says that the source has no more, or cannot be opened.
func (t *Timeline) End() { t.setFlow(ended) }

func (t *Timeline) setFlow(state flow) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.reading.state = state
	if t.file.state == resuming {
		t.file.arrive(t.reading.clock)
	}
	t.announce()
}

// latestStream returns the stream of the last picture read, or zero.
func (t *Timeline) latestStream() media.Stream {
	if t.history.empty() {
		return media.Stream{}
	}
	return t.history.last().first.Stream
}
