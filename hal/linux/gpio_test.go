package linux

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"periph.io/x/conn/v3/gpio"

	"example.com/aspectd/hal/internal/bustest"
)

// tree makes files with their content in a scratch folder.
func tree(t *testing.T, files map[string]string) (root string) {
	root = t.TempDir()
	for name, content := range files {
		path := filepath.Join(root, name)
		bustest.Must(t, errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(content), 0o600)))
	}
	return root
}

func TestGPIOOnAKernelWithNoCharacterDevices(t *testing.T) {
	root := tree(t, map[string]string{
		"class/gpio/export":          "",
		"class/gpio/gpiochip32/base": "32\n", "class/gpio/gpiochip32/ngpio": "8\n",
		"class/gpio/gpio33/direction": "in\n", "class/gpio/gpio34/value": "0\n",
	})
	for _, c := range []struct {
		name       string
		level      gpio.Level
		file, want string
	}{
		{"GPIO33", gpio.High, "gpio33/direction", "high"},
		{"gpiochip32:1", gpio.Low, "gpio33/direction", "low"},
		{"34", gpio.High, "gpio34/value", "1"},
		{"GPIO39", gpio.High, "export", "39"},
	} {
		pin, err := openSysfsGPIO(gpioSysfs(root), c.name)
		bustest.Must(t, err)
		err = pin.Out(c.level) // no kernel answers the export
		if got, _ := readText(filepath.Join(root, "class/gpio", c.file)); got != c.want || (err != nil) != (c.file == "export") {
			t.Errorf("%s: %s holds %q, want %q (%v)", c.name, c.file, got, c.want, err)
		}
	}
	for _, name := range []string{"GPIO40", "GPIO31", "gpiochip32:8", "gpiochip32:-1", "gpiochip0:1", "SCART_A"} {
		_, err := openSysfsGPIO(gpioSysfs(root), name)
		bustest.Refused(t, err, "GPIO32 to GPIO39")
	}
}

// From Linux 4.6 a chip's name has its place in order, where its folder has its first line.
func TestGPIOChipsKeepTheirNamesThroughSysfs(t *testing.T) {
	root := tree(t, map[string]string{
		"bus/gpio/devices/other": "", "class/gpio/gpiochip1/base": "1", "class/gpio/gpiochip1/ngpio": "8",
		"devices/a/gpiochip0/dev": "", "devices/a/gpio/gpiochip480/base": "480", "devices/a/gpio/gpiochip480/ngpio": "32",
		"devices/b/gpiochip1/dev": "", "devices/b/gpio/gpiochip1/base": "1", "devices/b/gpio/gpiochip1/ngpio": "8",
		"devices/b/gpiochip2/dev": "", "devices/b/gpio/gpiochip9/base": "9", "devices/b/gpio/gpiochip9/ngpio": "8",
	})
	for _, device := range []string{"a/gpiochip0", "b/gpiochip1"} {
		bustest.Must(t, os.Symlink("../../../devices/"+device, filepath.Join(root, "bus/gpio/devices", device[2:])))
	}
	if number, ok := gpioSysfs(root).number("gpiochip0:17"); number != 497 || !ok {
		t.Errorf("gpiochip0:17 is %d, %v", number, ok)
	}
	for _, name := range []string{"gpiochip1:0", "gpiochip7:0"} {
		if number, ok := gpioSysfs(root).number(name); ok {
			t.Errorf("%s was guessed to be %d", name, number)
		}
	}
}

func TestWhichKernelsHaveLineDevices(t *testing.T) {
	for release, want := range map[string]bool{"3.14.28-1.8": false, "4.19.0": false, "5.9.1": false, "5.10.0-armmp": true, "6.1.0": true, "": true} {
		if hasLineDevices(release, "arm") != want || hasLineDevices(release, "mipsle") {
			t.Errorf("%q: want %v, but never on MIPS", release, want)
		}
	}
}
