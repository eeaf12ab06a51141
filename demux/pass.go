package demux

import (
	"context"
	"time"

	"example.com/aspectd/internal/input"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/timeline"
	"example.com/aspectd/internal/wait"
)

// A recording that is being written is checked every growthInterval, and taken
// to be complete once it has not grown for growthTimeout.
const (
	growthInterval = 100 * time.Millisecond
	growthTimeout  = 2 * time.Second
)

// pass is one opening and reading of the input, in a goroutine of its own. It
// changes no state: it sends Run an eventOpened, eventFailed or eventEnded.
type pass struct {
	d       *Demux
	name    string
	options input.Options
	file    *input.FileWatch

	in     *input.Input // nil until it has been opened
	events chan inputEvent
	ctx    context.Context
	stop   context.CancelFunc

	// growing says that the recording has been seen to grow.
	growing bool
}

// newPass prepares a pass that begins at an offset in a recording. It opens nothing.
func (d *Demux) newPass(from int64) *pass {
	d.mu.Lock()
	p := &pass{d: d, name: d.input.name, options: d.options, events: make(chan inputEvent, 2)}
	p.options.Selection, p.options.DecoderWatch = d.viewer.selection(), d.input.decoderWatch
	if d.input.origin != nil {
		p.options.Start = d.input.origin
	}
	d.mu.Unlock()
	p.file = input.Identify(p.name)
	p.options.From, p.options.AwaitMore = from, p.awaitMore
	return p
}

func (p *pass) open(ctx context.Context) (err error) {
	if p.d.config.Input == FromConsole {
		p.in = formatSource(noFormats).input()
		return nil
	}
	p.in, err = p.d.openAny(ctx, p.name, p.options)
	return withoutPassword(err, p.name)
}

// start opens the input, unless that has been done, and reads it until ctx is done.
func (p *pass) start(ctx context.Context) {
	p.ctx, p.stop = context.WithCancel(ctx)
	go func() {
		defer close(p.events)
		last := p.read()
		if !wait.Done(p.ctx) {
			p.events <- last
		}
	}()
}

func (p *pass) read() inputEvent {
	if p.in == nil {
		if err := p.open(p.ctx); err != nil {
			return inputEvent{eventFailed, err}
		}
	}
	defer p.in.Close()
	source := timeline.SourceInfo{Pacing: p.in.Pacing}
	if p.isRecording() {
		source.Offset = p.in.Offset
	}
	follower := p.d.timeline.Follow(p.ctx, source)
	p.d.attachSource(p)
	p.events <- inputEvent{kind: eventOpened}
	return inputEvent{eventEnded, p.in.Run(p.ctx, follower)}
}

// attachSource gives a source any selection that was made while it was being opened. A live
// source is then told of each later selection at once, so that it misses no packets.
func (d *Demux) attachSource(p *pass) {
	d.mu.Lock()
	defer d.mu.Unlock()
	p.options.Selection = d.viewer.selection()
	p.in.Select(p.options.Selection)
	if !p.isRecording() {
		d.viewer.source = p.in
	}
}

// isRecording reports whether the input can be read again. It must have been opened.
func (p *pass) isRecording() bool { return p.in.Pacing == timeline.File && p.name != input.Stdin }

// isFor reports whether the pass reads that selection. It must have been opened.
func (p *pass) isFor(selection media.Selection) bool {
	own := p.options.Selection
	return own.Program == selection.Program && own.PID == selection.PID
}

// halt ends the pass, and returns when it has let go of the input.
func (p *pass) halt() {
	p.stop()
	for range p.events { //nolint:revive // its events are no longer wanted
	}
}

// awaitMore is called at the end of a recording, and reports whether there is more to read.
// While a player is watching a recording that is still being written, it waits for more.
func (p *pass) awaitMore() bool {
	if !p.d.hasPlayer() {
		return false
	}
	giveUp := time.Now().Add(growthTimeout)
	for {
		hasGrown := p.file.Grown()
		if hasGrown {
			p.growing = true
			return true
		}
		if !p.growing || wait.Done(p.ctx) || !time.Now().Before(giveUp) {
			return false
		}
		p.d.timeline.CaughtUp()
		wait.For(p.ctx, growthInterval)
	}
}
