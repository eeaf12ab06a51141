package boards

import (
	"fmt"

	"periph.io/x/conn/v3/physic"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal/chip/pin8"
	"example.com/aspectd/hal/chip/regmap"
	"example.com/aspectd/hal/chip/saa7127"
	"example.com/aspectd/hal/chip/stv6412"
	"example.com/aspectd/hal/chip/tw8836"
	"example.com/aspectd/hal/linux"
	"example.com/aspectd/hal/sim"
)

const defaultSpeed = spiSpeed(physic.MegaHertz)

// device is a driver at work. It has the hal interface of its part's role.
type device = fmt.Stringer

// driver is a value of a part's driver key.
type driver struct {
	name, alias  string
	roles        []sim.Role
	needs, takes []string   // the keys that it must have, and those that it may
	address      i2cAddress // the default
	path         string     // the default device
	writeOnly    bool
	kernel       bool // it has no chip to simulate

	validate func(*part, section) error
	model    func(*part) sim.Chip // of a chip on I²C or SPI
	open     func(*part, links) (device, error)
}

var scalers = []sim.Role{sim.Decoder, sim.Scaler}

var drivers = []driver{
	{
		name: "regmap", roles: scalers,
		needs: []string{"map"}, takes: []string{"i2c", "address", "spi", "speed", "mode"},
		validate: validateRegmap,
		model:    func(p *part) sim.Chip { return sim.RegisterMap(p.Map) },
		open: func(p *part, l links) (device, error) {
			if l.spi != nil {
				return regmap.NewSPI(l.spi, p.Map)
			}
			return regmap.NewI2C(l.i2c, uint16(p.Address), p.Map)
		},
	},
	{
		name: "tw8836", roles: scalers,
		needs: []string{"i2c", "input"}, takes: []string{"address", "input_x", "input_y", "output_y"}, address: tw8836.DefaultAddress,
		validate: validateTW8836,
		model:    func(p *part) sim.Chip { return sim.TW8836(p.timing()) },
		open:     func(p *part, l links) (device, error) { return tw8836.NewI2C(l.i2c, uint16(p.Address), p.timing()) },
	},
	{
		name: "saa7127", alias: "saa7129", roles: []sim.Role{sim.WSS},
		needs: []string{"i2c"}, takes: []string{"address"}, address: saa7127.DefaultAddress,
		model: func(*part) sim.Chip { return sim.SAA7127() },
		open:  func(p *part, l links) (device, error) { return saa7127.NewI2C(l.i2c, uint16(p.Address)), nil },
	},
	{
		name: "gpio", roles: []sim.Role{sim.SCART}, writeOnly: true,
		needs:    []string{"pins", "volts"},
		validate: validateGPIO,
		open:     func(p *part, l links) (device, error) { return pin8.New(l.pins[0], l.pins[1], p.Volts.circuit()) },
	},
	{
		name: "stv6412", roles: []sim.Role{sim.SCART}, writeOnly: true,
		needs: []string{"i2c", "registers"}, takes: []string{"address"}, address: stv6412.DefaultAddress,
		validate: validateSTV6412,
		model:    func(*part) sim.Chip { return sim.STV6412() },
		open: func(p *part, l links) (device, error) {
			return stv6412.NewI2C(l.i2c, uint16(p.Address), stv6412.Registers(p.Registers)), nil
		},
	},
	{
		name: "v4l2", roles: scalers, kernel: true, needs: []string{"device"},
		open: func(p *part, _ links) (device, error) { return linux.OpenV4L2Scaler(p.Device) },
	},
	{
		name: "v4l2", roles: []sim.Role{sim.WSS}, kernel: true, writeOnly: true, needs: []string{"device"},
		open: func(p *part, _ links) (device, error) { return linux.OpenV4L2WSS(p.Device) },
	},
	{
		name: "enigma2", roles: []sim.Role{sim.Decoder, sim.Scaler, sim.WSS, sim.SCART}, kernel: true, writeOnly: true,
		takes: []string{"device"}, path: "/proc/stb",
		open: openEnigma2,
	},
}

func openEnigma2(p *part, _ links) (device, error) {
	switch p.role {
	case sim.WSS:
		return linux.OpenEnigma2WSS(p.Device)
	case sim.SCART:
		return linux.OpenEnigma2SCART(p.Device)
	}
	return linux.OpenEnigma2Scaler(p.Device, p.output)
}

func (p *part) timing() tw8836.Config {
	return tw8836.Config{Input: p.Input, InputX: int(p.InputX), InputY: int(p.InputY), Output: p.output, OutputY: int(p.OutputY)}
}

func validateTW8836(p *part, s section) error {
	if err := p.timing().Validate(); err != nil {
		return s.errorf("driver", "%w", err)
	}
	return nil
}

// volts is the level of pin 8 for each state of two lines.
type volts struct {
	LowLow   uint8 `toml:"low_low"`
	LowHigh  uint8 `toml:"low_high"`
	HighLow  uint8 `toml:"high_low"`
	HighHigh uint8 `toml:"high_high"`
}

func (v volts) circuit() pin8.Circuit {
	return pin8.Circuit{afd.Pin8(v.LowLow), afd.Pin8(v.LowHigh), afd.Pin8(v.HighLow), afd.Pin8(v.HighHigh)}
}

func validateGPIO(p *part, s section) error {
	if len(p.Pins) != 2 || p.Pins[0] == p.Pins[1] {
		return s.errorf("pins", "three levels need two different lines")
	}
	for _, key := range []string{"volts.low_low", "volts.low_high", "volts.high_low", "volts.high_high"} {
		if !s.has(key) {
			return s.errorf(key, "give the voltage for all four states, as the lines pass through them")
		}
	}
	if err := p.Volts.circuit().Validate(); err != nil {
		return s.errorf("volts", "%w", err)
	}
	return nil
}

func validateSTV6412(p *part, s section) error {
	if want := len(stv6412.Registers{}); len(p.Registers) != want {
		return s.errorf("registers", "give the %d registers 0x00 to 0x06, not %d", want, len(p.Registers))
	}
	return nil
}
