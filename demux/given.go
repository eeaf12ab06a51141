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
	// PTS, if Timed, is that of its first picture, in 90 kHz ticks. The format then
	// waits until a player's position reaches it.
	PTS   int64
	Timed bool
}

// SetFormat gives the format of pictures that the input does not have, as on a
// scrambled channel. It stands until the programme changes. It is for the screen
// itself, so the board's delay is not added.
func (d *Demux) SetFormat(given Given) {
	d.change(func(v *viewer) {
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

// noFormats is the decoder of FromConsole.
func noFormats(ctx context.Context, _ func(Picture)) error {
	<-ctx.Done()
	return nil
}
