package codec

import (
	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
)

const (
	// MaxSize is the greatest width or height. A header that claims more is refused.
	MaxSize = 16384
	// MaxReorder is the most frames that a decoder ever holds back.
	MaxReorder = 16
	// maxUnit is how much of a parameter set or an SEI unit is read.
	maxUnit = 16 << 10
)

// Frame is one coded frame, or a pair of fields.
type Frame struct {
	// Format holds the AFD and bars in force, whether or not this frame carried
	// them. It has no size before the first sequence header.
	Format afd.Format
	// Sample is the shape of a sample. It is zero if the stream states none, and
	// Format's shape is then a guess.
	Sample     afd.Ratio
	Interlaced bool
	media.Stamp
	// Order ranks frames for display. Equals are shown in coded order.
	Order int64
	// Reorder is the most frames that can be coded before a frame and shown after it.
	Reorder int
	// Period is the time from one picture to the next, and Duration how long this
	// one is shown, repeated fields included. Both are 0 if the stream does not say.
	Period, Duration media.Ticks
	// Doubtful says that the sequence header is unlike an encoder's: if the codec
	// is not certain, other data may have read as one by chance.
	Doubtful bool
	// Entry says that a decoder can start here.
	Entry bool
	// Closed says that this frame and all later ones are shown after all earlier ones.
	Closed bool
	// Leading says that, if shown before the picture at which decoding began, this
	// frame needs earlier ones and cannot be decoded.
	Leading bool
	// Field marks half of a frame. HEVC's fields pair up only in display order.
	Field bool
}

// headerReader reads one codec's headers.
type headerReader interface {
	// want says how many bytes are needed of a unit whose first byte is code.
	want(code byte) int
	// lastIgnored says which units may be skipped after one with that code:
	// those whose codes are from 1 to last.
	lastIgnored(code byte) (last byte)
	// readUnit reads the start of a unit, code included. While more bytes may come it can
	// return false, and is then called again with them.
	readUnit(b []byte, more bool) (done bool)
	// takesUserData is Parser.TakesUserData.
	takesUserData(unit []byte) bool
	// gap forgets what cannot be joined to the bytes that follow.
	gap()
}

// Parser reads one elementary stream, in pieces of any size.
type Parser struct {
	scanner unitScanner
	frames  frameAssembler
}

// NewParser returns a Parser that calls found with each frame in coded order, as
// soon as the frame's headers are complete, or at the next Scan if the frame ends an AFD.
func (c *Codec) NewParser(found func(Frame)) *Parser {
	p := &Parser{frames: frameAssembler{found: found, code: afd.None}}
	p.scanner.headers = c.newHeaderReader(&p.frames, &p.scanner.stamps)
	return p
}

// TakesUserData reports whether the next unit is the slice before which a
// picture's user data goes (ETSI TS 101 154 annex B).
func (p *Parser) TakesUserData(unit []byte) bool { return p.scanner.headers.takesUserData(unit) }

// Stamp gives the times of the first picture that starts after this point.
func (p *Parser) Stamp(s media.Stamp) { p.scanner.stamps.put(s, p.scanner.offset) }

// Scan takes the next bytes of the stream.
func (p *Parser) Scan(b []byte) {
	p.frames.releaseHeld()
	p.scanner.scan(b)
}

// Quiet takes the bytes that come next, and returns how many at their start the parser has no use for.
// That is most of a picture, where no unit begins, or only slices after the first.
func (p *Parser) Quiet(b []byte) int {
	s := &p.scanner
	if p.frames.hasHeld || !s.isIdle(b[0]) {
		return 0
	}
	for from := 0; ; {
		i := indexPrefix(b[from:])
		if i < 0 {
			return len(b)
		}
		code := from + i + prefixSize
		if code == len(b) || b[code] == 0 || b[code] > s.lastIgnored {
			return from + i
		}
		from = code
	}
}

// Skip is called in place of Scan for n bytes that Quiet has passed. tail holds at least the last two of them.
func (p *Parser) Skip(n int, tail []byte) {
	s := &p.scanner
	s.offset += int64(n)
	s.zeros = s.trailingZeros(tail)
}

// Gap says that bytes are missing here. An AFD that they may have held stays in force.
func (p *Parser) Gap() {
	p.frames.gap()
	p.scanner.gap()
}

// Flush reports what is left at the end of the stream.
func (p *Parser) Flush() {
	p.frames.releaseHeld()
	p.Gap()
	p.frames.flush()
}

// Orientation returns what the last display orientation message asked for.
func (p *Parser) Orientation() Orientation { return p.frames.orientation }

// BadHeaders counts the headers that made no sense.
func (p *Parser) BadHeaders() int64 { return p.frames.badHeaders }
