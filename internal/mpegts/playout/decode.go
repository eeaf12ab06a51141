package playout

import (
	"cmp"

	"example.com/aspectd/internal/codec"
	"example.com/aspectd/internal/media"
)

// decodeTime follows the DTS, which in coded order only ever goes forward.
type decodeTime struct {
	now      media.Ticks // the DTS of the latest frame, worked out if it had no stamp
	expected media.Ticks // the DTS that the next frame should have

	started bool        // a stamp has been accepted
	stamped media.Ticks // the latest DTS that was sent
	order   int64       // the Order of the frame that it came with
	frames  media.Ticks // how many frames ago that was
	step    media.Ticks // the time per frame, as last measured
}

// advance unwraps f's stamp, or removes one that cannot be right, and reports
// whether f is the first frame after a splice.
func (d *decodeTime) advance(f *codec.Frame, c *pcrClock) (spliced bool) {
	dts, delay := d.now+f.DTS.Sub(d.now), f.PTS.Sub(f.DTS)
	isRepeat := d.started && dts == d.stamped
	if isRepeat || max(delay, -delay) > maxDelay {
		f.HasPTS = false
	}
	f.PTS = dts + delay
	d.frames++
	switch {
	case !f.HasPTS:
		d.now = d.expected
	case !d.started:
		d.accept(dts, f)
	case d.omitsDTS(dts, f):
		// The stamp says nothing about decoding.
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
	d.started = true
	d.now, d.stamped = dts, dts
	d.order = f.Order
	d.frames = 0
}

// omitsDTS reports whether f's stamp steps back only because f is a reordered picture
// whose sender leaves out the DTS that reordering calls for.
func (d *decodeTime) omitsDTS(dts media.Ticks, f *codec.Frame) bool {
	if f.HasDTS || dts >= d.stamped {
		return false
	}
	isReordered := f.Order < d.order
	return isReordered && d.stamped-dts <= codec.MaxReorder*d.length(f)
}

// isLeap reports whether a step forward to dts is a new time base, rather than time that passed without pictures.
func (d *decodeTime) isLeap(dts, period media.Ticks, c *pcrClock) bool {
	late := dts - d.expected
	if c.announced {
		return late > period
	}
	return late > MaxGap && !c.keptUpWith(dts)
}

// horizon returns a PTS such that no frame that is sent after f can be shown before it.
func (d *decodeTime) horizon(f *codec.Frame) media.Ticks {
	if !f.HasPTS || f.Period == 0 {
		return d.now
	}
	return d.now + min(f.Period, d.step)
}

func (d *decodeTime) knownLength(f *codec.Frame) media.Ticks { return cmp.Or(f.Duration, d.step) }

func (d *decodeTime) length(f *codec.Frame) media.Ticks { return cmp.Or(d.knownLength(f), UsualPeriod) }
