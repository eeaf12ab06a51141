package sim

import "example.com/aspectd/scaler"

// SiI9022 returns the model of an HDMI transmitter's InfoFrame registers. At
// power-on they are as start-up code might leave them for a 16:9 output of that
// size: a link in YCbCr 4:4:4, which a careless driver would turn to RGB. Read
// them with [Board.Tx].
//
// A write of the frame spoils the sync set-up, as on the chip. With embedded sync the
// model then sends nothing, until that has been turned off and on again.
func SiI9022(output scaler.Size) Chip {
	return &sii9022{vic: wideVICs[output]}
}

var wideVICs = map[scaler.Size]byte{
	{W: 720, H: 480}: 3, {W: 720, H: 576}: 18, {W: 1280, H: 720}: 19, {W: 1920, H: 1080}: 31, {W: 3840, H: 2160}: 96,
}

type sii9022 struct {
	registerFile
	vic byte
	// extracting means that embedded sync has been chosen since the frame was last written.
	extracting bool
}

func (c *sii9022) Reset() {
	const (
		header   = 0x82 + 0x02 + 0x0D // the sum of its bytes
		ycbcr444 = 0x40
		wide     = 0x28 // 16:9, with AFD 8
	)
	sum := byte(header+ycbcr444+wide) + c.vic
	c.registerFile = registerFile{registers: [256]byte{0x0C: -sum, 0x0D: ycbcr444, 0x0E: wide, 0x10: c.vic, 0x1B: 0xB0}}
}

func (c *sii9022) embeddedSync() bool { return c.registers[0x60]&0x80 != 0 }

func (c *sii9022) Tx(w, r []byte) {
	wasEmbedded := c.embeddedSync()
	c.registerFile.Tx(w, r)
	if !wasEmbedded {
		c.extracting = c.embeddedSync()
	}
	if len(w) < 2 {
		return
	}
	first := int(w[0])
	last := first + len(w[1:]) - 1
	wroteFrame := first <= 0x19 && last >= 0x0C
	if wroteFrame {
		c.registers[0x60] &^= 0x20
		c.registers[0x63] = 0
		c.extracting = false
	}
}

// Show adds the header, which the chip makes for itself.
func (c *sii9022) Show(s *State) {
	hasSync := c.extracting && c.registers[0x63]&0x40 != 0
	if c.embeddedSync() && !hasSync {
		return
	}
	s.InfoFrame = [17]byte{0x82, 0x02, 0x0D}
	copy(s.InfoFrame[3:], c.registers[0x0C:])
}
