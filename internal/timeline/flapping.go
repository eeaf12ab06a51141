package timeline

import (
	"fmt"
	"time"
)

// A stream flaps if flapCount formats, each briefer than flapBrief, come and go
// within flapWindow.
const (
	flapBrief  = time.Second
	flapCount  = 5
	flapWindow = 30 * time.Second
)

// flapping watches for a format that keeps coming and going.
type flapping struct {
	since, longest time.Duration
	count          int
	warned         bool
}

// observe is called when a run has been added. It returns a warning once at most.
func (f *flapping) observe(h history) string {
	if f.warned || len(h) < 3 {
		return ""
	}
	before, brief, now := &h[len(h)-3], &h[len(h)-2], h.last()
	length := now.since - brief.since
	if length >= flapBrief || length > brief.since-before.since || now.first.Format != before.shown || brief.shown == before.shown {
		return ""
	}
	if f.count == 0 || (now.since-f.since).Abs() > flapWindow {
		*f = flapping{since: now.since}
	}
	f.count, f.longest = f.count+1, max(f.longest, length)
	if f.warned = f.count == flapCount; !f.warned {
		return ""
	}
	const step = 100 * time.Millisecond
	return fmt.Sprintf("the format keeps changing between %v and %v, for up to %v at a time; --hold-off %v would ignore that",
		before.shown, brief.shown, f.longest.Round(time.Millisecond), f.longest.Truncate(step)+step)
}
