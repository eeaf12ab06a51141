package mpegts

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/ts"
	"example.com/aspectd/wss"
)

// The data of a PES packet, EN 301 775 sections 4.3 and 4.7:
//
//	data_identifier, 10-1F or 99-9B, then any number of:
//	data_unit_id | data_unit_length | data
//
// and the data of unit C4:
//
//	11 | field_parity | line_offset (5)     b0 ... b13 | 11
const (
	unitHeaderSize = 2
	unitWSS        = 0xC4
	wssSize        = 3
	wssReserved    = 0b11
)

const (
	// wssExpiry is how long WSS stays in force after it was last sent.
	wssExpiry = media.Second
	// wssTolerance allows for time stamps that are rounded differently from the video's.
	wssTolerance = media.Second / 100
	// maxWSSRuns is how many changes are remembered.
	maxWSSRuns = 128
)

// wssRun is a time during which one word was sent.
type wssRun struct {
	word        wss.Word
	first, last media.Ticks
}

// wssReader reads the WSS that one PID carries as VBI data (ETSI EN 301 775), and
// tells which is in force at a picture's time. The zero value is ready to use.
type wssReader struct {
	pes     ts.PESReader
	reading bool   // inside a PES packet that may hold VBI data
	opening bool   // the next byte is its data_identifier
	pending []byte // at most one unit and one payload
	stamp   media.Stamp
	runs    []wssRun
}

// Write takes a transport packet's payload.
func (r *wssReader) Write(payload []byte, unitStart bool) {
	var h ts.PESHeader
	data, started, err := r.pes.Read(payload, unitStart, &h)
	if started || err != nil {
		r.reading = started && h.StreamID == ts.PrivateStream1 && !h.Scrambled
		r.opening = true
		r.pending = r.pending[:0]
	}
	if h.HasPTS { // a packet without one takes the time of the last
		r.stamp = h.Stamp
	}
	if r.reading && r.opening && len(data) > 0 {
		r.reading = identifiesVBI(data[0])
		r.opening = false
		data = data[1:]
	}
	if r.reading && r.stamp.HasPTS {
		r.readUnits(data)
	}
}

// identifiesVBI reports whether a data_identifier is one of those for VBI data.
func identifiesVBI(id byte) bool { return id>>4 == 1 || (id >= 0x99 && id <= 0x9B) }

// Gap says that packets were lost.
func (r *wssReader) Gap() {
	r.pes.Gap()
	r.reading = false
}

func (r *wssReader) readUnits(data []byte) {
	r.pending = append(r.pending, data...)
	b := r.pending
	for len(b) >= unitHeaderSize && len(b) >= unitHeaderSize+int(b[1]) {
		unit := b[unitHeaderSize:][:b[1]]
		if b[0] == unitWSS && len(unit) >= wssSize {
			r.note(wss.Word(bits.Reverse16(binary.BigEndian.Uint16(unit[1:]) &^ wssReserved)))
		}
		b = b[unitHeaderSize+len(unit):]
	}
	r.pending = r.pending[:copy(r.pending, b)]
}

func (r *wssReader) note(word wss.Word) {
	if !word.Mode().Valid() {
		return
	}
	now := r.stamp.PTS
	if n := len(r.runs); n > 0 {
		latest := &r.runs[n-1]
		step := now.Sub(latest.last)
		runsOn := step >= 0 && step <= wssExpiry
		if runsOn && latest.word == word {
			latest.last += step
			latest.first = max(latest.first, latest.last-media.Wrap/4) // stay clear of the wrap
			return
		}
	}
	if len(r.runs) == maxWSSRuns {
		r.runs = slices.Delete(r.runs, 0, 1)
	}
	r.runs = append(r.runs, wssRun{word, now, now})
}

// At returns the word in force for a picture, if there is one.
func (r *wssReader) At(pts media.Ticks) (wss.Word, bool) {
	for _, run := range slices.Backward(r.runs) {
		if pts.Sub(run.first) >= -wssTolerance && pts.Sub(run.last) <= wssExpiry {
			return run.word, true
		}
	}
	return 0, false
}

// Latest is like At, but returns the last word sent if the picture's own word is still to come.
func (r *wssReader) Latest(pts media.Ticks) (wss.Word, bool) {
	if r.Active(pts) && !r.Reached(pts) {
		return r.runs[len(r.runs)-1].word, true
	}
	return r.At(pts)
}

// Active reports whether WSS was still being sent shortly before a picture, or since.
func (r *wssReader) Active(pts media.Ticks) bool {
	return len(r.runs) > 0 && pts.Sub(r.runs[len(r.runs)-1].last) <= 2*wssExpiry
}

// Reached reports whether the WSS for a picture, if there is any, has been read.
func (r *wssReader) Reached(pts media.Ticks) bool {
	if n := len(r.runs); n > 0 && r.runs[n-1].last.Sub(pts) >= -wssTolerance {
		return true
	}
	return r.stamp.HasPTS && r.stamp.PTS.Sub(pts) > wssTolerance
}

// Splice forgets what was sent before the time stamps jumped to pts.
func (r *wssReader) Splice(pts media.Ticks) {
	isOld := func(t media.Ticks) bool { return max(t.Sub(pts), pts.Sub(t)) > wssExpiry }
	r.runs = slices.DeleteFunc(r.runs, func(run wssRun) bool { return isOld(run.first) || isOld(run.last) })
	r.stamp.HasPTS = r.stamp.HasPTS && !isOld(r.stamp.PTS)
}
