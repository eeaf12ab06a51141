package psi

import (
	"encoding/binary"
	"slices"

	"example.com/aspectd/internal/media"
)

// The body of a PAT, ISO/IEC 13818-1 section 2.4.4.3, repeats:
//
//	byte 0-1   program_number; 0 points to the network table
//	     2-3   3 bits | program_map_PID (13)
const patEntrySize = 4

// PATEntry says where a programme's PMT is.
type PATEntry struct {
	Program media.Program
	PMT     media.PID
}

// ParsePAT returns the programmes in one section of a PAT, in its order.
func ParsePAT(s Section) ([]PATEntry, error) {
	if s.Table != TablePAT || len(s.Body)%patEntrySize != 0 {
		return nil, ErrMalformed
	}
	var entries []PATEntry
	for b := range slices.Chunk(s.Body, patEntrySize) {
		if number := binary.BigEndian.Uint16(b); number != 0 {
			entries = append(entries, PATEntry{media.Program(number), pid13(b[2:])})
		}
	}
	return entries, nil
}
