// Package psi reads the tables that say what a transport stream holds: the PAT
// and PMT (ISO/IEC 13818-1), and service names from the DVB SDT (ETSI EN 300 468)
// and the ATSC VCT (A/65).
package psi

import (
	"encoding/binary"
	"errors"

	"example.com/aspectd/internal/media"
)

// A section in the long form, ISO/IEC 13818-1 section 2.4.4:
//
//	byte 0   table_id
//	   1-2   section_syntax_indicator | 3 bits | section_length (12)
//	   3-4   table_id_extension: the transport stream or the programme
//	     5   2 bits | version_number (5) | current_next_indicator
//	     6   section_number
//	     7   last_section_number
//	         the body, then CRC_32
const (
	lengthEnd  = 3
	headerSize = 8
	crcSize    = 4
	stuffing   = 0xFF
)

// The PIDs that are fixed.
const (
	PATPID media.PID = 0x0000
	SDTPID media.PID = 0x0011
	VCTPID media.PID = 0x1FFB
)

// TableID says which table a section belongs to.
type TableID uint8

// The tables that are read.
const (
	TablePAT            TableID = 0x00
	TablePMT            TableID = 0x02
	TableSDT            TableID = 0x42 // of this transport stream
	TableTerrestrialVCT TableID = 0xC8
	TableCableVCT       TableID = 0xC9
)

// These are the ways in which a section is refused.
var (
	ErrCRC       = errors.New("the section fails its CRC")
	ErrShortForm = errors.New("the section is not in the long form")
	ErrMalformed = errors.New("the section is malformed")
)

// Section is a section whose CRC is right.
type Section struct {
	Table TableID
	// ID is the programme in a PMT, and otherwise the transport stream.
	ID           uint16
	Version      uint8
	Current      bool
	Number, Last uint8
	// Body is part of the bytes that were parsed.
	Body []byte
	// CRC tells a changed section from a repeat, even if the version does not.
	CRC uint32
}

// ParseSection checks and reads one whole section.
func ParseSection(b []byte) (Section, error) {
	switch {
	case len(b) < lengthEnd || len(b) != sectionSize(b):
		return Section{}, ErrMalformed
	case b[1]&0x80 == 0:
		return Section{}, ErrShortForm
	case len(b) < headerSize+crcSize:
		return Section{}, ErrMalformed
	case CRC(b) != 0:
		return Section{}, ErrCRC
	}
	end := len(b) - crcSize
	return Section{
		Table:   TableID(b[0]),
		ID:      binary.BigEndian.Uint16(b[3:]),
		Version: b[5] >> 1 & 0x1F,
		Current: b[5]&1 != 0,
		Number:  b[6],
		Last:    b[7],
		Body:    b[headerSize:end],
		CRC:     binary.BigEndian.Uint32(b[end:]),
	}, nil
}

func sectionSize(b []byte) int { return lengthEnd + length12(b[1:]) }

func length12(b []byte) int { return int(binary.BigEndian.Uint16(b) & 0x0FFF) }

func pid13(b []byte) media.PID { return media.PID(binary.BigEndian.Uint16(b) & 0x1FFF) }

// Assembler joins the payloads of one PID into sections. The zero value is
// ready to use, and it holds at most one section: 4,098 bytes.
type Assembler struct {
	partial []byte
}

// Write takes a packet's payload and calls found with each section that it
// completes. Those bytes are unchecked, and valid only during the call.
func (a *Assembler) Write(payload []byte, unitStart bool, found func(section []byte)) {
	if !unitStart {
		if len(a.partial) > 0 {
			a.fill(payload, found)
		}
		return
	}
	if len(payload) == 0 || int(payload[0]) >= len(payload) {
		a.Gap()
		return
	}
	pointer, payload := payload[0], payload[1:]
	if len(a.partial) > 0 {
		a.fill(payload[:pointer], found)
		a.Gap()
	}
	for rest := payload[pointer:]; len(rest) > 0 && rest[0] != stuffing; {
		rest = a.fill(rest, found)
	}
}

// Gap drops a section of which the rest was lost.
func (a *Assembler) Gap() { a.partial = a.partial[:0] }

// fill adds b to the unfinished section, and returns the bytes beyond that section's end.
func (a *Assembler) fill(b []byte, found func([]byte)) []byte {
	b = a.fillTo(lengthEnd, b)
	if len(a.partial) < lengthEnd {
		return nil
	}
	size := sectionSize(a.partial)
	b = a.fillTo(size, b)
	if len(a.partial) == size {
		section := a.partial
		a.partial = a.partial[:0]
		found(section)
	}
	return b
}

func (a *Assembler) fillTo(size int, b []byte) []byte {
	n := min(max(size-len(a.partial), 0), len(b))
	a.partial = append(a.partial, b[:n]...)
	return b[n:]
}
