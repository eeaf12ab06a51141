package mxf

// An ancillary element, SMPTE ST 436-1, is a count (16) and then for each packet:
//
//	line (16) | wrapping (8) | coding (8) | samples (16) | array length (32) | 1 (32) | array
//
// The samples run from the packet's DID. They are bytes, or 10 bits each and three to
// the top of 32. The checksum may be left out.

import (
	"encoding/binary"

	"example.com/aspectd/internal/raw/anc"
)

// The codings. Each is the first of three: for luma, chroma, and both.
const (
	eightBits       = 4
	tenBits         = 7
	eightBitsFaulty = 10 // a parity error was seen when it was recorded
)

// readAncillary looks for an AFD in an element.
func readAncillary(b []byte) (reading anc.Reading) {
	const headerSize = 14
	doubtful := anc.Reading{Presence: anc.Doubtful}
	if len(b) < 2 {
		return reading
	}
	count := binary.BigEndian.Uint16(b)
	for b = b[2:]; count > 0; count-- {
		if len(b) < headerSize || int64(binary.BigEndian.Uint32(b[6:])) > int64(len(b)-headerSize) {
			reading.Merge(doubtful)
			break
		}
		coding, end := b[3], headerSize+int(binary.BigEndian.Uint32(b[6:]))
		packet := lowBytes(coding, b[headerSize:end])
		b = b[end:]
		switch {
		case len(packet) < anc.HeaderWords || anc.Type(binary.BigEndian.Uint16(packet)) != anc.TypeAFD:
		case coding >= eightBitsFaulty || int(packet[2]) > len(packet)-anc.HeaderWords:
			reading.Merge(doubtful)
		default:
			words := anc.Append(nil, anc.TypeAFD, packet[anc.HeaderWords:][:packet[2]])
			reading.Merge(anc.Read(anc.Parse(words)))
		}
	}
	return reading
}

// lowBytes returns the low 8 bits of each sample.
func lowBytes(coding byte, array []byte) (samples []byte) {
	switch {
	case coding < eightBits:
		return nil
	case coding < tenBits || coding >= eightBitsFaulty:
		return array
	}
	for ; len(array) >= 4; array = array[4:] {
		three := binary.BigEndian.Uint32(array)
		samples = append(samples, byte(three>>22), byte(three>>12), byte(three>>2))
	}
	return samples
}
