package boards

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"example.com/aspectd/hal/chip/regmap"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/internal/text/enum"
	"example.com/aspectd/internal/text/tomlfile"
	"example.com/aspectd/scaler"
)

// part is one of the tables [decoder], [scaler], [wss] and [scart].
type part struct {
	Driver string
	Verify verify

	I2C     *i2cBus
	Address i2cAddress
	SPI     *spiPort
	Speed   spiSpeed
	Mode    uint8
	Pins    []string
	Device  string

	Map       regmap.Layout
	Registers []uint8
	Volts     volts
	Input     scaler.Size
	InputX    uint16 `toml:"input_x"`
	InputY    uint16 `toml:"input_y"`
	OutputY   int16  `toml:"output_y"`

	role   sim.Role
	output scaler.Size
	driver *driver
}

// driverKeys are the keys of a part that only some drivers use.
var driverKeys = []string{
	"i2c", "address", "spi", "speed", "mode", "pins", "device",
	"map", "registers", "volts", "input", "input_x", "input_y", "output_y",
}

// where says how the part is connected.
func (p *part) where() string {
	switch {
	case p.I2C != nil:
		return fmt.Sprintf("%s on %s at %#02x", p.driver.name, p.I2C, uint16(p.Address))
	case p.SPI != nil:
		return fmt.Sprintf("%s on %s", p.driver.name, p.SPI)
	case p.Pins != nil:
		return fmt.Sprintf("%s on %s", p.driver.name, strings.Join(p.Pins, " and "))
	}
	return fmt.Sprintf("%s on %s", p.driver.name, p.Device)
}

// section reports mistakes in the table of one part.
type section struct {
	doc  *tomlfile.Document
	name string
}

func (s section) has(key string) bool { return s.doc.Has(s.name + "." + key) }

func (s section) errorf(key, format string, args ...any) error {
	return s.doc.Errorf(s.name+"."+key, format, args...)
}

// validate checks p against its driver and the parts that d has so far, and
// fills in its defaults.
func (p *part) validate(doc *tomlfile.Document, d *Description) error {
	s := section{doc, p.role.String()}
	for _, step := range []func(section) error{p.findDriver, p.checkKeys, p.checkBus} {
		if err := step(s); err != nil {
			return err
		}
	}
	if d.simulated && p.driver.kernel {
		return s.errorf("driver", "%s is a kernel back end, so it cannot be on a simulated board", p.driver.name)
	}
	if p.driver.validate != nil {
		if err := p.driver.validate(p, s); err != nil {
			return err
		}
	}
	if why := p.whyUnreadable(); why != "" && p.Verify == readBack {
		if s.has("verify") {
			return s.errorf("verify", `%s: use "refresh" or "off"`, why)
		}
		p.Verify = refresh
	}
	return p.checkClashes(s, d.parts)
}

func (p *part) findDriver(s section) error {
	var choices []string
	for i := range drivers {
		if d := &drivers[i]; slices.Contains(d.roles, p.role) {
			if enum.Fold(d.name) == enum.Fold(p.Driver) || d.alias != "" && d.alias == enum.Fold(p.Driver) {
				p.driver = d
				return nil
			}
			choices = append(choices, d.name)
		}
	}
	if p.Driver == "" {
		return s.errorf("driver", "name one: %s", enum.Or(choices))
	}
	return s.errorf("driver", "%q does not drive this part: %s", p.Driver, enum.Suggest(p.Driver, choices))
}

func (p *part) checkKeys(s section) error {
	for _, key := range driverKeys {
		needed := slices.Contains(p.driver.needs, key)
		switch {
		case needed && !s.has(key):
			return s.errorf(key, "the %s driver needs this key", p.driver.name)
		case !needed && s.has(key) && !slices.Contains(p.driver.takes, key):
			return s.errorf(key, "the %s driver does not use this key", p.driver.name)
		}
	}
	for i, name := range append([]string{p.Device}, p.Pins...) {
		if key := [...]string{"device", "pins"}[min(i, 1)]; s.has(key) && !printable(name) {
			return s.errorf(key, "%q is not a name", name)
		}
	}
	return nil
}

func printable(name string) bool {
	return name != "" && !strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsPrint(r) || r == unicode.ReplacementChar })
}

func (p *part) checkBus(s section) error {
	p.Address = cmp.Or(p.Address, p.driver.address)
	p.Device = cmp.Or(p.Device, p.driver.path)
	p.Speed = cmp.Or(p.Speed, defaultSpeed)
	switch {
	case p.I2C != nil && p.SPI != nil:
		return s.errorf("spi", "a chip is on i2c or on spi, not both")
	case p.I2C != nil && p.Address == 0:
		return s.errorf("address", "give the chip's 7-bit address")
	case p.SPI != nil && s.has("address"):
		return s.errorf("address", "a chip on SPI has no address")
	case p.SPI == nil && s.has("speed"):
		return s.errorf("speed", "is for SPI only: the kernel sets the speed of I²C")
	case p.SPI == nil && s.has("mode"):
		return s.errorf("mode", "is for SPI only")
	case p.Mode > 3:
		return s.errorf("mode", "use 0 to 3, not %d", p.Mode)
	}
	return nil
}

func (p *part) whyUnreadable() string {
	switch {
	case p.driver.writeOnly:
		return fmt.Sprintf("the %s driver cannot read back", p.driver.name)
	case p.SPI != nil && !p.Map.ReadableOnSPI():
		return "the map has no read_flag, write_flag or read_command to read with"
	}
	return ""
}

func (p *part) checkClashes(s section, others []*part) error {
	for _, other := range others {
		switch {
		case p.I2C != nil && other.I2C != nil && *p.I2C == *other.I2C && p.Address == other.Address:
			return s.errorf("address", "[%s] is also on %s at %#02x", other.role, p.I2C, uint16(p.Address))
		case p.SPI != nil && other.SPI != nil && *p.SPI == *other.SPI:
			return s.errorf("spi", "[%s] is also on %s", other.role, p.SPI)
		case p.Device != "" && p.Device == other.Device && p.role == sim.Scaler:
			return s.errorf("device", "[%s] is also on %s: keep one, and it does the work of both", other.role, p.Device)
		}
	}
	return nil
}

func validateRegmap(p *part, s section) error {
	if p.I2C == nil && p.SPI == nil {
		return s.errorf("i2c", "give the chip's bus, as i2c or spi")
	}
	if mistake, ok := errors.AsType[*regmap.LayoutError](p.Map.Validate()); ok {
		return s.errorf("map."+mistake.Key, "%s", mistake.Problem)
	}
	if p.SPI != nil && p.Map.KeepOtherBits && !p.Map.ReadableOnSPI() {
		return s.errorf("map.keep_other_bits", "%s", p.whyUnreadable())
	}
	return nil
}
