package demux

import (
	"context"
	"errors"
	"fmt"
	"time"

	"example.com/aspectd/internal/input"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/timeline"
	"example.com/aspectd/internal/wait"
)

// retryInterval is the wait before an input that failed is opened again.
const retryInterval = time.Second

// reader is a goroutine that reads one input.
type reader struct {
	name   string
	cancel context.CancelFunc
	done   chan error
}

func (r *reader) stop() {
	if r.done != nil {
		r.cancel()
		<-r.done //nolint:errcheck // what it was reading is no longer wanted
	}
	*r = reader{}
}

// Run reads the input until ctx is done or, with Exit, until the last picture has
// been shown, and then closes it. It fails for a file that cannot be read or has no
// picture. Call it once.
func (d *Demux) Run(ctx context.Context) error {
	defer d.Close()
	var r reader
	defer r.stop()
	beat := time.NewTicker(timeline.BeatInterval)
	defer beat.Stop()
	log := signalLog{Logger: d.config.Logger, warned: map[string]bool{}, told: map[string]bool{}}
	for {
		d.timeline.Beat(time.Now())
		d.consultPlayer()
		d.steer(ctx, &r)
		log.update(d)
		select {
		case <-ctx.Done():
			return nil
		case err := <-r.done:
			r.done = nil
			return err
		case <-beat.C:
		case <-d.wake:
		}
	}
}

// steer starts and stops the reader to suit the player and standby.
func (d *Demux) steer(ctx context.Context, r *reader) {
	name, released := d.wanted()
	rewind := name == r.name && name != input.Stdin && d.timeline.Timing(time.Now()).Rewind
	if released && r.name == "" {
		d.Close()
	}
	if released && r.name == "" && name == d.currentName() || !released && name == r.name && !rewind {
		return
	}
	if r.name != "" {
		r.stop()
		d.Close()
		d.timeline.Reset(rewind)
	}
	d.setName(name)
	d.consultPlayer() // its position may be in the new input
	if released {
		return
	}
	ctx, cancel := context.WithCancel(ctx)
	done := make(chan error, 1)
	*r = reader{name, cancel, done}
	go func() { done <- d.play(ctx, name) }()
}

// play reads an input, whatever becomes of it, and returns when Run should.
func (d *Demux) play(ctx context.Context, name string) error {
	for !wait.Done(ctx) {
		in, err := d.open(ctx, name)
		if err == nil {
			var again bool
			if again, err = d.playOnce(ctx, name, in); !again {
				return err
			}
		}
		if err != nil && !wait.Done(ctx) {
			d.fail(err)
			wait.For(ctx, retryInterval)
		}
	}
	return nil
}

// playOnce reads in to its end, and reports whether to open it again.
func (d *Demux) playOnce(ctx context.Context, name string, in *input.Input) (again bool, err error) {
	follower := d.timeline.Follow(ctx, in.Pacing)
	err = in.Run(ctx, follower)
	d.Close()
	fromPlayer := d.config.Input == FromPlayer
	repeat := d.config.AtEnd == Repeat && in.Pacing == timeline.File && name != input.Stdin && !fromPlayer
	switch {
	case wait.Done(ctx):
		return false, nil
	case repeat && err == nil && !d.timeline.Timing(time.Now()).ByPlayer:
		return true, nil // at once, so that the next pass is read before this one has been shown
	}
	follower.End()
	switch {
	case in.Live && err == nil:
		return true, errors.New("it ended")
	case in.Live, repeat && d.viewerCanMend(err):
		return true, err
	case fromPlayer && err != nil, d.viewerCanMend(err):
		d.fail(err)
	case err != nil:
		follower.Drain()
		return false, fmt.Errorf("%s: %w", name, err)
	case !fromPlayer:
		if follower.Drain(); d.config.AtEnd == Exit || repeat || wait.Done(ctx) {
			return repeat, nil
		}
		d.config.Logger.Info("the input has ended; the output holds")
	}
	<-ctx.Done()
	return false, nil
}

// viewerCanMend reports whether a programme chosen since the start is why there
// was no picture. To exit would put that choice out of reach.
func (d *Demux) viewerCanMend(err error) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return errors.Is(err, media.ErrNoPicture) && d.following != d.config.Selection && d.config.AtEnd != Exit
}

// fail notes why the input is not being read, and logs each new cause.
func (d *Demux) fail(err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	switch {
	case d.logged == err.Error():
	case errors.Is(err, media.ErrNoPicture):
		d.config.Logger.Warn("the chosen programme has no picture", "error", err)
	default:
		d.config.Logger.Error("the input failed; opening it again", "error", err)
	}
	d.failure, d.logged = err, err.Error()
}

// open returns the input that is open, or opens it.
func (d *Demux) open(ctx context.Context, name string) (*input.Input, error) {
	d.mu.Lock()
	in, opened, options := d.in, d.opened, d.options
	options.Selection, options.Tuner = d.following.internal(), d.tuner
	d.mu.Unlock()
	if opened {
		return in, nil
	}
	in, err := d.openAny(ctx, name, options)
	if err != nil {
		return nil, err
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.in, d.opened, d.failure = in, true, nil
	in.Select(d.following.internal())
	return in, nil
}

func (d *Demux) currentName() string {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.name
}

func (d *Demux) setName(name string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.tunedAt = time.Now(); name != d.name {
		d.name, d.tuner, d.failure, d.in = name, input.NewTuner(name), nil, nil
	}
}

func (s Selection) internal() media.Selection {
	return media.Selection{Program: media.Program(s.Program), PID: media.PID(s.PID)}
}
