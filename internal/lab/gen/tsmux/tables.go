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

// These are the bits that stand above a section's length.
const (
	mpegFlags = 0xB000
	dvbFlags  = 0xF000
)

func append16(dst []byte, v uint16) []byte { return binary.BigEndian.AppendUint16(dst, v) }

// appendPID appends three reserved bits and a PID.
func appendPID(dst []byte, pid media.PID) []byte { return append16(dst, 0xE000|uint16(pid)) }

// appendDescriptors appends four reserved bits, the length of the descriptors, and the descriptors.
func appendDescriptors(dst, descriptors []byte) []byte {
	dst = append16(dst, 0xF000|uint16(len(descriptors)))
	return append(dst, descriptors...)
}

// PAT returns the payload that lists one programme.
func PAT(program media.Program, pmt media.PID) []byte {
	body := append16(nil, uint16(program))
	body = appendPID(body, pmt)
	return section(psi.TablePAT, mpegFlags, streamID, body)
}

// PMT returns the payload that describes a programme. Its first component carries the PCR.
func PMT(program media.Program, components ...psi.Component) []byte {
	body := appendPID(nil, components[0].PID)
	body = appendDescriptors(body, nil)
	for _, c := range components {
		body = append(body, byte(c.Type))
		body = appendPID(body, c.PID)
		body = appendDescriptors(body, c.Descriptors)
	}
	return section(psi.TablePMT, mpegFlags, uint16(program), body)
}

// SDT returns the payload that names a television service.
func SDT(program media.Program, provider, name string) []byte {
	const (
		serviceDescriptor = 0x48
		television        = 0x01   // service_type
		running           = 0x8000 // running_status
	)
	service := []byte{television}
	service = appendText(service, provider)
	service = appendText(service, name)
	descriptor := append([]byte{serviceDescriptor, byte(len(service))}, service...)

	body := append16(nil, networkID)
	body = append(body, 0xFF) // reserved
	body = append16(body, uint16(program))
	body = append(body, 0xFC) // the service has no event tables
	body = append16(body, running|uint16(len(descriptor)))
	body = append(body, descriptor...)
	return section(psi.TableSDT, dvbFlags, streamID, body)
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
	const restOfHeader, crcSize = 5, 4
	s := []byte{0, byte(table)}
	s = append16(s, flags|uint16(restOfHeader+len(body)+crcSize))
	s = append16(s, id)
	s = append(s, 0xC1, 0, 0) // version 0, in force, and the table's only section
	s = append(s, body...)
	s = binary.BigEndian.AppendUint32(s, psi.CRC(s[1:]))
	return append(s, stuffing[:(PayloadLen-len(s)%PayloadLen)%PayloadLen]...)
}
