package boards

import (
	"fmt"

	"example.com/aspectd/hal/chip/tw8836"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/scaler"
)

type tw8836Keys struct {
	Input   scaler.Size
	InputX  uint16 `toml:"input_x"`
	InputY  uint16 `toml:"input_y"`
	OutputY int16  `toml:"output_y"`
}

func (k tw8836Keys) timing(s Section) tw8836.Config {
	return tw8836.Config{Input: k.Input, InputX: int(k.InputX), InputY: int(k.InputY), Output: s.Output, OutputY: int(k.OutputY)}
}

func init() {
	Register(Driver[tw8836Keys]{
		Name: "tw8836", Roles: scalers,
		Needs: []string{"i2c", "input"}, Takes: []string{"address"}, Address: tw8836.DefaultAddress,
		Validate: func(s Section, k *tw8836Keys) error {
			if err := k.timing(s).Validate(); err != nil {
				return s.Errorf("driver", "%w", err)
			}
			return nil
		},
		Model: func(s Section, k tw8836Keys) sim.Chip { return sim.TW8836(k.timing(s)) },
		Open: func(s Section, k tw8836Keys) (fmt.Stringer, error) {
			return tw8836.NewI2C(s.I2C, s.Address, k.timing(s))
		},
	})
}
