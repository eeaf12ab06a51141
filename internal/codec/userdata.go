package codec

import (
	"bytes"
	"encoding/binary"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media/bardata"
)

// AFD and bar data, ETSI TS 101 154 annex B, are the same in every codec:
//
//	"DTG1"      0 | active_format_flag | 000001     1111 | active_format (4)
//	"GA94" 06   top | bottom | left | right | 1111  for each: 11 | line or pixel (14)
const (
	// AFDIdentifier opens the user data that holds an AFD.
	AFDIdentifier  = "DTG1"
	barsIdentifier = "GA94\x06"

	activeFormatFlag = 0x40
	barValueMask     = 0x3FFF
	maxUserData      = len(barsIdentifier) + 5
)

// userDataSignals is what a picture's user data says.
type userDataSignals struct {
	hasCode, hasBars bool
	code             afd.Code
	bars             bardata.Data
}

func (s *userDataSignals) read(b []byte) {
	if rest, ok := bytes.CutPrefix(b, []byte(AFDIdentifier)); ok {
		s.readAFD(rest)
	} else if rest, ok := bytes.CutPrefix(b, []byte(barsIdentifier)); ok {
		s.readBars(rest)
	}
}

func (s *userDataSignals) readAFD(b []byte) {
	switch {
	case len(b) >= 1 && b[0]&activeFormatFlag == 0:
		s.hasCode, s.code = true, afd.None
	case len(b) >= 2:
		s.hasCode, s.code = true, afd.Code(b[1]&0x0F)
	}
}

func (s *userDataSignals) readBars(b []byte) {
	if len(b) == 0 {
		return
	}
	bars := bardata.Data{Flags: bardata.Flags(b[0] & 0xF0)}
	if bars.Flags == bardata.Top|bardata.Bottom || bars.Flags == bardata.Left|bardata.Right {
		if len(b) < 5 {
			return
		}
		bars.First = binary.BigEndian.Uint16(b[1:]) & barValueMask
		bars.Second = binary.BigEndian.Uint16(b[3:]) & barValueMask
	}
	s.hasBars, s.bars = true, bars
}

// merge takes in what a later field of the same frame says.
func (s *userDataSignals) merge(later userDataSignals) {
	if later.hasCode {
		s.hasCode, s.code = true, later.code
	}
	if later.hasBars {
		s.hasBars, s.bars = true, later.bars
	}
}
