package ffmpeg

// NUT is FFmpeg's own container, and the only one that takes any codec, and a change
// of its configuration, through a pipe. This reads version 4 as FFmpeg writes it, for
// one stream. "v" is a number in groups of 7 bits, and "s" a signed one.
//
//	header  'N' and 7 bytes | size (v) | [checksum] | fields
//	frame   code | the fields that the code's flags call for | [side data] | data
//
// The main header has a table of the 256 codes, and a list of openings: bytes with which many
// frames start, and which they then leave out.

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"io"
)

const (
	nutSignature = "nut/multimedia container\x00"
	mainHeader   = "NMzV\x1f\x5f\x04\xad"
	streamHeader = "NS\x11\x40\x5b\xf2\xf9\xdb"

	// A header or a frame above this size has a checksum, and no opening left out.
	smallSize = 4096
	// MaxPacket holds an uncompressed frame of 8K.
	MaxPacket = 256 << 20
)

// The flags of a frame.
const (
	hasPTS       = 1 << 3
	hasStream    = 1 << 4
	hasSize      = 1 << 5
	hasChecksum  = 1 << 6
	hasReserved  = 1 << 7
	hasSideData  = 1 << 8
	hasOpening   = 1 << 10
	hasMatchTime = 1 << 11
	hasFlags     = 1 << 12
)

var errNUT = errors.New("FFmpeg's output is not in the form that was asked for")

// frameCode holds what a frame's first byte implies.
type frameCode struct{ flags, sizeStep, size, reserved, opening uint64 }

// nutReader gives the frames of a NUT stream.
type nutReader struct {
	nutFields
	codes    []frameCode
	openings [][]byte
	// config is the codec's configuration, which FFmpeg calls extradata.
	config []byte
	frame  bytes.Buffer
}

func newNUTReader(r io.Reader) *nutReader {
	n := &nutReader{nutFields: nutFields{in: bufio.NewReader(r)}, openings: [][]byte{nil}}
	signature := n.bytes(uint64(len(nutSignature)))
	if string(signature) != nutSignature {
		n.fail(errNUT)
	}
	return n
}

// next returns a frame that is valid until the next call.
func (n *nutReader) next() ([]byte, error) {
	for n.err == nil {
		code := n.byte()
		switch {
		case code == 'N':
			n.header()
		case int(code) >= len(n.codes):
			n.fail(errNUT)
		default:
			frame := n.readFrame(n.codes[code])
			return frame, n.err
		}
	}
	return nil, n.err
}

func (n *nutReader) header() {
	kind := "N" + string(n.bytes(7))
	size := n.number()
	if size > smallSize {
		n.bytes(4)
	}
	body := nutFields{in: bytes.NewReader(n.bytes(size))}
	switch kind {
	case mainHeader:
		n.readTables(&body)
	case streamHeader:
		body.skip(2) // the stream and its class
		body.text()  // the codec's tag
		body.skip(5) // five fields about its times
		n.config = body.text()
	}
	if body.err != nil {
		n.fail(errNUT)
	}
}

func (n *nutReader) readTables(f *nutFields) {
	f.skip(4)              // two of version, the streams, and the longest distance
	f.skip(2 * f.number()) // the time bases
	n.codes = nil
	code := frameCode{sizeStep: 1}
	for len(n.codes) < 256 && f.err == nil {
		count := code.read(f)
		for i := uint64(0); i < count && len(n.codes) < 256; i++ {
			if len(n.codes) == 'N' {
				n.codes = append(n.codes, frameCode{})
			}
			n.codes = append(n.codes, code)
			code.size++
		}
	}
	n.openings = [][]byte{nil}
	for count := f.number(); count > 0 && f.err == nil; count-- {
		n.openings = append(n.openings, f.text())
	}
}

// read takes a row of the table, and returns how many codes it stands for. The
// step and the opening stay as in the row before, unless they are given.
func (c *frameCode) read(f *nutFields) (count uint64) {
	var ignored uint64
	c.flags = f.number()
	c.size, c.reserved = 0, 0
	given := f.number()
	const countField = 5
	for i, field := range []*uint64{&ignored, &c.sizeStep, &ignored, &c.size, &c.reserved, &count, &ignored, &c.opening} {
		if uint64(i) < given {
			*field = f.number()
		}
	}
	if given <= countField {
		return c.sizeStep - c.size
	}
	return count
}

func (n *nutReader) readFrame(c frameCode) []byte {
	optional := func(flag, otherwise uint64) uint64 {
		if c.flags&flag == 0 {
			return otherwise
		}
		return n.number()
	}
	c.flags ^= optional(hasFlags, 0)
	optional(hasStream, 0)
	optional(hasPTS, 0)
	c.size += optional(hasSize, 0) * c.sizeStep
	optional(hasMatchTime, 0)
	c.opening = optional(hasOpening, c.opening)
	n.skip(optional(hasReserved, c.reserved))
	if c.flags&hasChecksum != 0 {
		n.bytes(4)
	}
	if c.size > smallSize {
		c.opening = 0
	}
	if c.opening >= uint64(len(n.openings)) {
		n.fail(errNUT)
		return nil
	}
	opening := n.openings[c.opening]
	n.frame.Reset()
	n.frame.Write(opening)
	n.copy(&n.frame, c.size-uint64(len(opening)))
	if c.flags&hasSideData != 0 {
		n.readPairs() // the side data
		n.readPairs() // the metadata
	}
	return n.frame.Bytes()
}

// readPairs takes names and values from the start of the frame.
func (n *nutReader) readPairs() {
	// The kinds of value, as the signed numbers -1 to -4 are coded.
	const (
		text   = 2
		typed  = 4
		signed = 6
		stamp  = 8
	)
	f := nutFields{in: &n.frame}
	for count := f.number(); count > 0 && f.err == nil; count-- {
		name, kind := f.text(), f.number()
		switch {
		case kind == text:
			f.text()
		case kind == typed:
			f.text()
			value := f.text()
			if string(name) == "Extradata" {
				n.config = value
			}
		case kind == signed, kind == stamp, kind > stamp && kind%2 == 0:
			f.number()
		}
	}
	if f.err != nil {
		n.fail(errNUT)
	}
}

// nutFields reads NUT's numbers and strings. After an error it gives zeros.
type nutFields struct {
	in interface {
		io.Reader
		io.ByteReader
	}
	err error
}

func (f *nutFields) fail(err error) { f.err = cmp.Or(f.err, err) }

func (f *nutFields) byte() byte {
	b, err := f.in.ReadByte()
	f.fail(err)
	return b
}

func (f *nutFields) number() (v uint64) {
	for f.err == nil {
		b := f.byte()
		v = v<<7 | uint64(b&0x7F)
		if b < 0x80 {
			return v
		}
	}
	return 0
}

func (f *nutFields) skip(numbers uint64) {
	for ; numbers > 0 && f.err == nil; numbers-- {
		f.number()
	}
}

func (f *nutFields) text() []byte { return f.bytes(f.number()) }

func (f *nutFields) bytes(size uint64) []byte {
	var b bytes.Buffer
	f.copy(&b, size)
	return b.Bytes()
}

// copy grows b only as the bytes come.
func (f *nutFields) copy(b *bytes.Buffer, size uint64) {
	if size > MaxPacket {
		f.fail(errNUT)
	}
	if f.err == nil {
		_, f.err = io.CopyN(b, f.in, int64(size))
	}
}
