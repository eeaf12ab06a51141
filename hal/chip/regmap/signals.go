package regmap

import (
	"fmt"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal/internal/formula"
	"example.com/aspectd/wss"
)

// wordBits is the length of the word on line 23, and of that on line 20 without its CRC.
const wordBits = 14

// WSS is a chip of [KindWSS]. It is a hal.Line20Encoder.
type WSS struct{ *chipWriter }

// WSS returns the chip as an encoder.
func (d *Dev) WSS() WSS { return WSS{&d.chipWriter} }

// SetWSS writes the word of line 23, as [Dev.Place] writes a placement.
func (e WSS) SetWSS(w wss.Word) error { return e.line23(w, e.apply) }

// Stage prepares for SetWSS, as [Dev.Stage] does for a placement.
func (e WSS) Stage(w wss.Word) error { return e.line23(w, e.stage) }

func (e WSS) line23(w wss.Word, write func(*encodedSetting) error) error {
	if w>>wordBits != 0 {
		return fmt.Errorf("WSS word %#x has more than %d bits", uint16(w), wordBits)
	}
	values := formula.Values{formula.WSSWord: int64(w), formula.WSSOn: formula.Truth(w != wss.Off), formula.WSSLines: 625}
	if w == wss.Off && wss.Is525(e.output.H) {
		values[formula.WSSLines] = 525 // standby does not change the standard
	}
	return e.signal(KindWSS, &values, write)
}

// SetLine20 writes the word of a 525-line output.
func (e WSS) SetLine20(id wss.VideoID) error {
	return e.signal(KindWSS, &formula.Values{
		formula.WSSWord:  int64(id.Data()),
		formula.WSSCRC:   int64(id >> wordBits),
		formula.WSSOn:    formula.Truth(id != wss.NoVideoID),
		formula.WSSLines: 525,
	}, e.apply)
}

// SCART is a chip of [KindSCART]. It is a hal.SCART.
type SCART struct{ *chipWriter }

// SCART returns the chip as a SCART switch.
func (d *Dev) SCART() SCART { return SCART{&d.chipWriter} }

// SetPin8 writes the level, as [Dev.Place] writes a placement.
func (s SCART) SetPin8(level afd.Pin8) error { return s.pin8(level, s.apply) }

// Stage prepares for SetPin8, as [Dev.Stage] does for a placement.
func (s SCART) Stage(level afd.Pin8) error { return s.pin8(level, s.stage) }

func (s SCART) pin8(level afd.Pin8, write func(*encodedSetting) error) error {
	switch level {
	case afd.Pin8Off, afd.Pin8Wide, afd.Pin8Full:
		return s.signal(KindSCART, &formula.Values{formula.Pin8: int64(level)}, write)
	}
	return fmt.Errorf("pin 8 has no level of %v", level)
}

func (d *chipWriter) signal(kind Kind, values *formula.Values, write func(*encodedSetting) error) error {
	s, err := d.layout.encode(kind, values)
	if err != nil {
		return err
	}
	return write(s)
}
