// Package containertest adds to a container what FFmpeg cannot write. It shares no
// code with the readers, and the tests have MediaInfo confirm what it makes.
package containertest

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"

	"example.com/aspectd/afd"
)

// Crop is how many pixels come off each side.
type Crop struct{ Top, Bottom, Left, Right byte }

// Matroska returns a file of FFmpeg's with a crop, and no display size.
func Matroska(t testing.TB, file []byte, c Crop) []byte {
	t.Helper()
	const (
		tracksID      = "\x16\x54\xAE\x6B"
		entryID       = "\xAE"
		videoID       = "\xE0"
		voidID        = "\xEC"
		displayWidth  = "\x54\xB0"
		displayHeight = "\x54\xBA"
		displayUnit   = "\x54\xB2"
		checksum      = "\xBF"
	)
	var rewrite func(b []byte) []byte
	rewrite = func(b []byte) (out []byte) {
		for len(b) > 0 {
			var id string
			var body []byte
			id, body, b = cutElement(b)
			switch id {
			case displayWidth, displayHeight, displayUnit, checksum, voidID:
				continue
			case tracksID, entryID:
				body = rewrite(body)
			case videoID:
				body = append(rewrite(body), 0x54, 0xBB, 0x81, c.Top, 0x54, 0xAA, 0x81, c.Bottom, 0x54, 0xCC, 0x81, c.Left, 0x54, 0xDD, 0x81, c.Right)
			}
			out = appendElement(out, id, body)
		}
		return out
	}
	// FFmpeg leaves a void before the information and the tracks. It gives up the room, so that no later offset moves.
	_, _, afterHeader := cutElement(file)
	_, segment, _ := cutElement(afterHeader)
	_, _, fromVoid := cutElement(segment)
	id, _, rest := cutElement(fromVoid)
	if id != voidID {
		t.Fatalf("the element after the seek head is %x", id)
	}
	_, _, fromTracks := cutElement(rest)
	_, _, after := cutElement(fromTracks)
	moved := slices.Concat(rest[:len(rest)-len(fromTracks)], rewrite(fromTracks[:len(fromTracks)-len(after)]))
	// The seek head, which would now be wrong, goes into the void too.
	void := appendElement(nil, voidID, make([]byte, len(segment)-len(after)-len(moved)-3))
	return slices.Concat(file[:len(file)-len(segment)], void, moved, after)
}

func cutElement(b []byte) (id string, body, rest []byte) {
	width := func(first byte) (n int) {
		for n = 1; first&0x80 == 0; first <<= 1 {
			n++
		}
		return n
	}
	id, b = string(b[:width(b[0])]), b[width(b[0]):]
	n := width(b[0])
	size := int(b[0] & (0xFF >> n))
	for _, digit := range b[1:n] {
		size = size<<8 | int(digit)
	}
	return id, b[n : n+size], b[n+size:]
}

func appendElement(dst []byte, id string, body []byte) []byte {
	return append(binary.BigEndian.AppendUint16(append(dst, id...), 0x4000|uint16(len(body))), body...)
}

// WithBox returns an MP4 file whose avc1 entry has one more box. Its moov box must come last.
func WithBox(file []byte, kind string, fields ...int32) []byte {
	box := append(binary.BigEndian.AppendUint32(nil, uint32(8+4*len(fields))), kind...)
	for _, field := range fields {
		box = binary.BigEndian.AppendUint32(box, uint32(field))
	}
	file = slices.Clone(file)
	at, end := bytes.LastIndex(file, []byte("moov")), 0
	for _, parent := range []string{"moov", "trak", "mdia", "minf", "stbl", "stsd", "avc1"} {
		at += bytes.Index(file[at:], []byte(parent))
		size := binary.BigEndian.Uint32(file[at-4:])
		binary.BigEndian.PutUint32(file[at-4:], size+uint32(len(box)))
		end = at - 4 + int(size)
	}
	return slices.Insert(file, end, box...)
}

// Edit is a part of a track, in the units of the movie and of the track.
type Edit struct{ Length, From uint32 }

