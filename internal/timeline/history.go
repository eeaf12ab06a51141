package timeline

import (
	"cmp"
	"math"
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

	// usualFrame is the duration assumed for a picture whose stream gives none.
	usualFrame = 40 * time.Millisecond
)

// pictureRun is a series of pictures with one format and an unbroken PTS.
type pictureRun struct {
	first     media.Picture
	lastFrame int64
	lastDue   StreamTime
	lastPTS   media.Ticks
	end       StreamTime // when the last picture ends

	since StreamTime // when its format began, which may be in an earlier run
	shown afd.Format // the format to show: its own, or the previous one until the hold-off has passed
}

func (r *pictureRun) start() StreamTime { return dueOf(r.first) }

// jumpTo returns how much further the PTS has moved than stream time, from the run's last picture to p.
func (r *pictureRun) jumpTo(p media.Picture) time.Duration {
	return media.Ticks(p.PTS).Sub(r.lastPTS).Duration() - dueOf(p).Sub(r.lastDue)
}

func (r *pictureRun) continuesWith(p media.Picture) bool {
	alike := p.Format == r.first.Format && p.Stream == r.first.Stream
	unbroken := p.Frame > r.lastFrame && r.jumpTo(p).Abs() < time.Millisecond
	return alike && unbroken
}

// pictureAt returns the picture on screen at a time. Those between the first and
// the last are not kept, and are taken to be evenly spaced.
func (r *pictureRun) pictureAt(at StreamTime) media.Picture {
	const rounding = 100 * time.Microsecond
	p := r.first
	p.Format = r.shown
	span := float64(r.lastDue.Sub(r.start()))
	if span == 0 {
		return p
	}
	frames := float64(r.lastFrame - p.Frame)
	share := min(float64(at.Sub(r.start())+rounding)/span, 1)
	n := math.Floor(frames * share)
	passed := time.Duration(math.Round(span * n / frames))
	p.Frame += int64(n)
	p.Time += passed
	p.Due += passed
	p.PTS = (p.PTS + int64(ticks(passed))) % int64(media.Wrap)
	return p
}

// historyStart says whether a history goes back to the start of its input.
type historyStart uint8

const (
	startsWhole historyStart = iota
	startsCutShort
)

// formatHistory holds a programme's runs in order, those to come as well as those past.
// Only add, confirm and prune change it.
type formatHistory struct {
	holdOff time.Duration
	runs    []pictureRun
	start   historyStart
}

func (h *formatHistory) empty() bool { return len(h.runs) == 0 }

func (h *formatHistory) last() *pictureRun { return &h.runs[len(h.runs)-1] }

// add appends a picture, and reports whether it begins a run. A new format is not
// shown until it is confirmed.
func (h *formatHistory) add(p media.Picture) (began bool) {
	next := pictureRun{first: p, since: dueOf(p), shown: p.Format}
	began = true
	if !h.empty() {
		last := h.last()
		p.Due = max(p.Due, time.Duration(last.lastDue))
		next.first, next.shown = p, last.shown
		if p.Format == last.first.Format {
			next.since = last.since
		}
		began = !last.continuesWith(p)
	}
	if began {
		h.runs = append(h.runs, next)
	}
	last := h.last()
	last.lastFrame = p.Frame
	last.lastDue = dueOf(p)
	last.lastPTS = media.Ticks(p.PTS)
	last.end = dueOf(p).Add(cmp.Or(p.Duration, usualFrame))
	return began
}

// pending returns the latest format if it is still being held off, and the time until which it must last.
func (h *formatHistory) pending() (format afd.Format, until StreamTime, ok bool) {
	if h.empty() {
		return afd.Format{}, 0, false
	}
	last := h.last()
	return last.first.Format, last.since.Add(h.holdOff), last.shown != last.first.Format
}

// confirm records that the latest format lasts until a time. If that outlasts the
// hold-off, the format is shown from its first picture on, and confirm reports true.
func (h *formatHistory) confirm(lasts StreamTime) bool {
	format, until, ok := h.pending()
	if !ok || lasts < until {
		return false
	}
	for i := len(h.runs) - 1; i >= 0 && h.runs[i].first.Format == format; i-- {
		h.runs[i].shown = format
	}
	return true
}

// prune drops the runs beyond MaxRuns and MaxAge.
func (h *formatHistory) prune() {
	oldest := h.last().lastDue.Add(-MaxAge)
	n := max(len(h.runs)-MaxRuns, 0)
	for n < len(h.runs)-1 && h.runs[n+1].start() < oldest {
		n++
	}
	if n > 0 {
		h.runs, h.start = h.runs[n:], startsCutShort
	}
}

// index returns the last run that starts at or before a time, or -1.
func (h *formatHistory) index(at StreamTime) int {
	return sort.Search(len(h.runs), func(i int) bool { return h.runs[i].start() > at }) - 1
}

// runAt returns the run that is on screen at a time, or nil before the first.
func (h *formatHistory) runAt(at StreamTime) *pictureRun {
	if i := h.index(at); i >= 0 {
		return &h.runs[i]
	}
	return nil
}

// changeAfter returns the first run after a time that does not show format, or nil.
func (h *formatHistory) changeAfter(at StreamTime, format afd.Format) *pictureRun {
	for i := h.index(at) + 1; i < len(h.runs); i++ {
		if h.runs[i].shown != format {
			return &h.runs[i]
		}
	}
	return nil
}
