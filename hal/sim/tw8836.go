package sim

import (
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/chip/tw8836"
	"example.com/aspectd/scaler"
)

// TW8836 returns the model of a panel controller's scaler, between the signals
// that c describes. The Source of its placement is c.Input.
func TW8836(c tw8836.Config) Chip { return &tw8836Model{config: c} }

type tw8836Model struct {
	config tw8836.Config
	page   byte
	pages  [3][256]byte
}

// inputSelect stands for what start-up code leaves in the low bits of 0x040.
// A driver that loses it loses the picture.
const inputSelect = 0x0A

func (c *tw8836Model) Reset() {
	c.page, c.pages = 0, [3][256]byte{{0x40: inputSelect}}
}

func (c *tw8836Model) Tx(w, r []byte) {
	if len(w) == 0 {
		return
	}
	for i, value := range w[1:] {
		*c.register(w[0] + byte(i)) = value
	}
	for i := range r {
		r[i] = *c.register(w[0] + byte(i))
	}
}

func (c *tw8836Model) register(index byte) *byte {
	switch {
	case index == 0xFF:
		return &c.page
	case int(c.page) < len(c.pages):
		return &c.pages[c.page][index]
	}
	return new(byte)
}

func (c *tw8836Model) Show(s *State) {
	at := func(address int) int { return int(c.pages[address/256][address%256]) }
	top := at(0x043)
	crop := scaler.Rect{
		X: at(0x040)/64*256 + at(0x045) - c.config.InputX,
		Y: top - c.config.InputY,
		W: at(0x042)%16*256 + at(0x046),
		H: at(0x042)/16%8*256 + at(0x044),
	}
	up := at(0x204)*256 + at(0x203)
	vertical := at(0x206)*256 + at(0x205)
	down := at(0x20A)%16*256 + at(0x209)
	hasScaleFactors := min(up, vertical, down) > 0
	hasInput := at(0x040)%64 == inputSelect
	if !hasScaleFactors || !hasInput {
		s.Scaler = Stage{Present: true}
		return
	}
	buffered := min(crop.W*1024/down, at(0x20E)/16%8*256+at(0x20C))
	panelStart := at(0x220)/16%4*256 + at(0x215) - c.config.OutputY
	dest := scaler.Rect{
		X: at(0x20B) - 16,
		Y: top*8192/vertical - panelStart,
		W: buffered * 8192 / up,
		H: crop.H * 8192 / vertical,
	}
	s.Scaler = programmed(hal.Placement{Source: c.config.Input, Crop: crop, Dest: dest})
}
