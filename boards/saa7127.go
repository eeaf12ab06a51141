package boards

import (
	"fmt"

	"example.com/aspectd/firmware"
	"example.com/aspectd/hal/chip/saa7127"
	"example.com/aspectd/hal/sim"
)

func init() {
	Register(Driver[struct{}]{
		Name: "saa7127", alias: "saa7129", Roles: []firmware.Role{firmware.RoleWSS},
		Needs: []string{"i2c"}, Takes: []string{"address"}, Address: saa7127.DefaultAddress,
		Model: func(Section, struct{}) sim.Chip { return sim.SAA7127() },
		Open:  func(s Section, _ struct{}) (fmt.Stringer, error) { return saa7127.NewI2C(s.I2C, s.Address), nil },
	})
}
