package report

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/internal/lab/recording"
	"example.com/aspectd/internal/lab/report/still"
	"example.com/aspectd/internal/lab/simulate"
	"example.com/aspectd/internal/media"
)

// Limits on a recording's page; those on changes are for each output. It counts what it leaves out.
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
	outputs []*recordedOutput
	grabber *still.Grabber
	stopped bool // before the input ended

	inputWarnings []string

	lastWanted media.Picture
	lastStill  *still.Still

	streams []media.Stream // those that were on screen
	runs    []formatRun    // the first MaxListed
	current formatRun
	formats []formatTotal
	frames  int64
	end     time.Duration
}

// formatRun is a stretch of the broadcast in one format.
type formatRun struct {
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
	return &Recorder{input: input, flags: flags, grabber: still.New()}
}

// Run calls simulate.RunAll, and records what it does. It replaces the first config's OnFrame.
func (r *Recorder) Run(ctx context.Context, source media.Source, configs []simulate.Config) error {
	var followed []simulate.Config
	for _, config := range configs {
		o := &recordedOutput{recorder: r, config: config, pictured: map[afd.Format]bool{}}
		config.OnApply, config.Rewire = o.apply, o.wire
		r.outputs = append(r.outputs, o)
		followed = append(followed, config)
	}
	followed[0].OnFrame = r.frame
	err := simulate.RunAll(ctx, source, followed)
	r.stopped = ctx.Err() != nil
	return err
}

// Tap has an input pass its pictures and warnings to r.
func (r *Recorder) Tap(options *recording.Options) {
	options.Cropped, options.Seekable = r.grabber.Cropped, r.grabber.Seekable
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
	var changes []outputChange
	for _, o := range r.outputs {
		changes = append(changes, o.changes...)
	}
	for _, c := range changes {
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

// stillOf decodes a picture once, however many outputs change at it.
func (r *Recorder) stillOf(p media.Picture) *still.Still {
	if r.lastStill == nil || p != r.lastWanted {
		r.lastWanted, r.lastStill = p, r.grabber.Want(p)
	}
	return r.lastStill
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
		r.current = formatRun{format: p.Format, from: p.Time, until: unended}
		if len(r.runs) < MaxListed {
			r.runs = append(r.runs, r.current)
		}
	}
	r.current.frames++

	i := slices.IndexFunc(r.formats, func(t formatTotal) bool { return t.Format == p.Format })
	if i < 0 && len(r.formats) < MaxFormats {
		i = len(r.formats)
		r.formats = append(r.formats, formatTotal{Format: p.Format, First: p.Time})
	}
	if i >= 0 {
		r.formats[i].Frames++
		r.formats[i].Time += p.Duration
	}
}
