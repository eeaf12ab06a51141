package sdi

import (
	"encoding/binary"

	"example.com/aspectd/internal/raw/essence"
)

// lineFramer cuts a run of bytes into numbered lines. First it searches for an EAV, which
// may begin at any even bit. Then it is locked, and counts bytes from line to line. It stays
// locked across lost bytes and across one bad EAV.
type lineFramer struct {
	Raster
	lines  []rasterLine
	reader *RasterReader

	// position is the line that is being filled, counted from the start of frame 0.
	position int64
	index    int  // that line's place within its frame
	placed   bool // position has been set at least once
	numbered bool // position is trusted now

	locked bool
	shift  uint   // the bits in a line's first byte that belong to the line before
	buffer []byte // the line, and the first byte of the next
	filled int    // how many bytes of the line have gone by
	keep   int    // how many are wanted in the buffer
	intact int    // how many came before the first gap
	misses int    // bad EAVs in a row
	// last is the EAV of the line before, and sawLast says that it was good.
	last    rasterLine
	sawLast bool

	window   []byte // the bytes that the search has not ruled out yet
	searched int64  // how many it has ruled out
	// sinceStart counts the bytes since the last call of ExpectFrame.
	sinceStart int64
}

const (
	searchStep = 1024
	// startSlack is how far into its first packet an SD frame may begin. The EAV
	// of a later blanking line never falls this near the start of a packet.
	startSlack = 32
)

func newLineFramer(reader *RasterReader) *lineFramer {
	r := reader.raster
	return &lineFramer{
		Raster: r, lines: r.lines(), reader: reader,
		buffer: make([]byte, r.lineBytes()+1),
		window: make([]byte, 0, searchStep+headBytes+1),
	}
}

func (f *lineFramer) write(data []byte) {
	for len(data) > 0 {
		if f.locked {
			data = f.fill(data)
		} else {
			data = f.search(data)
		}
	}
}

// size is how many bytes a line touches.
func (f *lineFramer) size() int { return len(f.buffer) - 1 + int(f.shift+7)/8 }

// fill takes bytes up to the end of the line, and returns the rest. If the line's last byte
// is shared with the next line, the rest begins with it.
func (f *lineFramer) fill(data []byte) []byte {
	if f.filled < f.keep {
		copy(f.buffer[f.filled:f.keep], data)
	}
	if f.filled+len(data) < f.size() {
		f.filled += len(data)
		return nil
	}
	rest := data[len(f.buffer)-1-f.filled:]
	f.filled = f.size()
	f.endLine()
	return rest
}

// skip passes over bytes that were lost.
func (f *lineFramer) skip(n int64) {
	f.sinceStart += n
	if !f.locked {
		f.searched += n + int64(len(f.window))
		f.window = f.window[:0]
		return
	}
	f.intact = min(f.intact, f.filled)
	end, length := int64(f.filled)+n, int64(len(f.buffer)-1)
	if end >= length {
		f.endLine()
		if end >= 2*length {
			f.sawLast = false
			f.moveTo(f.position + end/length - 1)
			f.startLine()
		}
		if end%length > 0 {
			f.intact = 0
		}
	}
	f.filled = int(end % length)
}

// flush passes on the head of a line that will never be finished.
func (f *lineFramer) flush() {
	if f.locked {
		f.intact = min(f.intact, f.filled)
		f.endLine()
	}
}

func (f *lineFramer) startLine() {
	f.filled, f.intact = 0, f.size()
	f.keep = headBytes + 1
	if !f.numbered || f.reader.wants(f.lines[f.index]) {
		f.keep = f.size()
	}
}

func (f *lineFramer) endLine() {
	if f.intact > headBytes {
		f.checkLine()
	} else {
		f.sawLast = false
	}
	f.moveTo(f.position + 1)
	f.startLine()
}

