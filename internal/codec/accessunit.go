package codec

import "bytes"

const (
	// sliceHeaderSize covers a slice header as far as the picture order count.
	sliceHeaderSize = 32
	// ppsSize covers the fields of a pps.
	ppsSize = 8
)

// pps is what matters of a picture parameter set. Until one is seen, it names SPS 0.
type pps struct {
	sps uint8
	// These are HEVC's.
	extraBits     uint8
	hasOutputFlag bool
}

// sliceHeader is what matters of the header of a picture's first slice.
type sliceHeader struct {
	set              *sps
	structure        structure
	number, orderLow int
	intra, hidden    bool
	anchor           bool // later order counts are reckoned from its own
	// These are as in Frame.
	entry, closed, leading bool
}

// accessUnit is what H.264 and HEVC share: it gathers the units that come before
// a picture's first slice.
type accessUnit struct {
	frames *assembler
	stamps *stamps
	// By id. H.264 allows more of each than HEVC.
	sequenceSets [h264MaxSPS]sps
	pictureSets  [h264MaxPPS]pps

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
	u.reset()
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

func (u *accessUnit) keepSPS(id int, set sps, ok bool) {
	if !ok {
		u.refuse()
		return
	}
	u.sequenceSets[id], u.hasSPS = set, true
}

func (u *accessUnit) keepPPS(id int, set pps, ok bool) {
	if !ok {
		u.refuse()
		return
	}
	u.pictureSets[id] = set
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
		case kind == seiDisplayOrientation:
			u.frames.orientation = readOrientation(payload)
		case kind == seiPictureTiming:
			u.timing = append(u.timing[:0], payload...)
		}
		b = rest
	}
}

// order ranks a picture by the low bits of its order count.
func (u *accessUnit) order(s *sliceHeader) int64 {
	if s.closed {
		u.epoch, u.lastCount = u.epoch+1<<32, 0
	}
	span := int64(1) << s.set.orderBits
	step := (int64(s.orderLow) - u.lastCount) & (span - 1)
	if step > span/2 {
		step -= span
	}
	count := u.lastCount + step
	if s.anchor {
		u.lastCount = count
	}
	return u.epoch + count
}

// firstSlice ends the headers of a picture, and reports it unless it is hidden. A
// slice header that failed is refused once no more of it can come.
func (u *accessUnit) firstSlice(s *sliceHeader, failed, more bool) (done bool) {
	if failed {
		if !more {
			u.refuse()
			u.gap()
		}
		return false
	}
	u.begin()
	p := u.next
	p.sequence, p.structure, p.number = s.set.sequence, s.structure, s.number
	p.order, p.halves = u.order(s), s.set.halves(u.timing)
	p.entry = p.entry || s.entry || s.intra && u.hasSPS
	p.closed, p.leading, p.whole = s.closed, s.leading, !u.damaged
	u.next = picture{}
	if u.reset(); !s.hidden {
		u.frames.add(p)
	}
	return true
}

func (u *accessUnit) reset() {
	u.open, u.damaged, u.hasSPS, u.timing = false, false, false, u.timing[:0]
}

func (u *accessUnit) gap() {
	u.next = picture{signals: u.next.signals}
	u.open, u.damaged = false, true
}

// endsDelimiter reports whether b is the one byte of a delimiter's payload, and
// then the start of a prefix.
func endsDelimiter(b []byte) bool { return b[0]&0x1F == 0x10 && b[1] == 0 && b[2] == 0 }
