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
	// refusedInterval is that for a server that has refused, and might bar a client that insists.
	refusedInterval = 15 * time.Second
)

var errLiveEnded = errors.New("it ended")

// runner is the goroutine that owns the input's state.
type runner struct {
	*Demux
	log  inputLog
	pass *pass // the latest of this input, or nil

	item      uint32 // the player's, when the file was last checked
	hasGrown  bool   // that is why the recording is outdated
	programme uint16 // the one on screen, or 0
}

// Run reads the input until ctx is done or, with Exit, until the last picture has
// been shown, and then closes it. It fails for a file that cannot be read or has no
// picture. Call it once.
func (d *Demux) Run(ctx context.Context) error {
	defer d.Close()
	r := &runner{Demux: d, log: newInputLog(d.config.Logger)}
	defer r.halt()
	timer := time.NewTimer(0)
	defer timer.Stop()
	for {
		d.timeline.Beat(time.Now())
		r.settle(ctx)
		if r.input.state == finished {
			return r.verdict()
		}
		r.watchProgramme()
		r.tellPlayer()
		r.log.update(d)
		timer.Reset(r.nextLook())
		select {
		case <-ctx.Done():
			return nil
		case n, ok := <-r.news():
			if ok {
				r.handle(ctx, r.interpret(n))
			}
		case <-timer.C:
		case <-d.wake:
		}
	}
}

// news returns the channel of the pass that is under way, or nil.
func (r *runner) news() <-chan news {
	if r.input.state == opening || r.input.state == reading {
		return r.pass.news
	}
	return nil
}

// settle handles events until the state suits what the viewer is doing.
func (r *runner) settle(ctx context.Context) {
	for {
		r.consult()
		if !r.handle(ctx, news{event: r.look(time.Now())}) {
			return
		}
	}
}

// look returns the most pressing thing that has happened, other than news from the pass.
func (r *runner) look(now time.Time) event {
	want, s := r.wanted(), r.input.state
	switch {
	case s == idle && want.name == "":
		return nothing
	case s == idle:
		return named
	case want.name != r.input.name, r.isReplaced(want):
		return withdrawn
	case want.letGo:
		return unneeded
	case s == released:
		return needed
	case s == opening:
		return nothing
	case s == retrying && !now.Before(r.retryAt()):
		return due
	case s == retrying:
		return nothing
	case r.isOutdated(want, now):
		return outdated
	case s == atEnd:
		return r.lookAtEnd(now)
	}
	return nothing
}

// isReplaced reports whether another file has the input's name, and is the one to read.
func (r *runner) isReplaced(want wish) bool {
	if r.pass == nil {
		return false
	}
	stillPlaying := want.item != 0 && want.item == r.item // the player keeps the file that it opened
	r.item = want.item
	isLive := r.input.source != nil && r.input.source.Live
	watched := isLive || r.hasPlayer()
	return watched && !stillPlaying && r.pass.file.Replaced()
}

func (r *runner) isOutdated(want wish, now time.Time) bool {
	if !r.pass.isRecording() {
		return false
	}
	r.hasGrown = r.input.state == atEnd && r.hasPlayer() && r.pass.file.Grown()
	return r.hasGrown || !r.pass.isFor(want.selection) || r.timeline.NeedsRewind(now)
}

// lookAtEnd says whether a recording that has been read to its end is to be repeated or left.
func (r *runner) lookAtEnd(now time.Time) event {
	left, known := r.timeline.Remaining(now)
	isShown := known && left == 0
	switch r.ending() {
	case Exit:
		if isShown {
			return shown
		}
	case Repeat:
		// With no player the next pass is read before this one has been shown, so that there is no gap.
		if isShown || !r.timeline.Timing(now).ByPlayer {
			return due
		}
	case Hold:
		if isShown {
			r.log.ended()
		}
	}
	return nothing
}

// ending returns what is to happen now that the input has ended.
func (r *runner) ending() AtEnd {
	switch {
	case r.config.Input == FromPlayer, r.mayMend():
		return Hold
	case r.input.failure != nil:
		return Exit
	case r.config.AtEnd == Repeat && !r.pass.isRecording():
		return Hold
	}
	return r.config.AtEnd
}

