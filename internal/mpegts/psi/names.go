package psi

import (
	"encoding/binary"
	"strings"

	"example.com/aspectd/internal/media"
)

// The body of an SDT, ETSI EN 300 468 section 5.2.3, is 3 bytes and then for
// each service:
//
//	byte 0-1   service_id
//	       2   flags
//	     3-4   4 bits | descriptors_loop_length (12), then descriptors
//
// The body of a VCT, ATSC A/65 section 6.3, is a version byte, a count and then
// for each channel:
//
//	byte  0-13   short_name, UTF-16
//	     22-23   channel_TSID
//	     24-25   program_number
//	     30-31   6 bits | descriptors_length (10), then descriptors
const (
	sdtFixedSize     = 3
	serviceFixedSize = 5
	vctFixedSize     = 2
	channelFixedSize = 32
	shortNameSize    = 14
)

// Name is what a programme is called.
type Name struct {
	Program media.Program
	Text    string
}

// HoldsNames reports whether ParseNames reads sections of table t.
func (t TableID) HoldsNames() bool {
	return t == TableSDT || t == TableTerrestrialVCT || t == TableCableVCT
}

// ParseNames returns the names in one section of an SDT or a VCT.
func ParseNames(s Section) ([]Name, error) {
	switch {
	case s.Table == TableSDT && len(s.Body) >= sdtFixedSize:
		return parseSDT(s.Body[sdtFixedSize:])
	case s.Table != TableSDT && s.Table.HoldsNames() && len(s.Body) >= vctFixedSize:
		return parseVCT(s.Body[vctFixedSize:], int(s.Body[1]), s.ID)
	}
	return nil, ErrMalformed
}

func parseSDT(b []byte) ([]Name, error) {
	var names []Name
	for len(b) > 0 {
		head, info, rest, ok := cutEntry(b, serviceFixedSize)
		if !ok {
			return nil, ErrMalformed
		}
		for tag, body := range descriptors(info) {
			if tag == tagService {
				names = append(names, Name{media.Program(binary.BigEndian.Uint16(head)), serviceName(body)})
			}
		}
		b = rest
	}
	return names, nil
}

// serviceName reads a service descriptor: a type, then the provider's name and
// the service's, each after its length.
func serviceName(b []byte) string {
	if len(b) < 2 || len(b) < 3+int(b[1]) {
		return ""
	}
	b = b[2+int(b[1]):]
	return strings.TrimSpace(decodeText(b[1:min(1+int(b[0]), len(b))]))
}

func parseVCT(b []byte, channels int, transportStream uint16) ([]Name, error) {
	var names []Name
	for range channels {
		if len(b) < channelFixedSize {
			return nil, ErrMalformed
		}
		if binary.BigEndian.Uint16(b[22:]) == transportStream {
			text := strings.Trim(decodeUTF16(b[:shortNameSize]), "\x00 ")
			names = append(names, Name{media.Program(binary.BigEndian.Uint16(b[24:])), text})
		}
		b = b[min(channelFixedSize+length12(b[30:])&0x3FF, len(b)):]
	}
	return names, nil
}
