package boards

import (
	"fmt"

	"example.com/aspectd/afd"
	"example.com/aspectd/firmware"
	"example.com/aspectd/hal/chip/pin8"
	"example.com/aspectd/hal/sim"
)

// pin8Keys gives the level of pin 8 for each state of two lines.
type pin8Keys struct {
	Volts struct {
		LowLow   afd.Pin8 `toml:"low_low"`
		LowHigh  afd.Pin8 `toml:"low_high"`
		HighLow  afd.Pin8 `toml:"high_low"`
		HighHigh afd.Pin8 `toml:"high_high"`
	}
}

func (k pin8Keys) circuit() pin8.Circuit {
	return pin8.Circuit{k.Volts.LowLow, k.Volts.LowHigh, k.Volts.HighLow, k.Volts.HighHigh}
}

func init() {
	Register(Driver[pin8Keys]{
		Name: "gpio", Roles: []firmware.Role{firmware.RoleSCART}, writeOnly: true,
		Needs:    []string{"pins", "volts"},
		Validate: validatePin8,
		Model:    func(_ Section, k pin8Keys) sim.Chip { return sim.Pin8Circuit(k.circuit()) },
		Open:     func(s Section, k pin8Keys) (fmt.Stringer, error) { return pin8.New(s.Pins[0], s.Pins[1], k.circuit()) },
	})
}

func validatePin8(s Section, k *pin8Keys) error {
	if pins := s.part.Pins; len(pins) != 2 || pins[0] == pins[1] {
		return s.Errorf("pins", "three levels need two different lines")
	}
	for _, key := range []string{"volts.low_low", "volts.low_high", "volts.high_low", "volts.high_high"} {
		if !s.Has(key) {
			return s.Errorf(key, "give the voltage for all four states, as the lines pass through them")
		}
	}
	if err := k.circuit().Validate(); err != nil {
		return s.Errorf("volts", "%w", err)
	}
	return nil
}
