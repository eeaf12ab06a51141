package st2110

import (
	"slices"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/raw/anc"
	"example.com/aspectd/internal/raw/essence"
)

const (
	// maxWait is how many frames of video may wait for their ancillary data.
	maxWait = 64
	// maxEarly is how many fields of ancillary data may wait for their video.
	maxEarly = 256
	// Timestamps further apart than this are not from one clock.
	maxApart = 4 * ClockRate
)

// field is the ancillary data of one field, or of a progressive frame.
type field struct {
	timestamp uint32
	reading   anc.Reading
	closed    bool
	// afterGap says that fields before this one may be missing.
	afterGap bool
}

// join gives each frame the AFD that bears its timestamp, whichever comes first.
type join struct {
	timeline *essence.Timeline
	clock    *clock
	damage   *media.Damage

	frames []essence.Frame
	fields []field
	begun  bool
	last   uint32 // the timestamp of the latest frame

	unheard int  // frames since the last ancillary packet
	apart   bool // the flows' timestamps have nothing to do with each other
	empties int  // fields in a row that came too late, and without AFD
}

func (j *join) addFrame(f essence.Frame) {
	// After a splice, the second field of the frame before would seem to be yet to come.
	if step := since(j.last, uint32(f.PTS)); (step <= 0 || step > maxApart) && len(j.frames) == 0 && len(j.fields) > 0 {
		_, after := j.clock.window(f.Interlaced)
		if offset := since(j.last, j.fields[0].timestamp); j.begun && j.fields[0].closed && offset >= 0 && offset < after {
			j.fields = slices.Delete(j.fields, 0, 1)
		}
	}
	j.begun, j.last, j.frames = true, uint32(f.PTS), append(j.frames, f)
	j.unheard = min(j.unheard+1, maxWait+1)
	j.settle(false)
}

// addField opens a field. The packets lost in a gap may be its own, or the last one's.
func (j *join) addField(timestamp uint32, gap bool) {
	next := field{timestamp: timestamp, afterGap: gap}
	if gap {
		next.reading.Verdict = anc.Doubtful
	}
	if n := len(j.fields); n > 0 && !j.fields[n-1].closed {
		j.fields[n-1].reading.Merge(next.reading)
		j.fields[n-1].closed = true
	}
	// When the timestamps step back, what lies ahead of them would block the queue.
	for n := len(j.fields); n > 0; n-- {
		if step := since(j.fields[n-1].timestamp, timestamp); step >= 0 || step < -maxApart {
			break
		}
		j.fields = j.fields[:n-1]
	}
	if len(j.fields) == maxEarly {
		j.fields = slices.Delete(j.fields, 0, 1)
	}
	j.fields = append(j.fields, next)
}

// reopen readies the last field for another packet, and reports whether it had been closed.
func (j *join) reopen(timestamp uint32, gap bool) bool {
	n := len(j.fields)
	if n == 0 {
		j.addField(timestamp, true)
		return true
	}
	last := &j.fields[n-1]
	if gap {
		last.reading.Merge(anc.Reading{Verdict: anc.Doubtful})
	}
	closed := last.closed
	last.closed = false
	return closed
}

// read adds a packet's reading to the last field.
func (j *join) read(r anc.Reading, closes bool) {
	last := &j.fields[len(j.fields)-1]
	last.reading.Merge(r)
	last.closed, j.unheard = closes, 0
}

func (j *join) flush() {
	j.settle(true)
	j.fields = j.fields[:0]
}

// settle delivers the frames whose AFD is certain, or that can wait no longer.
func (j *join) settle(force bool) {
	for len(j.frames) > 0 {
		f := j.frames[0]
		before, after := j.clock.window(f.Interlaced)
		if len(j.frames) > 1 {
			if next := since(uint32(f.PTS), uint32(j.frames[1].PTS)); next > 0 {
				after = min(after, next)
			}
		}
		j.dropLate(f, before)
		reading, used, certain := j.judge(f, before, after)
		if !certain && !force && !j.apart && len(j.frames) <= maxWait && j.unheard <= maxWait {
			return
		}
		if used > 0 {
			j.empties = 0
		}
		j.fields = slices.Delete(j.fields, 0, used)
		j.frames = slices.Delete(j.frames, 0, 1)
		j.timeline.Deliver(f, reading)
	}
}

// dropLate takes away the fields whose frames have gone, or will never come.
// What they say is still the latest word on the AFD.
func (j *join) dropLate(f essence.Frame, before int64) {
	for len(j.fields) > 0 {
		first := j.fields[0]
		offset := since(uint32(f.PTS), first.timestamp)
		j.apart = max(offset, -offset) > maxApart
		if !first.closed || !j.apart && offset >= -before {
			return
		}
		if j.apart {
			j.damage.Add(essence.OutOfStep, 1)
		}
		if j.empties++; first.reading.Verdict != anc.Absent {
			j.empties = 0
		}
		if first.reading.Verdict == anc.Found || j.empties > 1 {
			j.timeline.Learn(first.reading)
		}
		j.fields = slices.Delete(j.fields, 0, 1)
	}
}

// judge returns what the fields say of f so far, how many of them are done with,
// and whether more could change that.
func (j *join) judge(f essence.Frame, before, after int64) (reading anc.Reading, used int, certain bool) {
	doubt, want := anc.Reading{Verdict: anc.Doubtful}, 1
	if f.Interlaced {
		want = 2
	}
	for _, next := range j.fields {
		offset := since(uint32(f.PTS), next.timestamp)
		if offset >= after && !j.apart {
			// A sender may leave out a field that has nothing to say, but not a frame.
			if used == 0 || used < want && next.afterGap {
				reading.Merge(doubt)
			}
			return reading, used, true
		}
		if offset < -before || j.apart {
			break
		}
		if reading.Merge(next.reading); !next.closed {
			want = used + 1
			break
		}
		used++
	}
	if used < want {
		reading.Merge(doubt)
	}
	return reading, used, used >= want || reading.Verdict == anc.Found
}
