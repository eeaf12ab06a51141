package codec

import (
	"bytes"

	"example.com/aspectd/internal/media"
)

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
	MPEG2Picture    = 0x00
	MPEG2FirstSlice = 0x01
	MPEG2LastSlice  = 0xAF
	MPEG2UserData   = 0xB2
	MPEG2Sequence   = 0xB3
	MPEG2Extension  = 0xB5
	MPEG2End        = 0xB7
	MPEG2Group      = 0xB8
)

// The values of extension_start_code_identifier.
const (
	MPEG2SequenceExtension = 1
	MPEG2DisplayExtension  = 2
	MPEG2PictureExtension  = 8
)

const (
	typeI = 1
	typeB = 3

	mpeg2HeaderSize = 12 // covers every field that is read
)

// MPEG2 is MPEG-2 video. It covers MPEG-1 too.
var MPEG2 = register(&Codec{
	Name:               media.MPEG2,
	StreamTypes:        []uint8{0x02, 0x01},
	SequenceHeaderName: "sequence header",
	Kind:               mpeg2Kind,
	Access:             mpeg2Access,
	recognise:          isMPEG2,
	WrapUserData:       func(_, data []byte) []byte { return append(append([]byte(Prefix), MPEG2UserData), data...) },
	WithoutAFD: func(unit []byte) ([]byte, bool) {
		return nil, unit[0] == MPEG2UserData && bytes.HasPrefix(unit[1:], []byte(AFDIdentifier))
	},
	newHeaderReader: func(a *frameAssembler, s *pendingStamps) headerReader { return &mpeg2Reader{frames: a, stamps: s} },
})

// mpeg2Kinds follows table 6-1 of the standard. It leaves out the slices, which mpeg2Kind tests for.
var mpeg2Kinds = [256]UnitKind{MPEG2Picture: PictureHeader, MPEG2UserData: UserData, MPEG2Sequence: SequenceHeader, MPEG2Extension: Extension}

func mpeg2Kind(code byte) UnitKind {
	if code >= MPEG2FirstSlice && code <= MPEG2LastSlice {
		return Slice
	}
	return mpeg2Kinds[code]
}

func mpeg2Access(unit []byte) Access {
	if unit[0] == MPEG2Picture && unit[2]>>3&7 == typeI {
		return Refresh
	}
	return Predicted
}

// isMPEG2 recognises a sequence header or a picture header. It believes a picture header only
// if its extension follows, because an HEVC slice can look like one.
func isMPEG2(b []byte, _ bool) bool {
	if b[0] != MPEG2Picture {
		return b[0] == MPEG2Sequence && isSequenceHeader(b[1:])
	}
	header, next, _ := bytes.Cut(b, []byte(Prefix))
	if len(header) >= mpeg2HeaderSize || len(next) < 2 {
		return false
	}
	return next[0] == MPEG2Extension && next[1]>>4 == MPEG2PictureExtension
}

type mpeg2Reader struct {
	frames *frameAssembler
	stamps *pendingStamps

	sequence  sequenceInfo
	header    sequenceHeader // takes effect once all its extensions are in
	inHeader  bool
	next      codedPicture
	inPicture bool  // between a picture header and its first slice
	closed    bool  // the current group of pictures is closed
	anchors   int64 // how many I and P pictures there have been
}

func (m *mpeg2Reader) want(code byte) int {
	switch {
	case mpeg2Kind(code) == Slice:
		// A slice other than the top one shows that bytes were lost unnoticed.
		m.finishPicture(code == MPEG2FirstSlice)
		m.inHeader = false
	case code == MPEG2UserData:
		return 1 + maxUserData
	case code == MPEG2Extension:
		return mpeg2HeaderSize
	case code == MPEG2Sequence:
		m.finishPicture(false)
		return mpeg2HeaderSize
	case code == MPEG2Picture, code == MPEG2Group:
		m.finishPicture(false)
		if m.inHeader {
			m.sequence, m.inHeader = m.header.sequence(), false
		}
		return mpeg2HeaderSize
	}
	return 0
}

// lastIgnored lets the later slices of a picture be skipped, as they come every few packets.
func (m *mpeg2Reader) lastIgnored(code byte) byte {
	if mpeg2Kind(code) == Slice {
		return MPEG2LastSlice
	}
	return 0
}

// takesUserData refuses a frame's second field, because FFmpeg would give an AFD there to the next frame.
func (m *mpeg2Reader) takesUserData(unit []byte) bool {
	return mpeg2Kind(unit[0]) == Slice && m.inPicture && !m.frames.completes(&m.next)
}

func (m *mpeg2Reader) readUnit(b []byte, more bool) bool {
	if b[0] == MPEG2UserData {
		m.next.read(b[1:]) // at once, in case the next packet is lost
		return false
	}
	if more {
		return false
	}
	r := bitReader{data: b[1:]}
	switch b[0] {
	case MPEG2Sequence:
		m.inHeader = m.header.read(&r)
		m.header.doubtful = !isSequenceHeader(b[1:])
		m.next = codedPicture{entry: m.inHeader}
		r.failed = !m.inHeader
	case MPEG2Group:
		r.skip(25) // time_code
		m.closed = r.flag()
		m.next.closed = m.closed
	case MPEG2Picture:
		m.readPicture(&r)
	case MPEG2Extension:
		m.readExtension(&r)
	}
	if r.failed {
		m.frames.badHeaders++
		m.gap()
	}
	return true
}

func (m *mpeg2Reader) readPicture(r *bitReader) {
	number := r.bits(10)
	kind := r.bits(3)
	if kind < typeI || kind > typeB {
		r.failed = true
		return
	}
	m.inPicture = true
	m.next.sequenceInfo = m.sequence
	m.next.stamp = m.stamps.take()
	m.next.number = number
	m.next.halves = 2
	// A B picture is shown before the I or P picture that was last sent.
	if kind == typeB {
		m.next.order = 2*m.anchors - 1
		m.next.leading = !m.closed
		return
	}
	m.anchors++
	m.next.order = 2 * m.anchors
}

func (m *mpeg2Reader) readExtension(r *bitReader) {
	id := r.bits(4)
	switch {
	case id == MPEG2SequenceExtension && m.inHeader:
		m.header.readExtension(r)
	case id == MPEG2DisplayExtension && m.inHeader:
		m.header.readDisplay(r)
	case id == MPEG2PictureExtension && m.inPicture:
		m.readPictureExtension(r)
	}
}

func (m *mpeg2Reader) readPictureExtension(r *bitReader) {
	r.skip(18) // f_codes and intra_dc_precision
	m.next.structure = [...]pictureStructure{wholeFrame, topField, bottomField, wholeFrame}[r.bits(2)]
	topFirst := r.flag()
	r.skip(5)
	repeats := r.flag()
	switch {
	case !repeats:
	case m.sequence.interlaced:
		m.next.halves = 3 // the first field is shown again
	case topFirst:
		m.next.halves = 6 // a progressive frame is shown three times
	default:
		m.next.halves = 4 // or twice
	}
}

func (m *mpeg2Reader) finishPicture(whole bool) {
	if m.inPicture {
		p := m.next
		p.whole = whole
		m.next, m.inPicture = codedPicture{}, false
		m.frames.add(p)
	}
}

func (m *mpeg2Reader) gap() {
	m.finishPicture(false)
	m.inHeader, m.next.entry = false, false
}
