package demux

import (
	"context"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
)

// FromConsole is the Input that reads nothing: every format comes by [Demux.SetFormat].
const FromConsole = "console"

// Given is a format that a middleware has from its decoder.
type Given struct {
	Format afd.Format
	// PTS is the time stamp of the format's first picture, in 90 kHz ticks. It counts only
	// if Timed is set. The format then waits until a player's position reaches it.
	PTS   int64
	Timed bool
}

// SetFormat gives the format of pictures that the input does not have, as on a
// scrambled channel. It lasts until the programme changes. It describes the picture that
// is on screen, so the board's delay is not added.
func (d *Demux) SetFormat(given Given) {
	d.updateViewer(func(v *viewerState) {
		v.givenUnder = v.number
		if given.Timed {
			d.timeline.GiveAt(given.Format, media.Ticks(given.PTS))
		} else {
			d.timeline.Give(given.Format, time.Now())
		}
	})
}

// ClearFormat withdraws all that SetFormat has given.
func (d *Demux) ClearFormat() { d.timeline.TakeBack() }

// noFormats is the formatSource of FromConsole. It gives nothing.
func noFormats(ctx context.Context, _ func(Picture)) error {
	<-ctx.Done()
	return nil
}