// mayMend reports whether an input that ended with no picture may yet have one. The viewer
// may choose another programme, and a player's recording may be still being written.
func (r *runner) mayMend() bool {
	if !errors.Is(r.input.failure, media.ErrNoPicture) || r.config.AtEnd == Exit {
		return false
	}
	selection := r.wanted().selection
	selection.Number = 0
	return selection != r.config.Selection.internal() || r.hasPlayer()
}

func (r *runner) verdict() error {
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

// nextLook returns how long Run may wait if nothing rouses it.
func (r *runner) nextLook() time.Duration {
	if r.awaitsFirstPicture() {
		return firstPictureLook
	}
	now := time.Now()
	wait, known := time.Duration(0), false
	switch r.input.state {
	case retrying:
		wait, known = r.retryAt().Sub(now), true
	case atEnd:
		wait, known = r.timeline.Remaining(now)
	}
	if known && wait > 0 {
		return min(wait, timeline.BeatInterval)
	}
	return timeline.BeatInterval
}

// interpret makes a failure of the end of a live input, which should have none.
func (r *runner) interpret(n news) news {
	switch {
	case n.event != ended || !r.pass.in.Live:
		return n
	case n.err == nil:
		return news{failed, errLiveEnded}
	}
	return news{failed, n.err}
}

// handle does what an event calls for, and reports whether it applied.
func (r *runner) handle(ctx context.Context, n news) bool {
	next, ok := r.input.state.after(n.event)
	if !ok {
		return false
	}
	if n.event != opened {
		r.halt()
	}
	r.record(next, n)
	switch n.event {
	case named:
		r.name(r.wanted())
	case withdrawn:
		r.pass = nil
		r.timeline.Forget()
		r.ClearFormat()
		r.config.onProgramme()
	case unneeded:
		r.timeline.Forget()
	case needed, due:
		r.begin(ctx, 0)
	case outdated:
		r.begin(ctx, r.reread())
	case failed, ended:
		r.timeline.End()
		r.logFailure(n)
	}
	return true
}

// name takes up a new input.
func (r *runner) name(want wish) {
	r.item = want.item
	r.log.forget()
	tuner := input.NewTuner(want.name)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.adopt(want.name, tuner)
}

// reread returns where the next pass of a recording is to begin.
func (r *runner) reread() int64 {
	if r.pass.file.Replaced() { // to open it by name would be to read another
		r.timeline.Forget()
		return 0
	}
	return r.timeline.Reread(time.Now())
}

func (r *runner) begin(ctx context.Context, from int64) {
	if r.pass = r.takeUnread(); r.pass == nil {
		r.pass = r.newPass(from)
	}
	r.pass.growing, r.hasGrown = r.hasGrown, false
	r.pass.start(ctx)
}

// halt ends the pass, if one is under way.
func (r *runner) halt() {
	if r.pass == nil {
		return
	}
	r.pass.halt()
	r.mu.Lock()
	defer r.mu.Unlock()
	r.viewer.source = nil
}

// record makes a change of state known to Status.
func (r *runner) record(next state, n news) {
	var earlier media.Summary
	if n.event == opened && r.input.source != nil {
		earlier = r.input.source.Summary()
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	in := &r.input
	in.state, in.since = next, time.Now()
	switch n.event {
	case withdrawn:
		*in = inputStatus{count: in.count}
	case needed:
		in.begun = in.since
	case opened:
		in.source, in.failure = r.pass.in, nil
		in.earlier = total(in.earlier, earlier)
	case failed, ended:
		in.failure = n.err
	}
}

func (r *runner) logFailure(n news) {
	if r.pass.in != nil && hadPictures(r.pass.in.Summary()) {
		r.log.recovered()
	}
	isFatal := n.event == ended && r.ending() == Exit // Run returns it
	if n.err != nil && !isFatal {
		r.log.failure(n)
	}
}

// watchProgramme notices that a recording has gone on to another programme by itself.
func (r *runner) watchProgramme() {
	p, _ := r.Position()
	moved := r.programme != 0 && p.Program != 0 && p.Program != r.programme
	r.programme = p.Program
	byItself := r.wanted().selection.Program == 0 && r.wanted().selection.PID == 0
	if moved && byItself && r.input.source != nil && r.input.source.Pacing == timeline.File {
		r.config.onProgramme()
	}
}
