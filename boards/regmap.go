package boards

import (
	"errors"
	"fmt"

	"example.com/aspectd/firmware"
	"example.com/aspectd/hal/chip/regmap"
	"example.com/aspectd/hal/linux"
	"example.com/aspectd/hal/sim"
)

type regmapKeys struct {
	Map regmap.Layout
	// Offset and Length say which bytes of a memory-mapped device hold the registers.
	Offset int64
	Length uint32
}

// maxMapping is far more than any block of registers needs, and still fits in the
// daemon's address space on a 32-bit box.
const maxMapping = 16 << 20

var regmapKinds = map[firmware.Role]regmap.Kind{
	firmware.RoleDecoder: regmap.KindScaler,
	firmware.RoleScaler:  regmap.KindScaler,
	firmware.RoleWSS:     regmap.KindWSS,
	firmware.RoleSCART:   regmap.KindSCART,
}

func init() {
	Register(Driver[regmapKeys]{
		Name:  "regmap",
		Roles: boardRoles,
		Needs: []string{"map"}, Takes: []string{"i2c", "address", "spi", "speed", "mode", "device"},
		Validate: validateRegmap,
		Model:    func(_ Section, k regmapKeys) sim.Chip { return sim.RegisterMap(k.Map) },
		Open:     openRegmap,
	})
}

func openRegmap(s Section, k regmapKeys) (fmt.Stringer, error) {
	var dev *regmap.Dev
	var err error
	switch {
	case s.memory != nil:
		dev, err = regmap.NewMemory(s.memory, k.Map)
	case s.SPI != nil:
		dev, err = regmap.NewSPI(s.SPI, k.Map)
	default:
		dev, err = regmap.NewI2C(s.I2C, s.Address, k.Map)
	}
	switch {
	case err != nil:
		return nil, err
	case k.Map.Kind == regmap.KindWSS:
		return dev.WSS(), nil
	case k.Map.Kind == regmap.KindSCART:
		return dev.SCART(), nil
	}
	return dev, nil
}

func validateRegmap(s Section, k *regmapKeys) error {
	if err := k.checkLink(s); err != nil {
		return err
	}
	k.Map.Kind = regmapKinds[s.part.role]
	k.Map.Output = s.Output
	k.Map.MappedBytes = k.Length
	if mistake, ok := errors.AsType[*regmap.LayoutError](k.Map.Validate()); ok {
		return s.Errorf("map."+mistake.Key, "%s", mistake.Problem)
	}
	switch {
	case k.Map.WriteOnly:
		s.part.whyUnreadable = "the map is write_only"
	case s.Has("spi") && !k.Map.ReadableOnSPI():
		s.part.whyUnreadable = "the map has no read_flag, write_flag or read_command to read with"
		if k.Map.KeepOtherBits {
			return s.Errorf("map.keep_other_bits", "%s", s.part.whyUnreadable)
		}
	}
	if !s.Has("device") {
		return nil
	}
	size := int64(k.Map.ValueBits / 8)
	if k.Offset < 0 || k.Offset%size != 0 {
		return s.Errorf("offset", "%#x is not aligned: use 0 or a greater multiple of %d", k.Offset, size)
	}
	s.part.mapping = &linux.Mapping{Path: s.Device, Offset: k.Offset, Length: int(k.Length)}
	return nil
}

// checkLink makes sure that the chip is either on a bus or memory-mapped, and has only the keys for that.
func (k *regmapKeys) checkLink(s Section) error {
	onBus := s.Has("i2c") || s.Has("spi")
	switch {
	case onBus && s.Has("device"):
		return s.Errorf("device", "a chip is on a bus or behind a device, not both")
	case s.Has("device"):
		return k.checkMapping(s)
	case !onBus:
		return s.Errorf("i2c", "give the chip's bus, as i2c or spi, or the device that maps its registers")
	}
	for _, key := range []string{"offset", "length"} {
		if s.Has(key) {
			return s.Errorf(key, "is for the memory-mapped registers of a device")
		}
	}
	return nil
}

func (k *regmapKeys) checkMapping(s Section) error {
	switch {
	case s.Has("address"):
		return s.Errorf("address", "is for I²C: say where the registers start with offset")
	case k.Length < 1 || k.Length > maxMapping:
		return s.Errorf("length", "give the length of the block of registers, from 1 to %#x bytes", maxMapping)
	case k.Map.ValueBits == 0:
		return s.Errorf("map.value_bits", "give the width of an access: 8, 16 or 32")
	}
	return nil
}
