package linux

import (
	"fmt"
	"strconv"
	"strings"
	"sync"

	"periph.io/x/conn/v3/driver/driverreg"
	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/gpio/gpioreg"
	"periph.io/x/host/v3/gpioioctl"
	"periph.io/x/host/v3/sysfs"
)

// gpioSurvey is what periph found when it started.
type gpioSurvey struct {
	owners     map[*gpioioctl.GPIOLine]string
	sysfsError error
}

// surveyGPIO starts only the drivers that this package imports. host.Init would
// also link those of every board that periph knows, and map /dev/mem.
var surveyGPIO = sync.OnceValues(func() (gpioSurvey, error) {
	state, err := driverreg.Init()
	if err != nil {
		return gpioSurvey{}, err
	}
	s := gpioSurvey{owners: map[*gpioioctl.GPIOLine]string{}}
	for _, failure := range state.Failed {
		if failure.D.String() == "sysfs-gpio" {
			s.sysfsError = failure.Err
		}
	}
	for _, chip := range gpioioctl.Chips {
		for _, line := range chip.Lines() {
			if owner := line.Consumer(); owner != "" {
				s.owners[line] = owner
			}
		}
	}
	return s, nil
})

// OpenGPIO finds a line by its chip and offset ("gpiochip0:17"), its name in the
// device tree, or its sysfs number ("GPIO17"). The line is left alone until the
// first write, and from then on is held until the program ends.
func OpenGPIO(name string) (gpio.PinOut, error) {
	if !supported {
		return nil, errLinuxOnly
	}
	survey, err := surveyGPIO()
	if err != nil {
		return nil, err
	}
	switch pin := findGPIO(name).(type) {
	case nil:
		return nil, fmt.Errorf("no GPIO line is named %s: %s", name, listGPIOChips())
	case *gpioioctl.GPIOLine:
		if owner, ok := survey.owners[pin]; ok {
			return nil, fmt.Errorf("GPIO line %s is in use by %q", name, owner)
		}
		return deviceLine{pin, name}, nil
	case *sysfs.Pin:
		if survey.sysfsError != nil {
			return nil, fmt.Errorf("GPIO line %s: %w", name, survey.sysfsError)
		}
		return pin, nil
	default:
		return pin, nil
	}
}

func findGPIO(name string) gpio.PinIO {
	chipName, number, _ := strings.Cut(name, ":")
	offset, err := strconv.Atoi(number)
	for _, chip := range gpioioctl.Chips {
		if err == nil && chip.Name() == chipName && offset >= 0 && offset < chip.LineCount() {
			return chip.ByNumber(offset)
		}
	}
	return gpioreg.ByName(name)
}

func listGPIOChips() string {
	var ranges []string
	for _, chip := range gpioioctl.Chips {
		ranges = append(ranges, fmt.Sprintf("%s:0 to %d", chip.Name(), chip.LineCount()-1))
	}
	if len(ranges) == 0 {
		return "no /dev/gpiochip device can be opened"
	}
	return "there are " + strings.Join(ranges, ", ")
}

// deviceLine is a line of a GPIO character device.
type deviceLine struct {
	*gpioioctl.GPIOLine
	name string
}

func (l deviceLine) Name() string   { return l.name }
func (l deviceLine) String() string { return l.name }

// Out lets the line go after a failure, as periph would never ask for it again.
func (l deviceLine) Out(level gpio.Level) error {
	err := l.GPIOLine.Out(level)
	if err != nil {
		l.Close()
	}
	return err
}
