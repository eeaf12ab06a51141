package ctl_test

import (
	"fmt"

	"example.com/aspectd/boards"
	"example.com/aspectd/ctl"
	"example.com/aspectd/firmware"
	"example.com/aspectd/hal/chip/saa7127"
	"example.com/aspectd/hal/sim"
)

// This program is aspectctl with one more driver, and a model of its chip. Run it
// as "myctl conform --board mine.toml". examples/ownchip is a whole module.
func ExampleMain() {
	boards.Register(boards.Driver[struct{}]{
		Name: "my-encoder", Roles: []firmware.Role{firmware.RoleWSS},
		Needs: []string{"i2c", "address"},
		Model: func(boards.Section, struct{}) sim.Chip { return sim.SAA7127() },
		Open: func(s boards.Section, _ struct{}) (fmt.Stringer, error) {
			return saa7127.NewI2C(s.I2C, s.Address), nil
		},
	})
	ctl.Main()
}
