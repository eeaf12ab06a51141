package timeline

import (
	"context"
	"math"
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
	// resyncAfter is a delay too long to be jitter: the signal was away.
	resyncAfter = 500 * time.Millisecond
	// pipeGain is one part in 2000, well above the 30 ppm that a PCR may be off.
	pipeGain = 2000
	// batch is how much of a file is read at a time, and how far ahead at least.
	batch = 250 * time.Millisecond

	// LostAfter is how long without a picture counts as no signal.
	LostAfter = 2 * time.Second
	// longestStill is how long that is while the programme's clock keeps coming.
	longestStill = time.Minute
)

// progress is how far the input has come.
type progress struct {
	pacing   Pacing
	reading  bool // it has not ended
	rewound  bool // it was opened again to find the player's position
	anchored bool // the origin suits its clock
	clock    time.Duration
	lead     time.Duration // the least, of late, by which a picture came early

	stream   media.Stream // of the latest picture
	left     media.Stream // one that the viewer has turned away from
	selected bool         // the next retune is the viewer's
}

// Follower is the media.BatchSink for one run of a source.
type Follower struct {
	t   *Timeline
	ctx context.Context

	restarted bool // the source's next time may be anything
	window    window
}

// window gathers readings of the sender's clock. Delay only ever makes a packet
// late, so the earliest arrival in a window is the best of them.
type window struct {
	start, latest time.Time
	reads         int // those in one batch count once
	leastLate     time.Duration
}

func newWindow(at time.Time) window { return window{start: at, latest: at, leastLate: resyncAfter} }

func (w *window) add(arrived time.Time, late time.Duration) {
	if arrived.Sub(w.latest) > 5*time.Millisecond {
		w.reads, w.latest = w.reads+1, arrived
	}
	w.leastLate = min(w.leastLate, late)
}

// full reports whether a second has passed, and enough reads that one was timely.
func (w *window) full() bool { return w.reads >= 24 && w.latest.Sub(w.start) > time.Second }

// Follow returns a sink for a source that has just been opened. Its frames count
// from 0, and those of a file follow on from any before. It stops holding the
// source back when ctx is done.
func (t *Timeline) Follow(ctx context.Context, pacing Pacing) *Follower {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.input.anchored = t.input.anchored && pacing == File && len(t.history) > 0
	t.input.pacing, t.input.reading, t.input.left = pacing, true, media.Stream{}
	t.seam = seam{open: t.input.anchored}
	return &Follower{t: t, ctx: ctx, restarted: true}
}

// Select prepares for the source to change channel. If the programme on screen is
// ruled out its AFD goes at once, even if nothing is being received.
func (t *Timeline) Select(to media.Selection) {
	t.mu.Lock()
	defer t.mu.Unlock()
	in := &t.input
	leaves := in.stream.PID != 0 && (to.Program != 0 && to.Program != in.stream.Program || to.PID != 0 && to.PID != in.stream.PID)
	in.left, in.selected = media.Stream{}, leaves || to == media.Selection{}
	if leaves {
		in.left = in.stream
		t.retune()
	}
}

// Retuned implements media.Sink.
func (f *Follower) Retuned() {
	t := f.t
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.input.pacing != File || t.input.selected {
		t.retune()
	}
	t.seam.open, f.restarted = true, true
	t.input.left, t.input.selected = media.Stream{}, false
}

// Picture implements media.Sink.
func (f *Follower) Picture(p media.Picture) {
	t, in := f.t, &f.t.input
	t.mu.Lock()
	defer t.mu.Unlock()
	if p.Stream == in.left && p.PID != 0 {
		return
	}
	if f.restarted { // no clock yet, so the best guess is now
		f.readClock(p.Due, time.Now())
	} else if !in.anchored {
		f.anchor(time.Now())
	}
	first, shift := len(t.history) == 0, t.seam.shift
	lead := p.Due + shift - in.clock
	t.add(p)
	in.clock += t.seam.shift - shift
	if in.stream, in.lead = p.Stream, min(lead, in.lead+time.Millisecond); first {
		in.lead = lead
	}
}

// Clock implements media.Sink.
func (f *Follower) Clock(clock time.Duration) { f.ClockAt(clock, time.Now()) }

// ClockAt implements media.BatchSink.
func (f *Follower) ClockAt(clock time.Duration, arrived time.Time) {
	t := f.t
	t.mu.Lock()
	defer t.mu.Unlock()
	f.readClock(clock, arrived)
	t.lastsUntil(t.input.clock)
	if t.starved {
		t.announce()
	}
	for t.input.pacing == File || t.input.pacing == Pipe {
		if d := f.excess(time.Now()); d <= 0 || !f.sleep(d) {
			return
		}
	}
}

