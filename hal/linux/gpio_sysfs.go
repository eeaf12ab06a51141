package linux

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"strconv"
	"strings"

	"periph.io/x/conn/v3/gpio"
)

// gpioSysfs is the folder /sys, as the older interface to GPIO lines uses it.
// Lines are numbered across the whole board, and each chip has a range of them.
type gpioSysfs string

// sysfsChip is a folder such as /sys/class/gpio/gpiochip32.
type sysfsChip struct{ base, lines int }

func (c sysfsChip) has(number int) bool { return number >= c.base && number < c.base+c.lines }

func (s gpioSysfs) glob(pattern string) []string {
	paths, _ := filepath.Glob(filepath.Join(string(s), pattern))
	return paths
}

func (s gpioSysfs) chips(pattern string) (chips []sysfsChip) {
	for _, dir := range s.glob(pattern) {
		base, baseErr := readNumber(filepath.Join(dir, "base"))
		lines, linesErr := readNumber(filepath.Join(dir, "ngpio"))
		if baseErr == nil && linesErr == nil {
			chips = append(chips, sysfsChip{base, lines})
		}
	}
	return chips
}

// chipNamed finds the sysfs chip that is the same as a character device, such as "gpiochip0".
// Kernels before 4.6 have no such devices, and there the name is that of the chip's folder.
func (s gpioSysfs) chipNamed(name string) (sysfsChip, bool) {
	pattern := "class/gpio/" + name
	if s.glob("bus/gpio/devices/*") != nil {
		// The two are linked only by their parent device. If that has several chips, we cannot tell which it is.
		device, _ := filepath.EvalSymlinks(filepath.Join(string(s), "bus/gpio/devices", name))
		root, _ := filepath.EvalSymlinks(string(s))
		parent, ok := strings.CutPrefix(filepath.Dir(device), root)
		if !ok {
			return sysfsChip{}, false
		}
		pattern = parent + "/gpio/gpiochip*"
	}
	if chips := s.chips(pattern); len(chips) == 1 {
		return chips[0], true
	}
	return sysfsChip{}, false
}

// number returns the sysfs number of a line that is named as "GPIO17", "17" or "gpiochip0:17".
func (s gpioSysfs) number(name string) (int, bool) {
	if chipName, text, ok := strings.Cut(name, ":"); ok {
		offset, err := strconv.Atoi(text)
		chip, found := s.chipNamed(chipName)
		if err != nil || !found {
			return 0, false
		}
		number := chip.base + offset
		return number, chip.has(number)
	}
	number, err := strconv.Atoi(strings.TrimPrefix(name, "GPIO"))
	if err != nil {
		return 0, false
	}
	for _, chip := range s.chips("class/gpio/gpiochip*") {
		if chip.has(number) {
			return number, true
		}
	}
	return 0, false
}

func (s gpioSysfs) ranges() (ranges []string) {
	for _, chip := range s.chips("class/gpio/gpiochip*") {
		ranges = append(ranges, fmt.Sprintf("GPIO%d to GPIO%d", chip.base, chip.base+chip.lines-1))
	}
	return ranges
}

func (s gpioSysfs) open(name string, number int) (gpio.PinOut, error) {
	line := sysfsLine{PinOut: gpio.INVALID, class: filepath.Join(string(s), "class/gpio"), name: name, number: number}
	if err := checkWritable(filepath.Join(line.class, "export")); err != nil {
		return nil, advise(err, "is CONFIG_GPIO_SYSFS set?")
	}
	return line, nil
}

// sysfsLine is a line that is driven through /sys/class/gpio. periph has a driver for that,
// but it starts only on kernels where its driver for the character devices works too.
type sysfsLine struct {
	gpio.PinOut // for PWM and Halt
	class, name string
	number      int
}

func (l sysfsLine) Name() string   { return l.name }
func (l sysfsLine) String() string { return l.name }
func (l sysfsLine) Number() int    { return l.number }

// Out exports the line if need be, so it also recovers one that was unexported.
func (l sysfsLine) Out(level gpio.Level) error {
	dir := filepath.Join(l.class, "gpio"+strconv.Itoa(l.number))
	if !exists(dir) {
		if err := writeText(filepath.Join(l.class, "export"), strconv.Itoa(l.number)); err != nil {
			return fmt.Errorf("%w: does a kernel driver hold the line?", err)
		}
	}
	direction, value := "low", "0"
	if level {
		direction, value = "high", "1"
	}
	// This makes the line an output and sets it in one step, whatever active_low says.
	err := writeText(filepath.Join(dir, "direction"), direction)
	if errors.Is(err, fs.ErrNotExist) { // the line's direction is fixed
		return writeText(filepath.Join(dir, "value"), value)
	}
	return err
}
