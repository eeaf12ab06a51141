package boards

import (
	"fmt"

	"example.com/aspectd/firmware"
	"example.com/aspectd/hal/chip/sii9022"
	"example.com/aspectd/hal/sim"
)

func init() {
	Register(Driver[sii9022.Config]{
		Name: "sii9022", Roles: []firmware.Role{"hdmi"}, exclusive: true,
		Needs: []string{"i2c"}, Takes: []string{"address"}, Address: sii9022.DefaultAddress,
		Model: func(s Section, _ sii9022.Config) sim.Chip { return sim.SiI9022(s.Output) },
		Open: func(s Section, c sii9022.Config) (fmt.Stringer, error) {
			return sii9022.NewI2C(s.I2C, s.Address, c), nil
		},
	})
}
