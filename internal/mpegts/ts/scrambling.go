package ts

import "example.com/aspectd/internal/codec"

// StaleFlag says that one PID's packets are flagged as scrambled, and are not. Some descramblers
// leave the flag set, so each PES packet is judged by how it opens: scrambled bytes make no header.
type StaleFlag bool

// IsClear takes the PID's next packet, and reports whether its payload can be read.
func (f *StaleFlag) IsClear(p *Packet) bool {
	if p.UnitStart() {
		*f = StaleFlag(p.Scrambled() && f.opensClear(p.Payload()))
	}
	return !p.Scrambled() || bool(*f)
}

// opensClear judges the first payload of a PES packet. The header of video may have been
// left clear on purpose, so a start code must follow it. Without one, the last verdict stands.
func (f *StaleFlag) opensClear(payload []byte) bool {
	h, err := ParsePES(payload)
	switch {
	case err != nil:
		return false
	case StartsVideoPES(payload):
		return bool(*f) || codec.StartsUnit(payload[h.Size:])
	}
	return true
}
