package boards

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"unicode"

	"example.com/aspectd/firmware"
	"example.com/aspectd/hal/linux"
	"example.com/aspectd/internal/text/enum"
	"example.com/aspectd/internal/text/tomlfile"
)

// partSpec is what a board file says about one part, in a table such as [decoder].
// Its exported fields are filled from the keys that all drivers share.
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
	keys          any            // points to the struct of the driver's own keys
	whyUnreadable string         // why the part cannot be read back, or "" if it can
	mapping       *linux.Mapping // nil unless the part's registers are memory-mapped

	// inUse is the device while the board is open, if its driver has checkInPlace.
	inUse atomic.Pointer[fmt.Stringer]
}

// linkKeys are the keys that say how a part is connected.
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

// read fills p from its table. It checks p against its driver, and against the parts
// that were read before it.
func (p *partSpec) read() error {
	if err := p.findDriver(); err != nil {
		return err
	}
	p.keys = p.driver.newKeys()
	p.Address = i2cAddress(p.driver.Address)
	p.Device = p.driver.Device
	p.Speed = defaultSpeed
	keys := tomlfile.Fields(p, p.keys)
	if p.role == firmware.RoleWSS {
		keys = keys.With("flags", &p.board.wssFlags)
	}
	if err := p.table.Bind(keys); err != nil {
		return err
	}
	s := p.section()
	if err := cmp.Or(p.checkKeys(s), p.checkNames(s), p.checkBus(s)); err != nil {
		return err
	}
	if err := p.checkDriver(s); err != nil {
		return err
	}
	return cmp.Or(p.settleVerifyMode(s), p.checkClashes(s))
}

func (p *partSpec) findDriver() error {
	if err := p.table.Peek("driver", &p.Driver); err != nil {
		return err
	}
	var choices []string
	drivers, _ := knownDriversAndRoles()
	for _, d := range drivers {
		if !d.drives(p.role) {
			continue
		}
		if d.isNamed(p.Driver) {
			p.driver = d
			return nil
		}
		choices = append(choices, d.Name)
	}
	slices.Sort(choices)
	if p.Driver == "" {
		return p.table.Errorf("driver", "name one: %s", enum.Or(choices))
	}
	return p.table.Errorf("driver", "%q does not drive this part: %s", p.Driver, enum.Suggest(p.Driver, choices))
}

// checkKeys refuses a table that lacks a key that the driver needs, or has a link that it does not use.
func (p *partSpec) checkKeys(s Section) error {
	for _, key := range slices.Concat(linkKeys, p.driver.Needs) {
		needed := slices.Contains(p.driver.Needs, key)
		allowed := needed || slices.Contains(p.driver.Takes, key)
		switch {
		case needed && !s.Has(key):
			return s.Errorf(key, "the %s driver needs this key", p.driver.Name)
		case !allowed && s.Has(key):
			return s.Errorf(key, "the %s driver does not use this key", p.driver.Name)
		}
	}
	return nil
}

// checkNames refuses a device or a pin whose name is empty, or could not be shown in a message.
func (p *partSpec) checkNames(s Section) error {
	if s.Has("device") && !printable(p.Device) {
		return s.Errorf("device", "%q is not a name", p.Device)
	}
	for _, pin := range p.Pins {
		if !printable(pin) {
			return s.Errorf("pins", "%q is not a name", pin)
		}
	}
	return nil
}

func printable(name string) bool {
	unprintable := func(r rune) bool { return !unicode.IsPrint(r) || r == unicode.ReplacementChar }
	return name != "" && !strings.ContainsFunc(name, unprintable)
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

// checkDriver lets the driver check its own keys. It may also fill in their defaults,
// and p's mapping and whyUnreadable.
func (p *partSpec) checkDriver(s Section) error {
	if p.board.simulated && p.driver.Model == nil {
		return s.Errorf("driver", "%s has no model of a chip, so it cannot be on a simulated board", p.driver.Name)
	}
	if p.driver.writeOnly {
		p.whyUnreadable = fmt.Sprintf("the %s driver cannot read back", p.driver.Name)
	}
	if p.driver.Validate == nil {
		return nil
	}
	return p.driver.Validate(s, &p.keys)
}

// settleVerifyMode makes "refresh" the default for a part that cannot be read back,
// and refuses "readback" for it.
func (p *partSpec) settleVerifyMode(s Section) error {
	if p.whyUnreadable == "" || p.Verify != verifyReadBack {
		return nil
	}
	if s.Has("verify") {
		return s.Errorf("verify", `%s: use "refresh" or "off"`, p.whyUnreadable)
	}
	p.Verify = verifyRefresh
	return nil
}

// checkClashes refuses a device that another part of the same output already uses.
func (p *partSpec) checkClashes(s Section) error {
	for _, other := range p.board.parts {
		key, link := p.sharedLink(other)
		if key == "device" {
			return s.Errorf(key, "%s is also on %s: keep one, and it does the work of both", other.heading(), link)
		}
		if key != "" {
			return s.Errorf(key, "%s is also on %s", other.heading(), link)
		}
	}
	return nil
}

// sharedLink finds out whether two parts are really one device. If so, it returns the key
// that clashes and the link that they share, such as "address" and "I2C1 at 0x44".
// Otherwise the key is "".
func (p *partSpec) sharedLink(other *partSpec) (key, link string) {
	bothOnI2C := p.I2C != nil && other.I2C != nil
	if bothOnI2C && *p.I2C == *other.I2C && p.Address == other.Address {
		return "address", fmt.Sprintf("%s at %#02x", p.I2C, uint16(p.Address))
	}
	bothOnSPI := p.SPI != nil && other.SPI != nil
	if bothOnSPI && *p.SPI == *other.SPI {
		return "spi", p.SPI.String()
	}

	// Parts with different jobs may share a device or a pin, as enigma2's do /proc/stb.
	bothScale := p.scales() && other.scales()
	if p.role != other.role && !bothScale {
		return "", ""
	}
	sameDevice := p.Device != "" && p.Device == other.Device
	bothMapped := p.mapping != nil && other.mapping != nil // one block of registers may serve several parts
	if sameDevice && !bothMapped {
		return "device", p.Device
	}
	for _, pin := range p.Pins {
		if slices.Contains(other.Pins, pin) {
			return "pins", pin
		}
	}
	return "", ""
}

func (p *partSpec) scales() bool { return slices.Contains(scalers, p.role) }

func (p *partSpec) heading() string { return p.board.heading(p.role) }
