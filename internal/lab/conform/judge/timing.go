package judge

import (
	"fmt"
	"time"
)

// PollLimit is how late a box that only polls may switch.
const PollLimit = time.Second

// Switch is what a box did around one change of format. Frames count from 0.
type Switch struct {
	// Due is the first frame in the new format.
	Due int
	// Changes lists the frames whose rectangles or signals differ from those of the frame before
	// them. Frame 0 is among them if the box showed or signalled anything by then.
	Changes []int
	// Writes has an entry for each write to a chip, which is the number of the frame that came next.
	Writes    []int
	FrameTime time.Duration
	PollOnly  bool
	// Rewrites excuses one round of writes, even if the chips end up as they were.
	// A new size calls for one, and so does a rectangle that a part has refused.
	Rewrites bool
}

// Judge checks the timing and the writes.
func (s Switch) Judge() []Finding {
	// If there are two formats, frame 0 only sets up the first, and is no part of the switch.
	from := min(s.Due, 1)
	changes, writes := since(s.Changes, from), since(s.Writes, from)
	idle := writes
	if len(changes) > 0 {
		idle = since(writes, changes[len(changes)-1]+1)
	} else if s.Rewrites && len(writes) > 0 {
		idle = since(writes, writes[0]+1)
	}
	return []Finding{s.checkTiming(changes), IdleWrites(len(idle))}
}

func since(frames []int, first int) []int {
	for len(frames) > 0 && frames[0] < first {
		frames = frames[1:]
	}
	return frames
}

func (s Switch) checkTiming(changes []int) Finding {
	if len(changes) == 0 {
		return Timing.Passes("the output stays as it was")
	}
	late := changes[0] - s.Due
	switch {
	case late < 0:
		return Timing.Fails("the switch comes %s early", Count(-late, "frame"))
	case len(changes) > 1:
		return Timing.Fails("the output changes %d times for one change of format, from frame %d to frame %d",
			len(changes), changes[0], changes[len(changes)-1])
	case late == 0:
		return Timing.Passes("the switch lands on its frame")
	case !s.PollOnly:
		return Timing.Fails("the switch comes %s late", Count(late, "frame"))
	case time.Duration(late-1)*s.FrameTime >= PollLimit: // a frame that began after the limit was still wrong
		return Timing.Fails("the switch comes %s late, past the %v that polling allows", Count(late, "frame"), PollLimit)
	}
	return Timing.Passes("the switch comes %s late, within the %v that polling allows", Count(late, "frame"), PollLimit)
}

// IdleWrites judges the number of writes that were made while the output had no need to change.
func IdleWrites(n int) Finding {
	if n > 0 {
		return Quiet.Fails("a repeated format causes %s", Count(n, "write"))
	}
	return Quiet.Passes("a repeated format causes no write")
}

// Count writes so many of a thing, as in "1 frame" and "2 frames".
func Count(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return fmt.Sprintf("%d %ss", n, thing)
}
