package sdi

import (
	"encoding/binary"

	"example.com/aspectd/internal/raw/essence"
)

// framer cuts a run of bytes into numbered lines. It searches for an EAV at any
// even bit, and from there runs as a flywheel, over gaps and over one bad EAV.
type framer struct {
	Raster
	lines  []line
	reader *Receiver

	// position counts lines from the start of frame 0; it is the line being filled.
	position int64
	index    int  // position within its frame
	placed   bool // position has been set at least once
	numbered bool // and is believed now

	locked bool
	shift  uint   // the bits in a line's first byte that belong to the line before
	buffer []byte // the line, and the first byte of the next
	filled int    // bytes of it that have gone by
	keep   int    // bytes of it that are wanted
	intact int    // bytes of it before the first gap
	misses int    // bad EAVs in a row
	last   line   // the EAV before this one, if sawLast
	// sawLast says that the line before had a good EAV.
	sawLast bool

	window   []byte // what the search has yet to rule out
	searched int64  // bytes that it has ruled out
	// sinceStart counts bytes since the carrier last said that a frame may start.
	sinceStart int64
}

const (
	searchStep = 1024
	// startSlack is how far into its first packet an SD frame may begin. The EAV
	// of a later blanking line never falls this near the start of a packet.
	startSlack = 32
)

func newFramer(reader *Receiver) *framer {
	r := reader.raster
	return &framer{
		Raster: r, lines: r.lines(), reader: reader,
		buffer: make([]byte, r.lineBytes()+1),
		window: make([]byte, 0, searchStep+headBytes+1),
	}
}

func (f *framer) write(data []byte) {
	for len(data) > 0 {
		if f.locked {
			data = f.fill(data)
		} else {
			data = f.search(data)
		}
	}
}

// size is how many bytes a line touches.
func (f *framer) size() int { return len(f.buffer) - 1 + int(f.shift+7)/8 }

// fill takes bytes up to the end of the line, and returns the rest. A last byte
// that is shared with the next line is among the rest.
func (f *framer) fill(data []byte) []byte {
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
func (f *framer) skip(n int64) {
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
func (f *framer) flush() {
	if f.locked {
		f.intact = min(f.intact, f.filled)
		f.endLine()
	}
}

func (f *framer) startLine() {
	f.filled, f.intact, f.keep = 0, f.size(), headBytes+1
	if !f.numbered || f.reader.wants(f.lines[f.index]) {
		f.keep = f.size()
	}
}

func (f *framer) endLine() {
	if f.intact > headBytes {
		f.checkLine()
	} else {
		f.sawLast = false
	}
	f.moveTo(f.position + 1)
	f.startLine()
}

func (f *framer) checkLine() {
	data := f.buffer[:headBytes]
	if f.keep == f.size() && f.intact == f.size() {
		data = f.buffer[:len(f.buffer)-1]
	}
	align(f.buffer[:len(data)+1], f.shift)

	eav, ok := f.readEAV(data)
	if ok && !f.hd() && f.sawLast && eav.second != f.last.second {
		f.renumber(f.firstOfField(eav.second))
	}
	f.last, f.sawLast = eav, ok
	expected := f.lines[f.index]
	switch {
	case !ok || f.hd() && eav.number != expected.number:
		f.reader.timeline.Damage.Add(essence.BadTiming, 1)
		if f.misses++; f.misses > 1 {
			f.locked, f.numbered, f.searched = false, false, 0
		}
		return
	case f.numbered && !f.hd() && eav.second != expected.second:
		f.reader.timeline.Damage.Add(essence.BadTiming, 1)
		f.numbered = false
	case f.numbered:
		f.reader.readLine(f.position, expected, data, f.intact == f.size())
	}
	f.misses = 0
}

func (f *framer) firstOfField(second bool) int {
	index := 0
	for f.lines[index].second != second {
		index++
	}
	return index
}

func (f *framer) moveTo(position int64) {
	if position == f.position+1 && f.index+1 < f.Lines {
		f.index++ // spares a 32-bit processor the division
	} else {
		f.index = int(position % int64(f.Lines))
	}
	f.position = position
}

// renumber says which line of a frame this is. A small step back stays in the
// same frame, unless it is to the first line.
func (f *framer) renumber(index int) {
	step := index - f.index
	if f.placed && step < 0 && (index == 0 || -step > f.Lines/2) {
		step += f.Lines
	}
	f.moveTo(f.position + int64(step))
	f.placed, f.numbered = true, true
}

// search looks for an EAV, and returns the bytes that it has not taken.
func (f *framer) search(data []byte) []byte {
	n := min(len(data), searchStep)
	f.window = append(f.window, data[:n]...)
	at := 0
	for ; at+headBytes < len(f.window); at++ {
		if shift, eav, ok := f.eavAt(f.window[at:]); ok {
			f.lock(shift, eav, at, f.sinceStart-int64(len(data)-n+len(f.window)-at))
			return data[n:]
		}
	}
	f.searched += int64(at)
	f.window = f.window[:copy(f.window, f.window[at:])]
	return data[n:]
}

func (f *framer) eavAt(data []byte) (shift uint, eav line, ok bool) {
	if data[2*f.streams()] != 0 { // this byte is within the zeros at every shift
		return 0, eav, false
	}
	for shift = 0; shift < 8; shift += 2 {
		head := [headBytes + 1]byte(data)
		align(head[:], shift)
		if eav, ok = f.readEAV(head[:]); ok {
			break
		}
	}
	return shift, eav, ok
}

// lock starts the flywheel on the EAV at a place in the window, which is offset
// bytes after the last possible start of a frame.
func (f *framer) lock(shift uint, eav line, at int, offset int64) {
	f.locked, f.shift, f.misses, f.sawLast = true, shift, 0, false
	f.moveTo(f.position + (f.searched+int64(at))/int64(f.lineBytes()))
	switch {
	case f.hd():
		f.renumber(eav.number - 1)
	case offset < 0 || offset > startSlack || !eav.blank:
	case !eav.second:
		f.renumber(0)
	case f.Lines == 525:
		f.renumber(f.Lines - 3) // a sender that starts at line 1, not 4
	}
	f.startLine()
	f.filled = copy(f.buffer, f.window[at:]) // the window is shorter than any line
	f.window = f.window[:0]
}

// align moves data up by shift bits. The last byte only gives its bits.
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
