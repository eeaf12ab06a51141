package video

// MPEG-2 video, ITU-T H.262 section 6.2. The headers come in this order:
//
//	B3 sequence, B5 its extensions, B8 group, 00 picture, B5 its extension,
//	B2 user data, 01-AF slices
//
//	picture            temporal_reference (10) | picture_coding_type (3)
//	group              time_code (25) | closed_gop
//	picture extension  8 (4) | f_codes (16) | precision (2) | picture_structure (2) |
//	                   top_field_first | 5 flags | repeat_first_field
const (
	codePicture    = 0x00
	codeFirstSlice = 0x01
	codeLastSlice  = 0xAF
	codeUserData   = 0xB2
	codeSequence   = 0xB3
	codeExtension  = 0xB5
	codeGroup      = 0xB8

	extensionSequence = 1
	extensionDisplay  = 2
	extensionPicture  = 8

	typeI = 1
	typeB = 3

	mpeg2HeaderSize = 12 // covers every field that is read
)

type mpeg2 struct {
	frames *assembler
	stamps *stamps

	sequence  sequence
	header    sequenceHeader // takes effect once all its extensions are in
	inHeader  bool
	next      picture
	inPicture bool // between a picture header and its first slice
	closed    bool
	anchors   int64
}

func (m *mpeg2) want(code byte) int {
	switch {
	case code >= codeFirstSlice && code <= codeLastSlice:
		// A slice other than the top one shows that bytes were lost unnoticed.
		m.finishPicture(code == codeFirstSlice)
		m.inHeader = false
	case code == codeUserData:
		return 1 + maxUserData
	case code == codeExtension:
		return mpeg2HeaderSize
	case code == codeSequence:
		m.finishPicture(false)
		return mpeg2HeaderSize
	case code == codePicture, code == codeGroup:
		m.finishPicture(false)
		if m.inHeader {
			m.sequence, m.inHeader = m.header.sequence(), false
		}
		return mpeg2HeaderSize
	}
	return 0
}

// lastDull passes over the other slices of a picture, which come every few packets.
func (m *mpeg2) lastDull(code byte) byte {
	if code >= codeFirstSlice && code <= codeLastSlice {
		return codeLastSlice
	}
	return 0
}

func (m *mpeg2) unit(b []byte, more bool) bool {
	if b[0] == codeUserData {
		m.next.read(b[1:]) // at once, in case the next packet is lost
		return false
	}
	if more {
		return false
	}
	r := bitReader{data: b[1:]}
	switch b[0] {
	case codeSequence:
		m.inHeader = m.header.read(&r)
		m.next = picture{entry: m.inHeader}
		r.failed = !m.inHeader
	case codeGroup:
		r.skip(25)
		m.closed = r.flag()
	case codePicture:
		m.readPicture(&r)
	case codeExtension:
		m.readExtension(&r)
	}
	if r.failed {
		m.frames.badHeaders++
		m.gap()
	}
	return true
}

func (m *mpeg2) readPicture(r *bitReader) {
	number, kind := r.bits(10), r.bits(3)
	if kind < typeI || kind > typeB {
		r.failed = true
		return
	}
	m.inPicture = true
	m.next.sequence, m.next.stamp = m.sequence, m.stamps.take()
	m.next.number, m.next.halves = number, 2
	// A B picture is shown before the I or P picture that was last sent.
	if kind == typeB {
		m.next.order, m.next.leading = 2*m.anchors-1, !m.closed
		return
	}
	m.anchors++
	m.next.order = 2 * m.anchors
}

func (m *mpeg2) readExtension(r *bitReader) {
	switch id := r.bits(4); {
	case id == extensionSequence && m.inHeader:
		m.header.readExtension(r)
	case id == extensionDisplay && m.inHeader:
		m.header.readDisplay(r)
	case id == extensionPicture && m.inPicture:
		r.skip(18)
		m.next.structure = [...]structure{wholeFrame, topField, bottomField, wholeFrame}[r.bits(2)]
		topFirst := r.flag()
		r.skip(5)
		switch repeat := r.flag(); {
		case !repeat:
		case m.sequence.interlaced:
			m.next.halves = 3
		case topFirst:
			m.next.halves = 6
		default:
			m.next.halves = 4
		}
	}
}

func (m *mpeg2) finishPicture(whole bool) {
	if m.inPicture {
		p := m.next
		p.whole, m.next, m.inPicture = whole, picture{}, false
		m.frames.add(p)
	}
}

func (m *mpeg2) gap() {
	m.finishPicture(false)
	m.inHeader, m.next.entry = false, false
}
