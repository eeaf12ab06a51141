package codec

import "bytes"

const (
	// sliceHeaderSize covers a slice header as far as the picture order count.
	sliceHeaderSize = 32
	// ppsSize covers the fields of a picture parameter set that are read.
	ppsSize = 8
)

// pps holds the fields of a picture parameter set that are needed. Until one is seen, it names SPS 0.
type pps struct {
	sps uint8
	// These two are read for HEVC only.
	extraBits     uint8
	hasOutputFlag bool
}

// sliceHeader holds the fields that are needed from the header of a picture's first slice.
type sliceHeader struct {
	set              *sps
	structure        pictureStructure
	number, orderLow int
	intra, hidden    bool
	anchor           bool // later order counts are worked out from this picture's
	// These mean the same as the fields of Frame.
	entry, closed, leading bool
}

// accessUnit gathers the units that come before a picture's first slice.
// The readers of H.264 and HEVC share it.
type accessUnit struct {
	frames *frameAssembler
	stamps *pendingStamps
	// The parameter sets are indexed by their ids. H.264 allows more of each than HEVC.
	sequenceSets [h264MaxSPS]sps
	pictureSets  [h264MaxPPS]pps

	next    codedPicture
	open    bool // a unit of the next picture has been seen
	damaged bool // one of its units may have been lost
	hasSPS  bool
	timing  []byte // the picture timing message, which cannot be read until the slice names its SPS
	payload []byte // scratch space

	// The picture order count is sent as its low bits, and starts again at an IDR picture.
	epoch, lastCount int64
}

// lastIgnored lets no unit be skipped, because a slice has to be read to tell whether it is a picture's first.
func (u *accessUnit) lastIgnored(byte) byte { return 0 }

// delimit is called at an access unit delimiter. Nothing before that belongs to the next picture.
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

// beginSPS is called in place of begin for an SPS. An SPS that comes with a time stamp is certainly
// the start of a picture, so, as at a delimiter, earlier losses no longer count against that picture.
func (u *accessUnit) beginSPS() {
	first := !u.open
	u.begin()
	if first && u.next.stamp.HasPTS {
		u.damaged = false
	}
}

// laterSlice is called at a slice that is not a picture's first.
func (u *accessUnit) laterSlice() {
	if u.open { // headers are waiting, so the first slice was lost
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

// order returns a number that ranks a picture for display, from the low bits of its order count.
func (u *accessUnit) order(s *sliceHeader) int64 {
	if s.closed {
		u.epoch += 1 << 32
		u.lastCount = 0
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

// firstSlice ends the headers of a picture, and reports the picture unless it is hidden. A slice
// header that could not be read is refused, but only once no more of its bytes can come.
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
	p.sequenceInfo = s.set.sequenceInfo
	p.structure = s.structure
	p.number = s.number
	p.order = u.order(s)
	p.halves = s.set.halves(u.timing)
	isIntraWithSPS := s.intra && u.hasSPS
	p.entry = p.entry || s.entry || isIntraWithSPS
	p.closed, p.leading = s.closed, s.leading
	p.whole = !u.damaged
	u.next = codedPicture{}
	u.reset()
	if !s.hidden {
		u.frames.add(p)
	}
	return true
}

func (u *accessUnit) reset() {
	u.open = false
	u.damaged = false
	u.hasSPS = false
	u.timing = u.timing[:0]
}

func (u *accessUnit) gap() {
	u.next = codedPicture{userDataSignals: u.next.userDataSignals}
	u.open, u.damaged = false, true
}

// endsDelimiter reports whether b is the one byte of a delimiter's payload, and
// then the start of a prefix.
func endsDelimiter(b []byte) bool { return b[0]&0x1F == 0x10 && b[1] == 0 && b[2] == 0 }