// WithEdits returns an MP4 file with another edit list. Its moov box must come last.
func WithEdits(file []byte, edits ...Edit) []byte {
	list := binary.BigEndian.AppendUint32(make([]byte, 4), uint32(len(edits)))
	for _, edit := range edits {
		const normalRate = 1 << 16
		for _, field := range []uint32{edit.Length, edit.From, normalRate} {
			list = binary.BigEndian.AppendUint32(list, field)
		}
	}
	const oneEdit = 20
	file = slices.Clone(file)
	at := bytes.LastIndex(file, []byte("moov"))
	for _, parent := range []string{"moov", "trak", "edts", "elst"} {
		at += bytes.Index(file[at:], []byte(parent))
		binary.BigEndian.PutUint32(file[at-4:], binary.BigEndian.Uint32(file[at-4:])+uint32(len(list))-oneEdit)
	}
	return slices.Replace(file, at+4, at+4+oneEdit, list...)
}

const (
	ancillaryKey = "\x06\x0e\x2b\x34\x01\x02\x01\x01\x0d\x01\x03\x01\x17\x01\x02\x01"
	essenceKey   = "\x06\x0e\x2b\x34\x01\x02\x01\x01\x0d\x01\x03\x01"
	fillKey      = "\x06\x0e\x2b\x34\x01\x01\x01\x02\x03\x01\x02\x10\x01\x00\x00\x00"
)

// WithAncillary returns an MXF file of FFmpeg's with an ST 436 element in each content package.
// That takes the place of the fill after the package's system item, so the index stays true.
func WithAncillary(file []byte, formatOf func(frame int) afd.Format) []byte {
	file = slices.Clone(file)
	fill := 0 // where the latest fill item starts
	frame := 0
	for at := 0; at < len(file); {
		size, value := int(file[at+16]), at+17
		if size >= 0x80 {
			digits := file[value : value+size&0x7F]
			size, value = 0, value+len(digits)
			for _, digit := range digits {
				size = size<<8 | int(digit)
			}
		}
		switch key := string(file[at : at+16]); {
		case key == fillKey:
			fill = at
		case key[:12] == essenceKey:
			copy(file[fill:], ancillaryKey)
			copy(file[fill+20:at], Ancillary(formatOf(frame)))
			frame++
		}
		at = value + size
	}
	return file
}

// WithAncillaryAfterClip returns a clip-wrapped MXF file of FFmpeg's with an ST 436 element for each frame before its footer.
func WithAncillaryAfterClip(file []byte, frames int, formatOf func(frame int) afd.Format) []byte {
	const footerKey = "\x06\x0e\x2b\x34\x02\x05\x01\x01\x0d\x01\x02\x01\x01\x04"
	var elements []byte
	for frame := range frames {
		value := Ancillary(formatOf(frame))
		elements = append(elements, slices.Concat([]byte(ancillaryKey), []byte{byte(len(value))}, value)...)
	}
	footer := bytes.LastIndex(file, []byte(footerKey))
	return slices.Concat(file[:footer], elements, file[footer:])
}

// WithPrecharge returns an MXF file of FFmpeg's that plays only some of its frames.
func WithPrecharge(file []byte, precharge, played uint64) []byte {
	const origin, duration = "\x4b\x02\x00\x08", "\x02\x02\x00\x08"
	const filePackageKey = "\x06\x0e\x2b\x34\x02\x53\x01\x01\x0d\x01\x01\x01\x01\x01\x37\x00"
	file = slices.Clone(file)
	header, _, _ := bytes.Cut(file, []byte(essenceKey))
	setAll := func(b []byte, tag string, value uint64) {
		for _, after := range bytes.Split(b, []byte(tag))[1:] {
			binary.BigEndian.PutUint64(after, value)
		}
	}
	// The material package comes first.
	filePackage := bytes.Index(header, []byte(filePackageKey))
	setAll(header[:filePackage], duration, played)
	setAll(header[filePackage:], origin, precharge)
	return file
}

// Ancillary returns the value of an ST 436 element that holds f's AFD, or no packet if f has none.
func Ancillary(f afd.Format) []byte {
	if f.AFD == afd.None {
		return []byte{0, 0}
	}
	word := byte(f.AFD) << 3
	if f.Aspect == afd.Aspect16x9 {
		word |= 4
	}
	return []byte{
		0, 1, // packets
		0, 11, 1, 4, 0, 11, 0, 0, 0, 12, 0, 0, 0, 1, // line 11, 8-bit luma, 11 samples in 12 bytes
		0x41, 0x05, 8, word, 0, 0, 0, 0, 0, 0, 0, 0,
	}
}
