package boards

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"periph.io/x/conn/v3/physic"

	"example.com/aspectd/internal/text/enum"
)

// delay is a time in a board file, written with its unit, as in "40ms".
type delay time.Duration

func (d *delay) UnmarshalText(text []byte) error {
	t, err := time.ParseDuration(normalise(text))
	if err != nil || t < 0 || t > maxDelay {
		return fmt.Errorf(`%q is not a time from 0 to %v: write it as in "40ms"`, text, maxDelay)
	}
	*d = delay(t)
	return nil
}

// normalise returns text in lower case, without spaces.
func normalise(text []byte) string {
	return strings.ToLower(strings.Join(strings.Fields(string(text)), ""))
}

func trimPrefixes(s string, prefixes ...string) string {
	for _, prefix := range prefixes {
		s = strings.TrimPrefix(s, prefix)
	}
	return s
}

// i2cBusNumber is the number of an I²C bus. It is written as 1, "I2C1" or "/dev/i2c-1".
type i2cBusNumber uint16

func (b i2cBusNumber) String() string { return "I2C" + strconv.Itoa(int(b)) }

func (b *i2cBusNumber) UnmarshalText(text []byte) error {
	n, err := strconv.ParseUint(trimPrefixes(normalise(text), "/dev/", "i2c-", "i2c"), 10, 16)
	if err != nil {
		return fmt.Errorf(`%q is not an I²C bus: write it as in "/dev/i2c-1" or 1`, text)
	}
	*b = i2cBusNumber(n)
	return nil
}

// i2cAddress is a 7-bit address that the I²C specification does not reserve.
type i2cAddress uint16

func (a *i2cAddress) UnmarshalText(text []byte) error {
	const first, last = 0x08, 0x77
	n, err := strconv.ParseUint(normalise(text), 0, 16)
	switch {
	case err != nil:
		return fmt.Errorf("%q is not an I²C address: write it as in 0x44", text)
	case n > 0x7F && n/2 <= last:
		return fmt.Errorf("%#02x includes the read/write bit: the 7-bit address is %#02x", n, n/2)
	case n < first || n > last:
		return fmt.Errorf("%#02x is not an I²C address: use %#02x to %#02x", n, first, last)
	}
	*a = i2cAddress(n)
	return nil
}

// spiPort is written as "0.1", "SPI0.1" or "/dev/spidev0.1".
type spiPort struct{ bus, chipSelect int }

func (p spiPort) String() string { return fmt.Sprintf("SPI%d.%d", p.bus, p.chipSelect) }

func (p *spiPort) UnmarshalText(text []byte) error {
	before, after, _ := strings.Cut(trimPrefixes(normalise(text), "/dev/", "spidev", "spi"), ".")
	bus, busErr := strconv.ParseUint(before, 10, 16)
	chipSelect, selectErr := strconv.ParseUint(after, 10, 8)
	if busErr != nil || selectErr != nil {
		return fmt.Errorf(`%q is not an SPI port: write it as in "/dev/spidev0.0"`, text)
	}
	*p = spiPort{int(bus), int(chipSelect)}
	return nil
}

// spiSpeed is written as "10MHz", or in hertz.
type spiSpeed physic.Frequency

const defaultSpeed = spiSpeed(physic.MegaHertz)

// speedUnits is used in place of physic.Frequency's own parser. That one refuses "1e6"
// and reads "10mhz" as millihertz, and board files may use both spellings.
var speedUnits = map[string]physic.Frequency{"": physic.Hertz, "k": physic.KiloHertz, "m": physic.MegaHertz}

func (s *spiSpeed) UnmarshalText(text []byte) error {
	spelled := strings.TrimSuffix(normalise(text), "hz")
	number := strings.TrimRight(spelled, "km")
	unit := spelled[len(number):]
	n, err := strconv.ParseFloat(number, 64)
	n *= float64(speedUnits[unit])
	inRange := n >= float64(physic.KiloHertz) && n <= float64(physic.GigaHertz)
	if err != nil || !inRange {
		return fmt.Errorf(`%q is not a speed from 1kHz to 1000MHz: write it as in "10MHz"`, text)
	}
	*s = spiSpeed(n)
	return nil
}

// verifyMode is how the daemon notices and repairs a chip that has been reset.
type verifyMode uint8

const (
	verifyReadBack verifyMode = iota
	verifyRefresh
	verifyOff
)

var verifyNames = enum.New[verifyMode]("way to verify", "readback", "refresh", "off")

func (v *verifyMode) UnmarshalText(text []byte) error { return verifyNames.Parse(v, text) }
