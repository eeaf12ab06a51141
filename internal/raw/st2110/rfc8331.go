package st2110

// The payload of ST 2110-40 (RFC 8331). Each ancillary packet is padded to 32 bits.
//
//	 0                   1                   2                   3
//	 0 1 2 3 4 5 6 7 8 9 0 1 2 3 4 5 6 7 8 9 0 1 2 3 4 5 6 7 8 9 0 1
//	|   extended sequence number    |  length after these 8 bytes   |
//	|   ANC count   | F |                 reserved                  |
//	|C|     line number     |   horizontal offset   |S|   stream    |
//	|        DID        |       SDID        |       count       | data …

import (
	"encoding/binary"

	"example.com/aspectd/internal/raw/anc"
	"example.com/aspectd/internal/raw/pgroup"
)

const (
	ancillaryHeaderBytes = 8
	locationBytes        = 4
	wordBits             = 10
	anyVANCLine          = 0x7FE
)

// fieldCode is the header's F bits.
type fieldCode uint8

const (
	noField  fieldCode = iota // progressive, or not stated
	badField                  // the payload is to be ignored
	firstField
	secondField
)

// ancillaryPayload is what was found in one payload.
type ancillaryPayload struct {
	field   fieldCode
	reading anc.Reading
	// count is how many packets were read, and damaged how many failed their checks.
	count, damaged int
	// secondHalf says that a packet is on a line that is VANC only in a second field.
	secondHalf bool
	// cut says that the payload has good packets, but is shorter than its length field says.
	cut bool
}

func paddedSize(words int) int { return (words*wordBits + 31) / 32 * 4 }

// isSecondFieldVANC reports whether a line is in the second field's vertical blanking in
// any raster: that of 525, 625 or 1125 lines.
func isSecondFieldVANC(line uint16) bool {
	in525 := line >= 264 && line <= 285
	in625 := line >= 313 && line <= 335
	in1125 := line >= 564 && line <= 583
	return in525 || in625 || in1125
}

// parseAncillary reads as far as it can, and reports whether the payload was well formed.
func parseAncillary(payload []byte) (a ancillaryPayload, ok bool) {
	if len(payload) < ancillaryHeaderBytes {
		return a, false
	}
	length, count := int(binary.BigEndian.Uint16(payload[2:])), int(payload[4])
	data := payload[ancillaryHeaderBytes:]
	a.field = fieldCode(payload[5] >> 6)
	var store [anc.MaxWords]uint16
	for ; a.count < count && len(data) >= 2*locationBytes; a.count++ {
		line := binary.BigEndian.Uint16(data) >> 4 & 0x7FF
		words := store[:anc.Length(binary.BigEndian.Uint16(data[locationBytes+2:])>>2)]
		size := locationBytes + paddedSize(len(words))
		if len(data) < size {
			break
		}
		pgroup.UnpackWords(words, data[locationBytes:size], wordBits)
		p, err := anc.Parse(words)
		reading := anc.Read(p, err)
		a.reading.Merge(reading)
		if err != nil || reading.Presence == anc.Doubtful {
			a.damaged++
		}
		if p == nil {
			break // its length cannot be trusted either
		}
		a.secondHalf = a.secondHalf || isSecondFieldVANC(line)
		data, length = data[size:], length-size
	}
	a.cut = a.count > 0 && a.damaged == 0 && length > len(data)
	return a, a.count == count && length == 0
}

// appendAncillary adds a payload of one packet, or of none if words is empty.
func appendAncillary(payload []byte, sequence uint32, field fieldCode, line int, words []uint16) []byte {
	be := binary.BigEndian
	payload = be.AppendUint16(payload, uint16(sequence>>16))
	if len(words) == 0 {
		return append(payload, 0, 0, 0, byte(field)<<6, 0, 0)
	}
	size := paddedSize(len(words))
	payload = append(be.AppendUint16(payload, uint16(locationBytes+size)), 1, byte(field)<<6, 0, 0)
	payload = append(be.AppendUint32(payload, uint32(line)<<20), make([]byte, size)...)
	pgroup.PackWords(payload[len(payload)-size:], words, wordBits)
	return payload
}

// SniffAncillary reports whether a payload looks like ST 2110-40. Size is its
// length on the wire, which is more than a capture may have kept.
func SniffAncillary(payload []byte, size int) bool {
	a, ok := parseAncillary(payload)
	if a.cut {
		ok = int(binary.BigEndian.Uint16(payload[2:])) == size-ancillaryHeaderBytes
	}
	if !ok {
		return false
	}
	reservedClear := payload[5]&0x3F|payload[6]|payload[7] == 0
	return reservedClear && (a.count > 0 || len(payload) == ancillaryHeaderBytes)
}
