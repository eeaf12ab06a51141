package sdi

import (
	"bytes"
	"time"

	"example.com/aspectd/internal/raw/anc"
	"example.com/aspectd/internal/raw/essence"
	"example.com/aspectd/internal/raw/frame"
)

// RasterReader finds the pictures in the bytes of an SDI signal.
type RasterReader struct {
	raster   Raster
	framer   *lineFramer
	finder   *afdFinder
	timeline *essence.FrameTimeline
	pts      int64

	pixels *frame.Frame // nil unless pixels are wanted; without them, picture lines are skipped

	black    []byte // the active part of an empty line
	blackCRC crc
	// An HD line's CRC comes in the head of the next line, so the line waits here for it.
	previous    rasterLine
	previousCRC crc
	checkAt     int64 // the position of the line that carries the CRC, or -1
	goodCRCs    int64 // while this is 0, the sender may not be computing CRCs at all

	// The rest is about the present frame.
	start     int64 // the position of its first line, or -1
	open      bool  // it has begun and not ended
	current   essence.PendingFrame
	found     anc.Reading // its AFD packet, once there is one
	delivered bool        // its format has gone to the timeline
	rows      int         // how many rows of its picture came whole
	badCRC    bool
}

// NewRasterReader returns a reader that delivers to timeline.
func NewRasterReader(raster Raster, timeline *essence.FrameTimeline) *RasterReader {
	r := &RasterReader{raster: raster, timeline: timeline, checkAt: -1, start: -1}
	r.framer = newLineFramer(r)
	r.finder = newAFDFinder(raster, &timeline.Damage)
	r.black = packed(blanking(2 * raster.Width))
	r.blackCRC = crc(0).add(r.black)
	return r
}

// Write takes the next bytes, and the 90 kHz timestamp that they came with.
func (r *RasterReader) Write(data []byte, pts int64) {
	r.pts = pts
	r.framer.sinceStart += int64(len(data))
	r.framer.write(data)
}

// Skip says that n bytes were lost.
func (r *RasterReader) Skip(n int64) { r.framer.skip(n) }

// ExpectFrame says that the next bytes may start a frame. The very first bytes are assumed to.
// SD has no line numbers, so without this hint the reader must wait for a change of field.
func (r *RasterReader) ExpectFrame() { r.framer.sinceStart = 0 }

// Flush ends the input, and delivers the frame that is under way.
func (r *RasterReader) Flush() {
	r.framer.flush()
	r.endFrame()
}

// wants reports whether more than the head of a line is needed.
func (r *RasterReader) wants(l rasterLine) bool {
	// In HD, the lines without picture are needed too, to check their CRCs.
	if r.timeline.WantsPixels() && (l.row >= 0 || r.raster.hd()) {
		return true
	}
	// r.delivered may still be about the previous frame, if that has not been ended yet.
	sameFrame := r.framer.position-r.start < int64(r.raster.Lines)
	afdKnown := r.delivered && sameFrame
	return !afdKnown && r.finder.mayBeOn(l)
}

// readLine takes a line that has a good EAV. data is the whole line, or only its head if the
// rest was lost or not wanted. whole says that none of the line was lost.
func (r *RasterReader) readLine(position int64, l rasterLine, data []byte, whole bool) {
	if position == r.checkAt {
		r.checkCRC(data)
	}
	lines := int64(r.raster.Lines)
	if r.start < 0 || position-r.start >= lines {
		index := position % lines
		if r.start < 0 && l.row < 0 && index > lines-10 {
			return // the signal began after the last row of this frame's picture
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

func (r *RasterReader) readActive(position int64, l rasterLine, active []byte) {
	empty := l.row < 0 && bytes.Equal(active, r.black)
	if r.raster.hd() {
		r.previous, r.checkAt = l, position+1
		r.previousCRC = r.blackCRC
		if !empty {
			r.previousCRC = crc(0).add(active)
		}
	}
	if l.row >= 0 && r.pixels != nil {
		pixelGroup.Unpack(r.pixels, 0, l.row, active)
	}
	if r.delivered || !r.finder.mayBeOn(l) {
		return
	}
	var reading anc.Reading
	if !empty {
		reading = r.finder.read(l, active)
	}
	r.found.Merge(reading)
	if reading.Presence == anc.Absent {
		r.finder.clear(l)
	}
	// With 625 lines, wait for WSS. It comes a few lines after the AFD packet, and adds its flags.
	if r.found.Presence == anc.Found && (r.raster.Lines != 625 || l.number >= wssLine) {
		r.deliver(r.found)
	}
}

func (r *RasterReader) deliver(reading anc.Reading) {
	r.delivered, r.current.Format.Flags = true, r.finder.flags
	r.timeline.Deliver(r.current, reading)
}

func (r *RasterReader) checkCRC(head []byte) {
	if r.previousCRC.add(head[:numberedBytes]).bytes() == [5]byte(head[numberedBytes:]) {
		r.goodCRCs++
		return
	}
	r.timeline.Damage.Add(essence.BadCRC, 1)
	r.badCRC = r.open
	if r.goodCRCs > 0 {
		r.finder.suspect(r.previous)
	}
}

func (r *RasterReader) beginFrame(start int64) {
	lines, rate := int64(r.raster.Lines), r.raster.Rate
	var elapsed time.Duration
	if r.start >= 0 {
		elapsed = rate.Time(start/lines) - rate.Time(r.start/lines)
	}
	r.start, r.open = start, true
	r.found, r.delivered = anc.Reading{}, false
	r.rows, r.badCRC = 0, false
	r.pixels = r.timeline.Pixels(r.raster.Format())
	r.current = r.timeline.Begin(elapsed, rate.Time(1), r.pts, r.raster.plain(), r.raster.Scan != frame.Progressive)
}

func (r *RasterReader) endFrame() {
	if !r.open {
		return
	}
	r.open = false
	reading := r.finder.endFrame(r.found.Presence == anc.Found)
	if r.found.Presence == anc.Found {
		reading = r.found
	}
	if !r.delivered {
		r.deliver(reading)
	}
	r.timeline.End(r.rows != r.raster.Height, r.badCRC)
}
