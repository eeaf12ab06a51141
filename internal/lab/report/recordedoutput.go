package report

import (
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/lab/report/still"
	"example.com/aspectd/internal/lab/simulate"
	"example.com/aspectd/internal/media"
)

// recordedOutput follows one of the board's outputs.
type recordedOutput struct {
	recorder *Recorder
	config   simulate.Config
	board    hal.Board

	changes  []outputChange // the first MaxListed, and any later one with a picture
	applied  int
	pictured map[afd.Format]bool
	stills   int
}

// outputChange is one change of an output.
type outputChange struct {
	event.Apply
	Number int
	// Picture is the first that is shown with it.
	Picture media.Picture
	// Late is how many frames of its format had been shown before.
	Late  int64
	until time.Duration
	still *still.Still // nil if it is not pictured
}

// Pictured reports whether the change has a section of its own.
func (c outputChange) Pictured() bool { return c.still != nil }

// anchor is what the ids of the output's sections begin with.
func (o *recordedOutput) anchor() string {
	if name := o.config.Board.OutputName; name != "" {
		return name + "-"
	}
	return ""
}

func (o *recordedOutput) wire(board hal.Board) hal.Board {
	if o.config.Rewire != nil {
		board = o.config.Rewire(board)
	}
	o.board = board
	return board
}

func (o *recordedOutput) apply(a event.Apply, p media.Picture) {
	if o.config.OnApply != nil {
		o.config.OnApply(a, p)
	}
	if n := len(o.changes); n > 0 && o.changes[n-1].Number == o.applied {
		o.changes[n-1].until = p.Time
	}
	o.applied++
	c := outputChange{Apply: a, Number: o.applied, Picture: p, until: unended}
	if current := o.recorder.current; current.format == a.Format {
		c.Late = current.frames
	}
	isNewFormat := o.stills < MaxPictured+MaxFormats && !o.pictured[a.Format]
	if o.stills < MaxPictured || isNewFormat {
		c.still = o.recorder.stillOf(p)
		o.pictured[a.Format] = true
		o.stills++
	}
	if c.Number <= MaxListed || c.still != nil {
		o.changes = append(o.changes, c)
	}
}
