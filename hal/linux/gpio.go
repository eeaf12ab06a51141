package linux

import (
	"fmt"
	"runtime"
	"strconv"
	"strings"
	"sync"

	"periph.io/x/conn/v3/driver/driverreg"
	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/gpio/gpioreg"
	"periph.io/x/host/v3/gpioioctl"
	"periph.io/x/host/v3/sysfs"
)

// surveyGPIO starts periph's GPIO drivers, and returns who held each line of the character
// devices at that moment. It starts only the drivers that this package imports. host.Init
// would also link the drivers of every board that periph knows, and map /dev/mem.
var surveyGPIO = sync.OnceValues(func() (map[*gpioioctl.GPIOLine]string, error) {
	release, _ := readText("/proc/sys/kernel/osrelease")
	if !hasLineDevices(release, runtime.GOARCH) {
		return nil, nil
	}
	if _, err := driverreg.Init(); err != nil {
		return nil, err
	}
	owners := map[*gpioioctl.GPIOLine]string{}
	for _, chip := range gpioioctl.Chips {
		for _, line := range chip.Lines() {
			owners[line] = line.Consumer()
		}
	}
	return owners, nil
})

// hasLineDevices reports whether periph can use /dev/gpiochip*. It needs the
// calls that came in Linux 5.10, and numbers them wrongly for MIPS.
func hasLineDevices(release, goarch string) bool {
	if goarch == "mipsle" {
		return false
	}
	var major, minor int
	if _, err := fmt.Sscanf(release, "%d.%d", &major, &minor); err != nil {
		return true // assume that the kernel is recent
	}
	if major == 5 {
		return minor >= 10
	}
	return major > 5
}

// OpenGPIO finds a line by its chip and offset ("gpiochip0:17"), its name in the
// device tree, or its sysfs number ("GPIO17"). Where the character devices
// cannot be used, it goes through sysfs, which does not know the device tree's
// names. The line is left alone until the first write, and is held from then on.
func OpenGPIO(name string) (gpio.PinOut, error) {
	if !supported {
		return nil, errLinuxOnly
	}
	owners, err := surveyGPIO()
	if err != nil {
		return nil, err
	}
	switch pin := findGPIO(name).(type) {
	case nil, *sysfs.Pin:
		return openSysfsGPIO("/sys", name)
	case *gpioioctl.GPIOLine:
		if owner := owners[pin]; owner != "" {
			return nil, fmt.Errorf("GPIO line %s is in use by %q", name, owner)
		}
		return deviceLine{pin, name}, nil
	default:
		return pin, nil
	}
}

func openSysfsGPIO(sys gpioSysfs, name string) (gpio.PinOut, error) {
	if number, ok := sys.number(name); ok {
		return sys.open(name, number)
	}
	var ranges []string
	for _, chip := range gpioioctl.Chips {
		ranges = append(ranges, fmt.Sprintf("%s:0 to %d", chip.Name(), chip.LineCount()-1))
	}
	ranges = append(ranges, sys.ranges()...)
	if len(ranges) == 0 {
		return nil, fmt.Errorf("no GPIO line is named %s: neither /dev/gpiochip* nor /sys/class/gpio offers any", name)
	}
	return nil, fmt.Errorf("no GPIO line is named %s: there are %s", name, strings.Join(ranges, ", "))
}

func findGPIO(name string) gpio.PinIO {
	chipName, number, _ := strings.Cut(name, ":")
	offset, err := strconv.Atoi(number)
	hasOffset := err == nil && offset >= 0
	for _, chip := range gpioioctl.Chips {
		if hasOffset && chip.Name() == chipName && offset < chip.LineCount() {
			return chip.ByNumber(offset)
		}
	}
	return gpioreg.ByName(name)
}

// deviceLine is a line of a GPIO character device.
type deviceLine struct {
	*gpioioctl.GPIOLine
	name string
}

func (l deviceLine) Name() string   { return l.name }
func (l deviceLine) String() string { return l.name }

// Out sets the level. After a failure it releases the line, because otherwise periph
// would never request it from the kernel again.
func (l deviceLine) Out(level gpio.Level) error {
	err := l.GPIOLine.Out(level)
	if err != nil {
		l.Close()
	}
	return err
}
