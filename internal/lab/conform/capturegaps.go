package conform

import (
	"fmt"
	"slices"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/lab/screen"
)

// note records a stretch that could not be read. Next is the step that it came before, if any.
func (v *viewing) note(g screen.Gap, next *screen.Step) {
	const noticeable, mostKept = 200 * time.Millisecond, 10_000
	if g.Length < noticeable || len(v.details.Unread) == mostKept {
		return
	}
	u := Unread{At: event.InSeconds(g.Start), Length: event.InSeconds(g.Length), Obstacle: g.Obstacle()}
	for _, f := range v.stepsUnder(g, next) {
		u.Steps = append(u.Steps, v.trialOf(f).Name)
		v.excuses[f] = fmt.Sprintf("from %s, %v", timecode(u.At), u.Obstacle)
	}
	v.details.Unread = append(v.details.Unread, u)
}

// stepsUnder returns the steps of a default stream that lie between a gap's
// neighbours, if the gap is as long as they would be.
func (v *viewing) stepsUnder(g screen.Gap, next *screen.Step) (between []afd.Format) {
	if next == nil || v.previous == nil {
		return nil
	}
	all := everyFormat()
	from, to := slices.Index(all, standard(v.previous.Format)), slices.Index(all, standard(next.Format))
	if from < 0 || to < 0 || from == to {
		return nil
	}
	for i := (from + 1) % len(all); i != to; i = (i + 1) % len(all) {
		between = append(between, all[i])
	}
	before, after := v.previous.Runs[len(v.previous.Runs)-1], next.Runs[0]
	dwell := 0
	for _, s := range []*screen.Step{v.previous.Step, next} {
		dwell = max(dwell, s.Runs[len(s.Runs)-1].Last+1)
	}
	expected := frameTime(next, len(between)*dwell+dwell-before.Last-1+after.First)
	if (g.Length - expected).Abs() > expected/10+frameTime(next, 2) {
		return nil
	}
	return between
}