// readClock moves the origin to suit a reading of the source's clock.
func (f *Follower) readClock(clock time.Duration, arrived time.Time) {
	t, in, now := f.t, &f.t.input, time.Now()
	t.beat(now)
	if f.restarted {
		if !in.anchored {
			in.clock = t.readTo()
		}
		f.restarted, t.seam.shift = false, in.clock-clock
	}
	in.clock = clock + t.seam.shift
	late, stalled := arrived.Sub(t.origin)-in.clock, now.Before(t.stall.until)
	f.window.add(arrived, late)
	switch {
	case !in.anchored:
		f.anchor(arrived)
	case in.pacing == File:
	case late > resyncAfter, late < 0 && in.pacing != Pipe:
		if f.anchor(arrived); stalled && late > 0 { // input was lost, so all is stale until this picture is due
			t.stall.until = now.Add(max(in.lead+t.delay, 0) + settle)
		}
	case late < 0 && stalled: // a pipe may make up what the stall cost it
		t.setOrigin(t.origin.Add(min(max(late, t.stall.before.Sub(t.origin)), 0)))
	case f.window.full():
		t.setOrigin(t.origin.Add(max(f.window.leastLate, f.window.start.Sub(arrived)/pipeGain)))
		f.window = newWindow(arrived)
	}
	if stalled {
		t.catchUp(now)
	}
}

// anchor takes the clock to have been read at a time. Pictures that were due by
// then stay past.
func (f *Follower) anchor(at time.Time) {
	t := f.t
	if !t.player.leads && len(t.history) > 0 {
		t.cursor = max(t.cursor, min(at.Sub(t.origin)-t.delay, t.history.last().lastDue))
	}
	t.input.anchored, f.window = true, newWindow(at)
	t.setOrigin(at.Add(-t.input.clock))
}

// excess returns how long a file or a pipe is to wait before it is read further.
func (f *Follower) excess(now time.Time) time.Duration {
	t := f.t
	position, speed := now.Sub(t.origin), 1.0
	if t.input.pacing == File && t.playerLeads(now) {
		var known bool
		switch position, speed, known = t.playerPosition(now); {
		case t.player.stopped():
			return math.MaxInt64
		case !known: // it may be further on
			return 0
		}
		position = max(position, t.history[0].first.Due)
	} else if !t.input.anchored {
		return 0
	}
	step := time.Duration(float64(batch) * max(speed, 1))
	switch ahead := t.input.clock - position - t.HoldOff - step; {
	case ahead <= step:
		return 0
	case speed <= 0:
		return math.MaxInt64
	default:
		return time.Duration(min(float64(ahead)/speed, float64(time.Hour)))
	}
}

// sleep waits for d or for news, without the lock, and reports whether to go on.
func (f *Follower) sleep(d time.Duration) bool {
	t := f.t
	if t.wake == nil {
		t.wake = make(chan struct{})
	}
	wake := t.wake
	t.mu.Unlock()
	defer t.mu.Lock()
	select {
	case <-time.After(d):
	case <-wake:
	case <-f.ctx.Done():
	}
	return f.ctx.Err() == nil
}

// End says that the source has no more.
func (f *Follower) End() {
	f.t.mu.Lock()
	defer f.t.mu.Unlock()
	f.t.input.reading = false
	f.t.announce()
}

// Drain waits until the last picture has been shown, or the player that was
// showing them has stopped.
func (f *Follower) Drain() {
	t := f.t
	t.mu.Lock()
	defer t.mu.Unlock()
	for len(t.history) > 0 && (!t.player.seen || !t.player.stopped()) {
		left := time.Duration(math.MaxInt64)
		if position, speed, known := t.position(time.Now()); known && speed > 0 {
			left = time.Duration(min(float64(t.history.last().end-position)/speed, float64(time.Hour)))
		}
		if left <= 0 || !f.sleep(left) {
			return
		}
	}
}

// Signal reports whether pictures are arriving. With stills set, the programme's
// clock is enough for a while.
func (t *Timeline) Signal(now time.Time, stills bool) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.history) == 0 || t.input.pacing == Decoder {
		return len(t.history) > 0 && t.input.reading
	}
	position := now.Sub(t.origin) - t.delay
	if t.input.pacing == File && t.playerLeads(now) {
		position, _, _ = t.playerPosition(now)
	}
	quiet := position - t.history.last().end
	return quiet < LostAfter || stills && quiet < longestStill && position-t.input.clock < LostAfter
}

// Slack returns how long input may wait in the kernel before a change would be late.
func (t *Timeline) Slack() time.Duration {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.input.lead + t.delay - t.HoldOff
}
