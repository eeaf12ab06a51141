package demux

import (
	"context"
	"errors"
	"fmt"
	"time"

	"example.com/aspectd/internal/input"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/text/plain"
	"example.com/aspectd/internal/timeline"
)

const (
	// retryInterval is the wait before an input that failed is opened again.
	retryInterval = time.Second
	// refusedInterval is the wait after a server has refused. It is long because the
	// server might ban a client that keeps asking.
	refusedInterval = 15 * time.Second
)

var errLiveEnded = errors.New("it ended")

// runner is the goroutine that owns the input's state.
type runner struct {
	*Demux
	log  inputLog
	pass *pass // the latest pass over this input, or nil

	item      uint32 // the player's item when the file was last checked
	programme uint16 // the programme on screen, or 0
}

// Run reads the input until ctx is done or, with Exit, until the last picture has
// been shown, and then closes it. It fails for a file that cannot be read or has no
// picture. Call it once.
func (d *Demux) Run(ctx context.Context) error {
	defer d.Close()
	r := &runner{Demux: d, log: newInputLog(d.config.Logger)}
	defer r.haltPass()
	timer := time.NewTimer(0)
	defer timer.Stop()
	for {
		d.timeline.Beat(time.Now())
		r.settle(ctx)
		if r.input.state == stateFinished {
			return r.result()
		}
		r.watchProgramme()
		r.tellPlayer()
		r.log.update(d)
		timer.Reset(r.sleepTime())
		select {
		case <-ctx.Done():
			return nil
		case e, ok := <-r.passEvents():
			if ok {
				r.handle(ctx, r.checkLiveEnd(e))
			}
		case <-timer.C:
		case <-d.wake:
		}
	}
}

// passEvents returns the channel of the pass that is under way, or nil.
func (r *runner) passEvents() <-chan inputEvent {
	if r.input.state == stateOpening || r.input.state == stateReading {
		return r.pass.events
	}
	return nil
}

// settle handles events until the state suits what the viewer is doing.
func (r *runner) settle(ctx context.Context) {
	for {
		r.askPlayers()
		want := r.wanted()
		file := r.checkFile(want)
		kind := r.nextEvent(want, file, time.Now())
		applied := r.handle(ctx, inputEvent{kind: kind})
		if !applied {
			return
		}
	}
}

// fileChange is what has happened to the input's file since it was last checked.
type fileChange uint8

const (
	fileUnchanged fileChange = iota
	fileReplaced             // another file has its name, and is the one to read
	fileGrown                // it was read to its end, and now has more for the player
)

// checkFile looks at the input's file on the disk. It reports each change only once.
func (r *runner) checkFile(want wantedInput) fileChange {
	if r.pass == nil || want.name != r.input.name {
		return fileUnchanged
	}
	stillPlaying := want.item != 0 && want.item == r.item // the player keeps the file that it opened
	r.item = want.item
	watched := r.input.isLive() || r.hasPlayer()
	if watched && !stillPlaying && r.pass.file.Replaced() {
		return fileReplaced
	}
	mayGrow := r.input.state == stateAtEnd && r.pass.isRecording() && r.hasPlayer()
	if mayGrow && r.pass.file.Grown() {
		return fileGrown
	}
	return fileUnchanged
}

// nextEvent returns the most urgent event, other than those that the pass sends.
func (r *runner) nextEvent(want wantedInput, file fileChange, now time.Time) eventKind {
	s := r.input.state
	switch {
	case s == stateIdle && want.name == "":
		return eventNone
	case s == stateIdle:
		return eventNamed
	case want.name != r.input.name, file == fileReplaced:
		return eventWithdrawn
	case want.releaseTuner:
		return eventUnneeded
	case s == stateReleased:
		return eventNeeded
	case s == stateOpening:
		return eventNone
	case s == stateRetrying && !now.Before(r.retryAt()):
		return eventDue
	case s == stateRetrying:
		return eventNone
	case file == fileGrown:
		return eventGrown
	case r.isOutdated(want, now):
		return eventOutdated
	case s == stateAtEnd:
		return r.eventAtEnd(now)
	}
	return eventNone
}

// isOutdated reports whether a recording must be read again, for another programme or an earlier position.
func (r *runner) isOutdated(want wantedInput, now time.Time) bool {
	if !r.pass.isRecording() {
		return false
	}
	return !r.pass.isFor(want.selection) || r.timeline.NeedsRewind(now)
}

// eventAtEnd says whether a recording that has been read to its end is to be repeated or left.
func (r *runner) eventAtEnd(now time.Time) eventKind {
	left, known := r.timeline.Remaining(now)
	isShown := known && left == 0
	switch r.ending() {
	case Exit:
		if isShown {
			return eventShown
		}
	case Repeat:
		// With no player the next pass is read before this one has been shown, so that there is no gap.
		if isShown || !r.timeline.Timing(now).ByPlayer {
			return eventDue
		}
	case Hold:
		if isShown {
			r.log.ended()
		}
	}
	return eventNone
}

// ending returns what is to happen now that the input has ended.
func (r *runner) ending() AtEnd {
	switch {
	case r.config.Input == FromPlayer, r.mayGetPicture():
		return Hold
	case r.input.failure != nil:
		return Exit
	case r.config.AtEnd == Repeat && !r.pass.isRecording():
		return Hold
	}
	return r.config.AtEnd
}

