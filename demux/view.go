package demux

import (
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/timeline"
)

// View is the input as one output sees it, with that output's own delay. It is a
// [hal.Demux], [hal.Forecaster], [hal.Previewer] and [hal.Delayer] for one control
// loop, and is safe for concurrent use.
type View struct{ view *timeline.View }

// NewView returns the View for a further output. All share one reading of the input.
func (d *Demux) NewView() *View { return &View{d.timeline.NewView()} }

// Format implements [hal.Demux]. The last format stays when the signal is lost.
func (v *View) Format(now time.Time) (afd.Format, bool) { return v.view.Format(now) }

// NextChange implements [hal.Forecaster].
func (v *View) NextChange(now time.Time) (time.Time, bool) { return v.view.NextChange(now) }

// NextFormat implements [hal.Previewer].
func (v *View) NextFormat(now time.Time) (afd.Format, time.Time, bool) { return v.view.NextFormat(now) }

// Notify implements [hal.Forecaster].
func (v *View) Notify(notify func()) { v.view.Notify(notify) }

// SetDelay implements [hal.Delayer]. firmware.New calls it with the board's delay,
// which is not added to a player's position.
func (v *View) SetDelay(delay time.Duration) { v.view.SetDelay(delay) }

// Position is a frame of a stream. Frame and Time count from where the input was last opened.
type Position struct {
	Program, PID uint16
	Codec        string
	Frame        int64
	Time         time.Duration
	// PTS is in 90 kHz ticks, as the stream wrote it.
	PTS int64
}

// Position returns the frame whose format was last asked for, if there is one. The
// loop's callbacks may call it.
func (v *View) Position() (Position, bool) {
	p := v.view.Picture()
	return Position{uint16(p.Program), uint16(p.PID), string(p.Codec), p.Frame, p.Time, p.PTS}, p != media.Picture{}
}
