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

// flapDetector watches for a format that keeps coming and going.
type flapDetector struct {
	since   StreamTime
	longest time.Duration
	count   int
	warned  bool
}

// observe is called when a run has been added. It returns a warning once at most.
func (f *flapDetector) observe(runs []pictureRun) string {
	n := len(runs)
	if f.warned || n < 3 {
		return ""
	}
	before := &runs[n-3]
	brief := &runs[n-2]
	now := &runs[n-1]
	length := now.since.Sub(brief.since)
	isBrief := length < flapBrief && length <= brief.since.Sub(before.since)
	wentAndCameBack := brief.shown != before.shown && now.first.Format == before.shown
	if !isBrief || !wentAndCameBack {
		return ""
	}
	if f.count == 0 || now.since.Sub(f.since).Abs() > flapWindow {
		*f = flapDetector{since: now.since}
	}
	f.count++
	f.longest = max(f.longest, length)
	if f.count < flapCount {
		return ""
	}
	f.warned = true
	const step = 100 * time.Millisecond
	return fmt.Sprintf("the format keeps changing between %v and %v, for up to %v at a time; --hold-off %v would ignore that",
		before.shown, brief.shown, f.longest.Round(time.Millisecond), f.longest.Truncate(step)+step)
}