// mayGetPicture reports whether an input that ended with no picture may yet have one. The viewer
// may choose another programme, and a player's recording may be still being written.
func (r *runner) mayGetPicture() bool {
	if !errors.Is(r.input.failure, media.ErrNoPicture) || r.config.AtEnd == Exit {
		return false
	}
	selection := r.wanted().selection
	selection.Number = 0
	return selection != r.config.Selection.internal() || r.hasPlayer()
}

// result returns what Run returns once the input is finished.
func (r *runner) result() error {
	if r.input.failure != nil {
		return fmt.Errorf("%s: %w", plain.URL(r.input.name), r.input.failure)
	}
	return nil
}

func (r *runner) retryAt() time.Time {
	if input.IsRefusal(r.input.failure) {
		return r.input.since.Add(refusedInterval)
	}
	return r.input.since.Add(retryInterval)
}

// sleepTime returns how long Run may wait if nothing wakes it.
func (r *runner) sleepTime() time.Duration {
	if r.awaitsFirstPicture() {
		return firstPictureInterval
	}
	now := time.Now()
	wait, known := time.Duration(0), false
	switch r.input.state {
	case stateRetrying:
		wait, known = r.retryAt().Sub(now), true
	case stateAtEnd:
		wait, known = r.timeline.Remaining(now)
	}
	if known && wait > 0 {
		return min(wait, timeline.BeatInterval)
	}
	return timeline.BeatInterval
}

// checkLiveEnd turns the end of a live input into a failure, because a live input should never end.
func (r *runner) checkLiveEnd(e inputEvent) inputEvent {
	switch {
	case e.kind != eventEnded || !r.pass.in.Live:
		return e
	case e.err == nil:
		return inputEvent{eventFailed, errLiveEnded}
	}
	return inputEvent{eventFailed, e.err}
}

// handle does what an event calls for, and reports whether it applied.
func (r *runner) handle(ctx context.Context, e inputEvent) bool {
	next, ok := r.input.state.after(e.kind)
	if !ok {
		return false
	}
	if e.kind != eventOpened {
		r.haltPass()
	}
	r.record(next, e)
	switch e.kind {
	case eventNamed:
		r.takeUpInput(r.wanted())
	case eventWithdrawn:
		r.pass = nil
		r.timeline.Forget()
		r.ClearFormat()
		r.config.onProgramme()
	case eventUnneeded:
		r.timeline.Forget()
	case eventNeeded, eventDue:
		r.beginPass(ctx, 0, false)
	case eventGrown, eventOutdated:
		r.beginPass(ctx, r.reread(), e.kind == eventGrown)
	case eventFailed, eventEnded:
		r.timeline.End()
		r.logFailure(e)
	}
	return true
}

// takeUpInput makes the wanted input the present one. It does not open it.
func (r *runner) takeUpInput(want wantedInput) {
	r.item = want.item
	r.log.reset()
	decoderWatch := input.NewDecoderWatch(want.name)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.adopt(want.name, decoderWatch)
}

// reread returns where the next pass of a recording is to begin.
func (r *runner) reread() int64 {
	if r.pass.file.Replaced() { // its name now opens another file, so what is known of the old one is useless
		r.timeline.Forget()
		return 0
	}
	return r.timeline.Reread(time.Now())
}

// beginPass starts to read the input, from an offset if it is a recording.
func (r *runner) beginPass(ctx context.Context, from int64, hasGrown bool) {
	r.pass = r.takeUnread()
	if r.pass == nil {
		r.pass = r.newPass(from)
	}
	r.pass.growing = hasGrown
	r.pass.start(ctx)
}

// haltPass ends the pass, if one is under way.
func (r *runner) haltPass() {
	if r.pass == nil {
		return
	}
	r.pass.halt()
	r.mu.Lock()
	defer r.mu.Unlock()
	r.viewer.source = nil
}

// record makes a change of state known to Status.
func (r *runner) record(next inputState, e inputEvent) {
	var earlier media.Summary
	if e.kind == eventOpened && r.input.source != nil {
		earlier = r.input.source.Summary()
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	in := &r.input
	in.state, in.since = next, time.Now()
	switch e.kind {
	case eventWithdrawn:
		*in = inputStatus{count: in.count}
	case eventNeeded:
		in.begun = in.since
	case eventOpened:
		in.source, in.failure = r.pass.in, nil
		in.earlier = total(in.earlier, earlier)
	case eventFailed, eventEnded:
		in.failure = e.err
	}
}

func (r *runner) logFailure(e inputEvent) {
	if r.pass.in != nil && hadPictures(r.pass.in.Summary()) {
		r.log.recovered()
	}
	isFatal := e.kind == eventEnded && r.ending() == Exit // Run returns it
	if e.err != nil && !isFatal {
		r.log.failure(e)
	}
}

// watchProgramme notices that a recording has gone on to another programme by itself.
func (r *runner) watchProgramme() {
	p, _ := r.Position()
	moved := r.programme != 0 && p.Program != 0 && p.Program != r.programme
	r.programme = p.Program
	selection := r.wanted().selection
	byItself := selection.Program == 0 && selection.PID == 0
	if moved && byItself && r.input.isRecording() {
		r.config.onProgramme()
	}
}
