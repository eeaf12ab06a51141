package boards

import (
	"fmt"

	"example.com/aspectd/firmware"
	"example.com/aspectd/hal/chip/stv6412"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/internal/text/enum"
)

type stv6412Keys struct {
	Registers []uint8
	Routing   routingKey
}

type routingKey stv6412.Routing

var routingNames = enum.New[routingKey]("time to send the routing", "once", "never", "always")

func (r *routingKey) UnmarshalText(text []byte) error { return routingNames.Parse(r, text) }

func init() {
	Register(Driver[stv6412Keys]{
		Name: "stv6412", Roles: []firmware.Role{firmware.RoleSCART}, writeOnly: true,
		Needs: []string{"i2c", "registers"}, Takes: []string{"address"}, Address: stv6412.DefaultAddress,
		Validate: func(s Section, k *stv6412Keys) error {
			if want := len(stv6412.Registers{}); len(k.Registers) != want {
				return s.Errorf("registers", "give the %d registers 0x00 to 0x06, not %d", want, len(k.Registers))
			}
			return nil
		},
		Model: func(Section, stv6412Keys) sim.Chip { return sim.STV6412() },
		Open: func(s Section, k stv6412Keys) (fmt.Stringer, error) {
			dev := stv6412.NewI2C(s.I2C, s.Address, stv6412.Registers(k.Registers))
			dev.Routing = stv6412.Routing(k.Routing)
			return dev, nil
		},
	})
}
