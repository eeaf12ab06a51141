package timeline

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
)

const (
	// MaxRuns limits how far back a player can go. A run ends at a change of format
	// or a jump in the PTS.
	MaxRuns = 4096
	// MaxAge limits it too.
	MaxAge = 6 * time.Hour

	// usualFrame stands in for a duration that the stream does not give.
	usualFrame = 40 * time.Millisecond
	// reach is how far outside the history a PTS may be and still belong to it. A
	// player starts with the sound, and may get its packets before we do.
	reach = 10 * time.Second
)

// run is a series of pictures with one format and an unbroken PTS.
type run struct {
	first     media.Picture
	lastFrame int64
	lastDue   time.Duration
	lastPTS   media.Ticks
	end       time.Duration // of the last picture

	since time.Duration // when its format began, which may be in an earlier run
	shown afd.Format    // its format, or the one before until the hold-off has passed
}

func (r *run) continuesWith(p media.Picture) bool {
	drift := media.Ticks(p.PTS).Sub(r.lastPTS).Duration() - (p.Due - r.lastDue)
	return p.Format == r.first.Format && p.Stream == r.first.Stream && p.Frame > r.lastFrame && drift.Abs() < time.Millisecond
}

// at returns the picture on screen at a position. Those between the first and
// the last are not kept, and are taken to be evenly spaced.
func (r *run) at(position time.Duration) media.Picture {
	p := r.first
	if span, frames := r.lastDue-p.Due, float64(r.lastFrame-p.Frame); span > 0 {
		const rounding = 100 * time.Microsecond
		n := math.Floor(frames * min(float64(position-p.Due+rounding)/float64(span), 1))
		passed := time.Duration(math.Round(float64(span) * n / frames))
		p.Frame, p.Time, p.Due = p.Frame+int64(n), p.Time+passed, p.Due+passed
		p.PTS = (p.PTS + int64(math.Round(passed.Seconds()*float64(media.Second)))) % int64(media.Wrap)
	}
	p.Format = r.shown
	return p
}

// history holds a programme's runs in order, those to come as well as those past.
// A position in it is on the scale of Picture.Due.
type history []run

func (h history) last() *run { return &h[len(h)-1] }

// add appends a picture. A new format is not shown until confirm says so.
func (h *history) add(p media.Picture) {
	next := run{since: p.Due, shown: p.Format}
	if len(*h) > 0 {
		last := h.last()
		p.Due = max(p.Due, last.lastDue)
		if next.shown = last.shown; p.Format == last.first.Format {
			next.since = last.since
		}
	}
	if len(*h) == 0 || !h.last().continuesWith(p) {
		next.first = p
		*h = append(*h, next)
	}
	last := h.last()
	last.lastFrame, last.lastDue, last.lastPTS = p.Frame, p.Due, media.Ticks(p.PTS)
	last.end = p.Due + cmp.Or(p.Duration, usualFrame)
}

// pending reports whether the latest format is still being held off.
func (h history) pending() bool { return len(h) > 0 && h.last().shown != h.last().first.Format }

// confirm has the latest format shown from its first picture on.
func (h history) confirm() {
	format := h.last().first.Format
	for i := len(h) - 1; i >= 0 && h[i].first.Format == format; i-- {
		h[i].shown = format
	}
}

// prune drops the runs over MaxRuns and those that ended before oldest, and
// reports whether there were any.
func (h *history) prune(oldest time.Duration) bool {
	n := max(len(*h)-MaxRuns, 0)
	for n < len(*h)-1 && (*h)[n+1].first.Due < oldest {
		n++
	}
	*h = (*h)[n:]
	return n > 0
}

// index returns the last run that starts at or before position, or -1.
func (h history) index(position time.Duration) int {
	return sort.Search(len(h), func(i int) bool { return h[i].first.Due > position }) - 1
}

// changeAfter returns the first run after position that shows another format.
func (h history) changeAfter(position time.Duration, format afd.Format) *run {
	later := h[h.index(position)+1:]
	if i := slices.IndexFunc(later, func(r run) bool { return r.shown != format }); i >= 0 {
		return &later[i]
	}
	return nil
}

// match says how well a PTS was found.
type match uint8

const (
	notFound match = iota
	nearby         // a little before the first picture or after the last
	found
)

// locate returns the position of a PTS. One that occurs more than once, as in a
// looped stream, is taken where it is nearest to expected.
func (h history) locate(pts media.Ticks, expected time.Duration) (position time.Duration, best match) {
	for i := range h {
		r := &h[i]
		at, end := r.lastDue+pts.Sub(r.lastPTS).Duration(), r.end
		if i+1 < len(h) {
			end = h[i+1].first.Due
		}
		quality := notFound
		switch start := r.first.Due - time.Microsecond; { // ticks are not whole nanoseconds
		case start <= at && at < end-time.Microsecond:
			at, quality = max(at, r.first.Due), found
		case i == 0 && at < start && at > start-reach, i == len(h)-1 && at > start && at < end+reach:
			quality = nearby
		}
		if quality > best || quality == best && (at-expected).Abs() < (position-expected).Abs() {
			position, best = at, quality
		}
	}
	return position, best
}