// checkLine checks the EAV of the line in the buffer, and passes a good line to the reader.
func (f *lineFramer) checkLine() {
	data := f.buffer[:headBytes]
	if f.keep == f.size() && f.intact == f.size() {
		data = f.buffer[:len(f.buffer)-1]
	}
	align(f.buffer[:len(data)+1], f.shift)

	eav, ok := f.readEAV(data)
	fieldChanged := ok && f.sawLast && eav.second != f.last.second
	if fieldChanged && !f.hd() { // SD has no line numbers to go by
		f.renumber(f.firstOfField(eav.second))
	}
	f.last, f.sawLast = eav, ok
	expected := f.lines[f.index]
	wrongNumber := f.hd() && eav.number != expected.number
	wrongField := !f.hd() && eav.second != expected.second
	switch {
	case !ok || wrongNumber:
		f.reader.timeline.Damage.Add(essence.BadTiming, 1)
		f.misses++
		if f.misses > 1 {
			f.locked, f.numbered = false, false
			f.searched = 0
		}
		return
	case f.numbered && wrongField:
		f.reader.timeline.Damage.Add(essence.BadTiming, 1)
		f.numbered = false
	case f.numbered:
		f.reader.readLine(f.position, expected, data, f.intact == f.size())
	}
	f.misses = 0
}

func (f *lineFramer) firstOfField(second bool) int {
	index := 0
	for f.lines[index].second != second {
		index++
	}
	return index
}

func (f *lineFramer) moveTo(position int64) {
	if position == f.position+1 && f.index+1 < f.Lines {
		f.index++ // spares a 32-bit processor the division
	} else {
		f.index = int(position % int64(f.Lines))
	}
	f.position = position
}

// renumber sets the present line's place within its frame. A small step back stays in the
// same frame, unless it is to the first line. Any other step back means the next frame.
func (f *lineFramer) renumber(index int) {
	step := index - f.index
	wraps := step < 0 && (index == 0 || -step > f.Lines/2)
	if f.placed && wraps {
		step += f.Lines
	}
	f.moveTo(f.position + int64(step))
	f.placed, f.numbered = true, true
}

// search looks for an EAV, and returns the bytes that it has not taken.
func (f *lineFramer) search(data []byte) []byte {
	n := min(len(data), searchStep)
	f.window = append(f.window, data[:n]...)
	at := 0
	for ; at+headBytes < len(f.window); at++ {
		if shift, eav, ok := f.eavAt(f.window[at:]); ok {
			fromEAV := len(f.window) - at + len(data) - n // sinceStart has counted all of data
			f.lock(shift, eav, at, f.sinceStart-int64(fromEAV))
			return data[n:]
		}
	}
	f.searched += int64(at)
	left := copy(f.window, f.window[at:])
	f.window = f.window[:left]
	return data[n:]
}

// eavAt looks for an EAV that begins within the first byte of data.
func (f *lineFramer) eavAt(data []byte) (shift uint, eav rasterLine, ok bool) {
	if data[2*f.streams()] != 0 { // this byte is within the zeros at every shift
		return 0, eav, false
	}
	for shift = 0; shift < 8; shift += 2 {
		head := [headBytes + 1]byte(data)
		align(head[:], shift)
		eav, ok = f.readEAV(head[:])
		if ok {
			break
		}
	}
	return shift, eav, ok
}

// lock locks on to the EAV at index at of the window. That EAV lies offset bytes after the
// last place where a frame may have started.
func (f *lineFramer) lock(shift uint, eav rasterLine, at int, offset int64) {
	f.locked, f.shift = true, shift
	f.misses, f.sawLast = 0, false
	f.moveTo(f.position + (f.searched+int64(at))/int64(f.lineBytes()))
	switch {
	case f.hd():
		f.renumber(eav.number - 1)
	case offset < 0 || offset > startSlack || !eav.blank:
		// This is not the start of a frame, so wait for a change of field.
	case !eav.second:
		f.renumber(0)
	case f.Lines == 525:
		f.renumber(f.Lines - 3) // a sender that starts at line 1, not 4
	}
	f.startLine()
	f.filled = copy(f.buffer, f.window[at:]) // the window is shorter than any line
	f.window = f.window[:0]
}

// align shifts data left by shift bits. The last byte only supplies bits, and is not changed.
func align(data []byte, shift uint) {
	if shift == 0 {
		return
	}
	for ; len(data) > 8; data = data[8:] {
		binary.BigEndian.PutUint64(data, binary.BigEndian.Uint64(data)<<(shift&7)|uint64(data[8])>>((8-shift)&15))
	}
	for ; len(data) > 1; data = data[1:] {
		data[0] = data[0]<<shift | data[1]>>(8-shift)
	}
}
