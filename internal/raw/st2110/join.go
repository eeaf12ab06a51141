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

// ancillaryField is the ancillary data of one field, or of a progressive frame.
type ancillaryField struct {
	timestamp uint32
	reading   anc.Reading
	closed    bool // no more of its packets are expected
	// afterGap says that fields before this one may be missing.
	afterGap bool
}

// joiner gives each video frame the AFD that has the same timestamp. Either may arrive first,
// so frames and fields each wait in a queue.
type joiner struct {
	timeline *essence.FrameTimeline
	clock    *frameClock
	damage   *media.Damage

	frames []essence.PendingFrame
	fields []ancillaryField
	begun  bool
	last   uint32 // the timestamp of the latest frame

	unheard int  // frames since the last ancillary packet
	apart   bool // the two flows' timestamps have nothing to do with each other
	empties int  // fields in a row that came too late, and without AFD
}

func (j *joiner) addFrame(f essence.PendingFrame) {
	step := since(j.last, uint32(f.PTS))
	spliced := j.begun && (step <= 0 || step > maxApart)
	if spliced {
		j.dropLeftover(f.Interlaced)
	}
	j.begun, j.last = true, uint32(f.PTS)
	j.frames = append(j.frames, f)
	j.unheard = min(j.unheard+1, maxWait+1)
	j.settle(false)
}

// dropLeftover drops the second field of the frame that was last delivered. After a splice,
// it would seem to belong to a frame that is yet to come.
func (j *joiner) dropLeftover(interlaced bool) {
	if len(j.frames) > 0 || len(j.fields) == 0 {
		return
	}
	_, after := j.clock.window(interlaced)
	offset := since(j.last, j.fields[0].timestamp)
	if j.fields[0].closed && offset >= 0 && offset < after {
		j.fields = slices.Delete(j.fields, 0, 1)
	}
}

// addField opens a new field. If there was a gap, the lost packets may have belonged to this
// field or to the previous one, so both are in doubt.
func (j *joiner) addField(timestamp uint32, gap bool) {
	next := ancillaryField{timestamp: timestamp, afterGap: gap}
	if gap {
		next.reading.Presence = anc.Doubtful
	}
	if n := len(j.fields); n > 0 && !j.fields[n-1].closed {
		j.fields[n-1].reading.Merge(next.reading)
		j.fields[n-1].closed = true
	}
	// If the timestamps have stepped back, drop the later fields, which would block the queue.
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
func (j *joiner) reopen(timestamp uint32, gap bool) bool {
	n := len(j.fields)
	if n == 0 {
		j.addField(timestamp, true)
		return true
	}
	last := &j.fields[n-1]
	if gap {
		last.reading.Merge(anc.Reading{Presence: anc.Doubtful})
	}
	closed := last.closed
	last.closed = false
	return closed
}

// read adds a packet's reading to the last field.
func (j *joiner) read(r anc.Reading, closes bool) {
	last := &j.fields[len(j.fields)-1]
	last.reading.Merge(r)
	last.closed, j.unheard = closes, 0
}

func (j *joiner) flush() {
	j.settle(true)
	j.fields = j.fields[:0]
}

// settle delivers the frames whose AFD is certain, or that can wait no longer. With force, it delivers all.
func (j *joiner) settle(force bool) {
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
		worthWaiting := !j.apart && len(j.frames) <= maxWait && j.unheard <= maxWait
		if !certain && !force && worthWaiting {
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

// dropLate removes the fields whose frames have gone, or will never come. The timeline
// still learns from them, because they are the latest news of the AFD.
func (j *joiner) dropLate(f essence.PendingFrame, before int64) {
	for len(j.fields) > 0 {
		first := j.fields[0]
		offset := since(uint32(f.PTS), first.timestamp)
		j.apart = max(offset, -offset) > maxApart
		late := j.apart || offset < -before
		if !first.closed || !late {
			return
		}
		if j.apart {
			j.damage.Add(essence.OutOfStep, 1)
		}
		if first.reading.Presence == anc.Absent {
			j.empties++
		} else {
			j.empties = 0
		}
		// One empty field does not end the AFD, which may be in the frame's other field.
		if first.reading.Presence == anc.Found || j.empties > 1 {
			j.timeline.Learn(first.reading)
		}
		j.fields = slices.Delete(j.fields, 0, 1)
	}
}

// judge returns what the queued fields say of f so far, and how many of them it has used up.
// certain says that no later packet could change the reading.
func (j *joiner) judge(f essence.PendingFrame, before, after int64) (reading anc.Reading, used int, certain bool) {
	doubt, want := anc.Reading{Presence: anc.Doubtful}, 1
	if f.Interlaced {
		want = 2
	}
	for _, next := range j.fields {
		offset := since(uint32(f.PTS), next.timestamp)
		if offset >= after && !j.apart {
			// A sender may leave out a field that has nothing to say, but not a frame.
			fieldLost := used < want && next.afterGap
			if used == 0 || fieldLost {
				reading.Merge(doubt)
			}
			return reading, used, true
		}
		if offset < -before || j.apart {
			break
		}
		reading.Merge(next.reading)
		if !next.closed {
			want = used + 1
			break
		}
		used++
	}
	if used < want {
		reading.Merge(doubt)
	}
	return reading, used, used >= want || reading.Presence == anc.Found
}
