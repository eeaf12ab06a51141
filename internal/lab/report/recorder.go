package report

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/ip/ingest"
	"example.com/aspectd/internal/lab/report/still"
	"example.com/aspectd/internal/lab/simulate"
	"example.com/aspectd/internal/media"
)

// Limits on a recording's page. It counts what it leaves out.
const (
	// MaxPictured is how many changes are shown with pictures. After that only
	// a format not yet pictured is, up to MaxFormats more.
	MaxPictured = 60
	// MaxFormats is how many different formats are listed.
	MaxFormats = 60
	// MaxListed is how many changes are listed, and drawn on the timeline.
	MaxListed = 1000

	maxWarnings = 10
)

// Recorder follows a simulation, to write its page.
type Recorder struct {
	input   string
	flags   []string
	config  simulate.Config
	board   hal.Board
	grabber *still.Grabber
	stopped bool // before the input ended

	inputWarnings []string

	changes  []change // the first MaxListed, and any later one with a picture
	applied  int
	pictured map[afd.Format]bool
	stills   int

	streams []media.Stream // those that were on screen
	runs    []run          // the first MaxListed
	current run
	formats []formatTotal
	frames  int64
	end     time.Duration
}

// change is one change of the output.
type change struct {
	event.Apply
	Number int
	// Picture is the first that is shown with it.
	Picture media.Picture
	// Late is how many frames of its format had been shown before.
	Late  int64
	until time.Duration
	still *still.Still // nil if it is not pictured
}

// run is a stretch of the broadcast in one format.
type run struct {
	format      afd.Format
	from, until time.Duration
	frames      int64
}

// formatTotal adds up the runs of one format.
type formatTotal struct {
	afd.Format
	First, Time time.Duration
	Frames      int64
}

// NewRecorder returns a Recorder for a run with that input and those flags. It must be closed.
func NewRecorder(input string, flags []string) *Recorder {
	return &Recorder{input: input, flags: flags, grabber: still.New(), pictured: map[afd.Format]bool{}}
}

// Run is simulate.Run, with r looking on. It takes over config.OnFrame.
func (r *Recorder) Run(ctx context.Context, source media.Source, config simulate.Config) error {
	r.config = config
	config.OnApply, config.OnFrame, config.Rewire = r.apply, r.frame, r.wire
	err := simulate.Run(ctx, source, config)
	r.stopped = ctx.Err() != nil
	return err
}

// Tap has an input pass its pictures and warnings to r.
func (r *Recorder) Tap(options *ingest.Options) {
	options.Stream, options.Frames = r.grabber, r.grabber.Frame
	options.Warn = func(text string) {
		if len(r.inputWarnings) < maxWarnings {
			r.inputWarnings = append(r.inputWarnings, text)
		}
	}
}

// Close waits for the frames that are being decoded.
func (r *Recorder) Close() { r.grabber.Close() }

// Warnings says, after Close, why the page has test cards in place of real frames.
func (r *Recorder) Warnings() []string {
	for _, c := range r.changes {
		switch {
		case !c.Pictured() || c.still.Err == nil:
		case errors.Is(c.still.Err, still.ErrNoFFmpeg):
			return []string{"the report shows test cards, as " + c.still.Err.Error()}
		default:
			return []string{fmt.Sprintf("the report shows a test card for frame %d: %v", c.Picture.Frame, c.still.Err)}
		}
	}
	return nil
}

func (r *Recorder) wire(board hal.Board) hal.Board {
	if r.config.Rewire != nil {
		board = r.config.Rewire(board)
	}
	r.board = board
	return board
}

func (r *Recorder) apply(a event.Apply, p media.Picture) {
	if r.config.OnApply != nil {
		r.config.OnApply(a, p)
	}
	if n := len(r.changes); n > 0 && r.changes[n-1].Number == r.applied {
		r.changes[n-1].until = p.Time
	}
	r.applied++
	c := change{Apply: a, Number: r.applied, Picture: p, until: unended}
	if r.current.format == a.Format {
		c.Late = r.current.frames
	}
	if r.stills < MaxPictured || r.stills < MaxPictured+MaxFormats && !r.pictured[a.Format] {
		c.still, r.pictured[a.Format] = r.grabber.Want(p), true
		r.stills++
	}
	if c.Number <= MaxListed || c.still != nil {
		r.changes = append(r.changes, c)
	}
}

// unended stands for the end of the input.
const unended = time.Duration(1<<63 - 1)

func (r *Recorder) frame(p media.Picture, _ sim.State) {
	r.grabber.Shown(p)
	r.frames++
	r.end = max(r.end, p.Time+p.Duration)
	if len(r.streams) < MaxFormats && !slices.Contains(r.streams, p.Stream) {
		r.streams = append(r.streams, p.Stream)
	}

	if p.Format != r.current.format {
		if n := len(r.runs); n > 0 && r.runs[n-1].until == unended {
			r.runs[n-1].until = p.Time
		}
		r.current = run{format: p.Format, from: p.Time, until: unended}
		if len(r.runs) < MaxListed {
			r.runs = append(r.runs, r.current)
		}
	}
	r.current.frames++

	i := slices.IndexFunc(r.formats, func(t formatTotal) bool { return t.Format == p.Format })
	if i < 0 && len(r.formats) < MaxFormats {
		i, r.formats = len(r.formats), append(r.formats, formatTotal{Format: p.Format, First: p.Time})
	}
	if i >= 0 {
		r.formats[i].Frames++
		r.formats[i].Time += p.Duration
	}
}
