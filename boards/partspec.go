package boards

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"example.com/aspectd/firmware"
	"example.com/aspectd/hal/linux"
	"example.com/aspectd/internal/text/enum"
	"example.com/aspectd/internal/text/tomlfile"
)

// partSpec is one table of a board file, such as [decoder]. Its exported fields are
// the keys that belong to no one driver.
type partSpec struct {
	Driver string
	Verify verifyMode

	I2C     *i2cBusNumber
	Address i2cAddress
	SPI     *spiPort
	Speed   spiSpeed
	Mode    uint8
	Pins    []string
	Device  string

	role          firmware.Role
	board         *Description
	table         *tomlfile.Table
	driver        registeredDriver
	keys          any            // points to the driver's own
	whyUnreadable string         // why the part cannot be read back, if it cannot
	mapping       *linux.Mapping // of the device, for a driver that maps it
}

var linkKeys = []string{"i2c", "address", "spi", "speed", "mode", "pins", "device"}

// where says how the part is connected.
func (p *partSpec) where() string {
	switch {
	case p.I2C != nil:
		return fmt.Sprintf("%s on %s at %#02x", p.driver.Name, p.I2C, uint16(p.Address))
	case p.SPI != nil:
		return fmt.Sprintf("%s on %s", p.driver.Name, p.SPI)
	case p.Pins != nil:
		return fmt.Sprintf("%s on %s", p.driver.Name, strings.Join(p.Pins, " and "))
	case p.Device != "":
		return fmt.Sprintf("%s on %s", p.driver.Name, p.Device)
	}
	return p.driver.Name
}

func (p *partSpec) section() Section {
	return Section{Output: p.board.Output, Device: p.Device, Address: uint16(p.Address), part: p}
}

// read fills p from its table, and checks it against its driver and the parts
// that the board has so far.
func (p *partSpec) read() error {
	if err := p.findDriver(); err != nil {
		return err
	}
	p.keys = p.driver.newKeys()
	p.Address, p.Device, p.Speed = i2cAddress(p.driver.Address), p.driver.Device, defaultSpeed
	keys := tomlfile.Fields(p, p.keys)
	if p.role == firmware.RoleWSS {
		keys = keys.With("flags", &p.board.wssFlags)
	}
	if err := p.table.Bind(keys); err != nil {
		return err
	}
	for _, step := range []func(Section) error{p.checkKeys, p.checkBus, p.checkDriver, p.checkClashes} {
		if err := step(p.section()); err != nil {
			return err
		}
	}
	return nil
}

func (p *partSpec) findDriver() error {
	if err := p.table.Peek("driver", &p.Driver); err != nil {
		return err
	}
	var choices []string
	drivers, _ := knownDriversAndRoles()
	for _, d := range drivers {
		if d.drives(p.role) {
			if d.isNamed(p.Driver) {
				p.driver = d
				return nil
			}
			choices = append(choices, d.Name)
		}
	}
	slices.Sort(choices)
	if p.Driver == "" {
		return p.table.Errorf("driver", "name one: %s", enum.Or(choices))
	}
	return p.table.Errorf("driver", "%q does not drive this part: %s", p.Driver, enum.Suggest(p.Driver, choices))
}

func (p *partSpec) checkKeys(s Section) error {
	for _, key := range slices.Concat(linkKeys, p.driver.Needs) {
		needed := slices.Contains(p.driver.Needs, key)
		switch {
		case needed && !s.Has(key):
			return s.Errorf(key, "the %s driver needs this key", p.driver.Name)
		case !needed && s.Has(key) && !slices.Contains(p.driver.Takes, key):
			return s.Errorf(key, "the %s driver does not use this key", p.driver.Name)
		}
	}
	for i, name := range append([]string{p.Device}, p.Pins...) {
		if key := [...]string{"device", "pins"}[min(i, 1)]; s.Has(key) && !printable(name) {
			return s.Errorf(key, "%q is not a name", name)
		}
	}
	return nil
}

func printable(name string) bool {
	return name != "" && !strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsPrint(r) || r == unicode.ReplacementChar })
}

func (p *partSpec) checkBus(s Section) error {
	switch {
	case p.I2C != nil && p.SPI != nil:
		return s.Errorf("spi", "a chip is on i2c or on spi, not both")
	case p.I2C != nil && p.Address == 0:
		return s.Errorf("address", "give the chip's 7-bit address")
	case p.SPI != nil && s.Has("address"):
		return s.Errorf("address", "a chip on SPI has no address")
	case p.SPI == nil && s.Has("speed"):
		return s.Errorf("speed", "is for SPI only: the kernel sets the speed of I²C")
	case p.SPI == nil && s.Has("mode"):
		return s.Errorf("mode", "is for SPI only")
	case p.Mode > 3:
		return s.Errorf("mode", "use 0 to 3, not %d", p.Mode)
	}
	return nil
}

func (p *partSpec) checkDriver(s Section) error {
	if p.board.simulated && p.driver.Model == nil {
		return s.Errorf("driver", "%s has no model of a chip, so it cannot be on a simulated board", p.driver.Name)
	}
	if p.driver.Validate != nil {
		if err := p.driver.Validate(s, &p.keys); err != nil {
			return err
		}
	}
	if p.driver.writeOnly {
		p.whyUnreadable = fmt.Sprintf("the %s driver cannot read back", p.driver.Name)
	}
	if p.whyUnreadable != "" && p.Verify == verifyReadBack {
		if s.Has("verify") {
			return s.Errorf("verify", `%s: use "refresh" or "off"`, p.whyUnreadable)
		}
		p.Verify = verifyRefresh
	}
	return nil
}

func (p *partSpec) checkClashes(s Section) error {
	for _, other := range p.board.parts {
		key, link := p.sharedLink(other)
		switch key {
		case "":
		case "device":
			return s.Errorf(key, "%s is also on %s: keep one, and it does the work of both", other.heading(), link)
		default:
			return s.Errorf(key, "%s is also on %s", other.heading(), link)
		}
	}
	return nil
}

// sharedLink returns the key by which two parts are one device, and where that is. It returns "" for two devices.
func (p *partSpec) sharedLink(other *partSpec) (key, link string) {
	sameBus := p.I2C != nil && other.I2C != nil && *p.I2C == *other.I2C
	sameJob := p.role == other.role || (p.scales() && other.scales())
	switch {
	case sameBus && p.Address == other.Address:
		return "address", fmt.Sprintf("%s at %#02x", p.I2C, uint16(p.Address))
	case p.SPI != nil && other.SPI != nil && *p.SPI == *other.SPI:
		return "spi", p.SPI.String()
	case p.mapping != nil && other.mapping != nil: // one block of registers may serve several parts
	case sameJob && p.Device != "" && p.Device == other.Device:
		return "device", p.Device
	}
	for _, pin := range p.Pins {
		if sameJob && slices.Contains(other.Pins, pin) {
			return "pins", pin
		}
	}
	return "", ""
}

func (p *partSpec) scales() bool { return slices.Contains(scalers, p.role) }

func (p *partSpec) heading() string { return p.board.heading(p.role) }
