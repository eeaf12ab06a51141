package codec

import "bytes"

// sliceHeaderSize covers a slice header as far as the picture order count.
const sliceHeaderSize = 32

// accessUnit is what H.264 and HEVC share: it gathers the units that come before
// a picture's first slice.
type accessUnit struct {
	frames *assembler
	stamps *stamps

	next    picture
	open    bool // a unit of the next picture has been seen
	damaged bool // one may have been lost
	hasSPS  bool
	timing  []byte // the picture timing message, which only the SPS can explain
	payload []byte // scratch space

	// The picture order count is sent as its low bits, and starts again at an IDR picture.
	epoch, lastCount int64
}

// lastIgnored passes over nothing: a slice has to be read to tell whether it is the first.
func (u *accessUnit) lastIgnored(byte) byte { return 0 }

// delimit is called at a delimiter, before which nothing belongs to the next picture.
func (u *accessUnit) delimit() {
	u.open, u.damaged, u.hasSPS, u.timing = false, false, false, u.timing[:0]
	u.next.entry = false
	u.begin()
}

// begin is called at each unit that can be the first of a picture.
func (u *accessUnit) begin() {
	if !u.open {
		u.open, u.next.stamp = true, u.stamps.take()
	}
}

// beginSPS is begin for an SPS. One that opens a picture, as its time stamp
// shows, does the job of a delimiter.
func (u *accessUnit) beginSPS() {
	first := !u.open
	if u.begin(); first && u.next.stamp.HasPTS {
		u.damaged = false
	}
}

// laterSlice is called at a slice that is not a picture's first.
func (u *accessUnit) laterSlice() {
	if u.open { // so the first was lost
		u.gap()
	}
}

// reader returns the bits of a unit after its header.
func (u *accessUnit) reader(b []byte, headerSize int) bitReader {
	u.payload = unescape(u.payload[:0], b[min(headerSize, len(b)):])
	return bitReader{data: u.payload}
}

// refuse notes a header that made no sense.
func (u *accessUnit) refuse() {
	u.frames.badHeaders++
	u.damaged = true
}

func (u *accessUnit) readSEI(b []byte) {
	for b = bytes.TrimRight(b, "\x00"); len(b) > len(trailingBits); {
		kind, payload, rest, ok := cutSEI(b)
		switch {
		case !ok:
			u.damaged = true // the rest is unreadable, or beyond maxUnit
		case kind == seiRegistered && bytes.HasPrefix(payload, []byte(atscProvider)):
			u.next.read(payload[len(atscProvider):])
		case kind == seiRecoveryPoint:
			u.next.entry = true
		case kind == seiPictureTiming:
			u.timing = append(u.timing[:0], payload...)
		}
		b = rest
	}
}

// restartCount is called at a picture that is shown after all those before it.
func (u *accessUnit) restartCount() { u.epoch, u.lastCount, u.next.closed = u.epoch+1<<32, 0, true }

// order ranks a picture by the low bits of its order count. Later counts are
// reckoned from those of anchors.
func (u *accessUnit) order(low, bits int, anchor bool) int64 {
	span := int64(1) << bits
	step := (int64(low) - u.lastCount) & (span - 1)
	if step > span/2 {
		step -= span
	}
	count := u.lastCount + step
	if anchor {
		u.lastCount = count
	}
	return u.epoch + count
}

// finish reports the picture whose first slice has just been read.
func (u *accessUnit) finish(intra bool) {
	u.begin()
	p := u.next
	p.entry = p.entry || intra && u.hasSPS
	p.whole = !u.damaged
	u.skip()
	u.frames.add(p)
}

// skip ends a picture without reporting it.
func (u *accessUnit) skip() {
	u.next, u.timing = picture{}, u.timing[:0]
	u.open, u.damaged, u.hasSPS = false, false, false
}

func (u *accessUnit) gap() {
	u.next = picture{signals: u.next.signals}
	u.open, u.damaged = false, true
}

// endsDelimiter reports whether b is the one byte of a delimiter's payload, and
// then the start of a prefix.
func endsDelimiter(b []byte) bool { return b[0]&0x1F == 0x10 && b[1] == 0 && b[2] == 0 }
