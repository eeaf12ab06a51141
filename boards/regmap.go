package boards

import (
	"errors"
	"fmt"

	"example.com/aspectd/hal/chip/regmap"
	"example.com/aspectd/hal/sim"
)

type regmapKeys struct{ Map regmap.Layout }

func init() {
	Register(Driver[regmapKeys]{
		Name: "regmap", Roles: scalers,
		Needs: []string{"map"}, Takes: []string{"i2c", "address", "spi", "speed", "mode"},
		Validate: validateRegmap,
		Model:    func(_ Section, k regmapKeys) sim.Chip { return sim.RegisterMap(k.Map) },
		Open: func(s Section, k regmapKeys) (fmt.Stringer, error) {
			if s.SPI != nil {
				return regmap.NewSPI(s.SPI, k.Map)
			}
			return regmap.NewI2C(s.I2C, s.Address, k.Map)
		},
	})
}

func validateRegmap(s Section, k *regmapKeys) error {
	if !s.Has("i2c") && !s.Has("spi") {
		return s.Errorf("i2c", "give the chip's bus, as i2c or spi")
	}
	if mistake, ok := errors.AsType[*regmap.LayoutError](k.Map.Validate()); ok {
		return s.Errorf("map."+mistake.Key, "%s", mistake.Problem)
	}
	if s.Has("spi") && !k.Map.ReadableOnSPI() {
		s.part.unreadable = "the map has no read_flag, write_flag or read_command to read with"
		if k.Map.KeepOtherBits {
			return s.Errorf("map.keep_other_bits", "%s", s.part.unreadable)
		}
	}
	return nil
}
