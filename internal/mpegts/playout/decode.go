package playout

import (
	"cmp"

	"example.com/aspectd/internal/codec"
	"example.com/aspectd/internal/media"
)

// decodeTime follows the DTS, which in coded order only ever goes forward.
type decodeTime struct {
	now      media.Ticks // of the latest frame, reckoned if it had no stamp
	expected media.Ticks // of the next

	started bool
	stamped media.Ticks // the latest that was sent
	order   int64       // of the frame that it came with
	frames  media.Ticks // how many frames ago
	step    media.Ticks // per frame, as last measured
}

// advance unwraps f's stamp, or removes one that cannot be right, and reports
// whether f is the first frame after a splice.
func (d *decodeTime) advance(f *codec.Frame, c *clock) (spliced bool) {
	dts, delay := d.now+f.DTS.Sub(d.now), f.PTS.Sub(f.DTS)
	if max(delay, -delay) > maxDelay || d.started && dts == d.stamped {
		f.HasPTS = false
	}
	f.PTS = dts + delay
	d.frames++
	switch {
	case !f.HasPTS:
		d.now = d.expected
	case !d.started:
		d.accept(dts, f)
	case dts < d.stamped && !f.HasDTS && f.Order < d.order && d.stamped-dts <= codec.MaxReorder*d.length(f):
		// The sender leaves out the DTS that reordering calls for.
	case dts < d.stamped || d.isLeap(dts, d.length(f), c):
		spliced = true
		d.accept(dts, f)
	default:
		d.step = (dts - d.stamped) / d.frames
		d.accept(dts, f)
	}
	d.expected = d.now + d.length(f)
	return spliced
}

func (d *decodeTime) accept(dts media.Ticks, f *codec.Frame) {
	d.started, d.now, d.stamped, d.order, d.frames = true, dts, dts, f.Order, 0
}

// isLeap tells a new time base from time that passed without pictures.
func (d *decodeTime) isLeap(dts, period media.Ticks, c *clock) bool {
	late := dts - d.expected
	if c.announced {
		return late > period
	}
	return late > MaxGap && !c.keptUpWith(dts)
}

// horizon returns the latest PTS that no frame after f can come before.
func (d *decodeTime) horizon(f *codec.Frame) media.Ticks {
	if !f.HasPTS || f.Period == 0 {
		return d.now
	}
	return d.now + min(f.Period, d.step)
}

func (d *decodeTime) knownLength(f *codec.Frame) media.Ticks { return cmp.Or(f.Duration, d.step) }

func (d *decodeTime) length(f *codec.Frame) media.Ticks { return cmp.Or(d.knownLength(f), UsualPeriod) }
