package tsmux

// Programme tables (ISO/IEC 13818-1) and the service table (ETSI EN 300 468).
//
//	section  table 8 | 1011 | length 12 | id 16 | 11 | version 5 | 1 | 0 | 0 | body | CRC 32
//	PAT      programme 16 | 111 | PMT PID 13
//	PMT      111 | PCR PID 13 | F000 | { type 8 | 111 | PID 13 | 1111 | length 12 | descriptors }
//	SDT      network 16 | FF | service 16 | FC | running 3 | 0 | length 12 | service descriptor

import (
	"encoding/binary"
	"slices"
	"strings"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/psi"
)

// MaxNameLen is the longest service name, in bytes.
const MaxNameLen = 100

const (
	streamID  = 1      // transport_stream_id
	networkID = 0xFF01 // from the range for private use
)

func append16(dst []byte, v uint16) []byte { return binary.BigEndian.AppendUint16(dst, v) }

// PAT returns the payload that lists one programme.
func PAT(program media.Program, pmt media.PID) []byte {
	return section(psi.TablePAT, 0xB000, streamID, append16(append16(nil, uint16(program)), 0xE000|uint16(pmt)))
}

// PMT returns the payload that describes a programme. Its first component carries the PCR.
func PMT(program media.Program, components ...psi.Stream) []byte {
	body := append16(append16(nil, 0xE000|uint16(components[0].PID)), 0xF000)
	for _, c := range components {
		body = append16(append16(append(body, byte(c.Type)), 0xE000|uint16(c.PID)), 0xF000|uint16(len(c.Descriptors)))
		body = append(body, c.Descriptors...)
	}
	return section(psi.TablePMT, 0xB000, uint16(program), body)
}

// SDT returns the payload that names a television service.
func SDT(program media.Program, provider, name string) []byte {
	const (
		serviceDescriptor = 0x48
		television        = 0x01   // service_type
		running           = 0x8000 // running_status
	)
	service := appendText(appendText([]byte{television}, provider), name)
	body := append(append16(append(append16(nil, networkID), 0xFF), uint16(program)), 0xFC)
	body = append(append16(body, running|uint16(2+len(service))), serviceDescriptor, byte(len(service)))
	return section(psi.TableSDT, 0xF000, streamID, append(body, service...))
}

// WithVersion returns a table's payload with another version_number, which counts modulo 32.
func WithVersion(payload []byte, version uint8) []byte {
	payload = slices.Clone(payload)
	section := payload[1:]
	crcAt := 3 + int(binary.BigEndian.Uint16(section[1:])&0x0FFF) - 4
	section[5] = 0xC1 | version%32<<1
	binary.BigEndian.PutUint32(section[crcAt:], psi.CRC(section[:crcAt]))
	return payload
}

// appendText marks text as UTF-8 unless it is all printable ASCII.
func appendText(dst []byte, text string) []byte {
	if strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' }) {
		text = "\x15" + text
	}
	return append(append(dst, byte(len(text))), text...)
}

// section returns a pointer field and a section, stuffed to fill whole packets.
func section(table psi.TableID, flags, id uint16, body []byte) []byte {
	s := append16(append16([]byte{0, byte(table)}, flags|uint16(5+len(body)+4)), id)
	s = append(append(s, 0xC1, 0, 0), body...)
	s = binary.BigEndian.AppendUint32(s, psi.CRC(s[1:]))
	return append(s, stuffing[:(PayloadLen-len(s)%PayloadLen)%PayloadLen]...)
}
