package sdi

import (
	"bytes"
	"time"

	"example.com/aspectd/internal/raw/anc"
	"example.com/aspectd/internal/raw/essence"
	"example.com/aspectd/internal/raw/frame"
)

// Receiver finds the pictures in the bytes of one raster.
type Receiver struct {
	raster   Raster
	framer   *framer
	signals  *signals
	timeline *essence.Timeline
	pts      int64

	pixels *frame.Frame // nil unless they are wanted; picture lines are then passed over

	black    []byte // the active part of an empty line
	blackCRC crc
	// The line before this one waits for the CRC in this one's head.
	previous    line
	previousCRC crc
	checkAt     int64 // the position of the line that carries its CRC, or -1
	goodCRCs    int64 // a sender that never gets one right does not compute them

	start     int64 // the position of the first line of the frame, or -1
	open      bool
	current   essence.Frame
	found     anc.Reading // its AFD packet, once there is one
	delivered bool
	rows      int
	badCRC    bool
}

// NewReceiver returns a receiver that delivers to timeline.
func NewReceiver(raster Raster, timeline *essence.Timeline) *Receiver {
	r := &Receiver{raster: raster, timeline: timeline, checkAt: -1, start: -1}
	r.framer = newFramer(r)
	r.signals = newSignals(raster, &timeline.Damage)
	r.black = packed(blanking(2 * raster.Width))
	r.blackCRC = crc(0).add(r.black)
	return r
}

// Write takes the next bytes, and the 90 kHz timestamp that they came with.
func (r *Receiver) Write(data []byte, pts int64) {
	r.pts = pts
	r.framer.sinceStart += int64(len(data))
	r.framer.write(data)
}

// Skip says that n bytes were lost.
func (r *Receiver) Skip(n int64) { r.framer.skip(n) }

// ExpectFrame says that the next bytes start a frame, as it is assumed that the
// first may. SD has no line numbers, and is otherwise placed only at a change of field.
func (r *Receiver) ExpectFrame() { r.framer.sinceStart = 0 }

// Flush ends the input, and delivers the frame that is under way.
func (r *Receiver) Flush() {
	r.framer.flush()
	r.endFrame()
}

// wants reports whether more than the head of a line is needed.
func (r *Receiver) wants(l line) bool {
	// The frame before may have been delivered and not yet ended.
	sameFrame := r.framer.position-r.start < int64(r.raster.Lines)
	return r.timeline.WantsPixels() && (l.row >= 0 || r.raster.hd()) || r.signals.mayBeOn(l) && (!r.delivered || !sameFrame)
}

// readLine takes a line with a good EAV. Data is the whole line, or only its
// head if the rest was lost or not wanted. A line with no good head is left out.
func (r *Receiver) readLine(position int64, l line, data []byte, whole bool) {
	if position == r.checkAt {
		r.checkCRC(data)
	}
	lines := int64(r.raster.Lines)
	if r.start < 0 || position-r.start >= lines {
		index := position % lines
		if r.start < 0 && l.row < 0 && index > lines-10 {
			return // joined after the last row of a picture
		}
		r.endFrame()
		r.beginFrame(position - index)
	}
	if !r.open {
		return
	}
	if l.row >= 0 && whole {
		r.rows++
	}
	if len(data) > headBytes {
		r.readActive(position, l, data[r.raster.activeStart():])
	}
	if position-r.start == lines-1 {
		r.endFrame()
	}
}

func (r *Receiver) readActive(position int64, l line, active []byte) {
	empty := l.row < 0 && bytes.Equal(active, r.black)
	if r.raster.hd() {
		r.previous, r.previousCRC, r.checkAt = l, r.blackCRC, position+1
		if !empty {
			r.previousCRC = crc(0).add(active)
		}
	}
	if l.row >= 0 && r.pixels != nil {
		pixelGroup.Unpack(r.pixels, 0, l.row, active)
	}
	if r.delivered || !r.signals.mayBeOn(l) {
		return
	}
	var reading anc.Reading
	if !empty {
		reading = r.signals.read(l, active)
	}
	if r.found.Merge(reading); reading.Verdict == anc.Absent {
		r.signals.clear(l)
	}
	// WSS has more to say than the AFD packet, which comes a few lines before it.
	if r.found.Verdict == anc.Found && (r.raster.Lines != 625 || l.number >= wssLine) {
		r.deliver(r.found)
	}
}

func (r *Receiver) deliver(reading anc.Reading) {
	r.delivered, r.current.Format.Flags = true, r.signals.flags
	r.timeline.Deliver(r.current, reading)
}

func (r *Receiver) checkCRC(head []byte) {
	if r.previousCRC.add(head[:numberedBytes]).bytes() == [5]byte(head[numberedBytes:]) {
		r.goodCRCs++
		return
	}
	r.timeline.Damage.Add(essence.BadCRC, 1)
	r.badCRC = r.open
	if r.goodCRCs > 0 {
		r.signals.suspect(r.previous)
	}
}

func (r *Receiver) beginFrame(start int64) {
	var elapsed time.Duration
	if lines, rate := int64(r.raster.Lines), r.raster.Rate; r.start >= 0 {
		elapsed = rate.Time(start/lines) - rate.Time(r.start/lines)
	}
	r.start, r.open, r.delivered, r.rows, r.badCRC = start, true, false, 0, false
	r.found, r.pixels = anc.Reading{}, r.timeline.Pixels(r.raster.Format())
	r.current = r.timeline.Begin(elapsed, r.raster.Rate.Time(1), r.pts, r.raster.plain(), r.raster.Scan != frame.Progressive)
}

func (r *Receiver) endFrame() {
	if !r.open {
		return
	}
	r.open = false
	reading := r.signals.endFrame(r.found.Verdict == anc.Found)
	if r.found.Verdict == anc.Found {
		reading = r.found
	}
	if !r.delivered {
		r.deliver(reading)
	}
	r.timeline.End(r.rows != r.raster.Height, r.badCRC)
}
