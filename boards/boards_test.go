package boards

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/aspectd/hal"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/scaler"
)

func refused(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got the error %v, want one with %q", err, want)
	}
}

// edited parses a built-in board with one piece of its text replaced.
func edited(t *testing.T, name, old, replacement string) (*Description, error) {
	t.Helper()
	source, _ := Source(name)
	if !strings.Contains(string(source), old) {
		t.Fatalf("%s has no %q", name, old)
	}
	return Parse("b.toml", []byte(strings.Replace(string(source), old, replacement, 1)))
}

func load(t testing.TB, name string) *Description {
	t.Helper()
	d, err := Load(name)
	testenv.NoError(t, err)
	return d
}

func TestEveryDriverHasABuiltInBoard(t *testing.T) {
	var parts []*partSpec
	for _, name := range Names() {
		parts = append(parts, load(t, name).parts...)
	}
	drivers, _ := knownDriversAndRoles()
	for _, d := range drivers {
		shows := func(p *partSpec) bool { return p.driver.Name == d.Name && d.drives(p.role) }
		if !strings.HasPrefix(d.Name, "test-") && !slices.ContainsFunc(parts, shows) {
			t.Errorf("no board shows %s as %v", d.Name, d.Roles)
		}
	}
}

func TestSpeed(t *testing.T) {
	for _, text := range []string{"2.5e6", "25e2kHz", "2500kHz", "2.5 MHz", "2.5mhz", "2.5M", "2500K", "2500000", "2500000Hz"} {
		var got spiSpeed
		if err := got.UnmarshalText([]byte(text)); err != nil || got != defaultSpeed*5/2 {
			t.Errorf("%s: got %d, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "999", "1001MHz", "1kkHz", "nan", "inf", "-1M"} {
		refused(t, new(spiSpeed).UnmarshalText([]byte(text)), "is not a speed")
	}
}

func TestLoad(t *testing.T) {
	if d := load(t, "SIM_Decoder"); !d.Simulated() || d.Output != (scaler.Size{W: 1920, H: 1080}) {
		t.Errorf("got %+v", d)
	}
	path := filepath.Join(t.TempDir(), "box.toml")
	_, err := Load(path)
	refused(t, err, "box.toml: no such file")
	testenv.NoError(t, os.WriteFile(path, []byte("\uFEFFversion = 1\r\noutput = '720x576'\r\ndelay = '80 ms'\r\n[WSS]\r\ndriver = 'SAA7129'\r\ni2c = 2\r\n"), 0o600))
	if d := load(t, path); d.Simulated() || d.Delay != 80*time.Millisecond || d.parts[0].where() != "saa7127 on I2C2 at 0x44" {
		t.Errorf("got %+v", d)
	}
	_, err = Load("sim-decodr")
	refused(t, err, `did you mean "sim-decoder"?`)
}

func TestSummaryStaysText(t *testing.T) {
	d, err := edited(t, "sim", `summary = "`, "summary = \"I\xB2C \\u001b[2J")
	testenv.NoError(t, err)
	if strings.Contains(d.Summary, "\x1b") {
		t.Errorf("got %q", d.Summary)
	}
}

func TestMistakes(t *testing.T) {
	for _, c := range []struct{ board, old, replacement, want string }{
		{"sim", "version = 1", "", "b.toml: version: a board file starts with version = 1"},
		{"sim", "version = 1", "version = 3\nnew = 1", "line 3: version: this release reads up to version 2, not 3"},
		{"sim", `output = "1920x1080"`, "", "output: give the size"},
		{"sim", `"1920x1080"`, `"0x1080"`, "line 6: output:"},
		{"sim", `delay = "0ms"`, `screen = "wide"`, `line 7: screen: "wide" is not a shape`},
		{"sim", `delay = "0ms"`, `screen = "1600:9"`, "line 7: screen: 1600:9 is not the shape of a screen"},
		{"sim", "address = 0x44", `flags = "copyrite"`, `wss.flags: "copyrite" is not a WSS flag: did you mean "copyright"?`},
		{"sim", "[wss]", "[wws]", `wws: unknown key: did you mean "wss"?`},
		{"sim", `"0ms"`, "40", `line 7: delay: "40" is not a time`},
		{"sim", `"0ms"`, `"-1s"`, "is not a time from 0 to 10s"},
		{"sim", `driver = "regmap"`, "", "line 9: decoder.driver: name one: enigma2, "},
		{"sim", `"regmap"`, `"saa7127"`, `"saa7127" does not drive this part`},
		{"sim", "speed =", "sped =", `line 12: decoder.sped: unknown key: did you mean "speed"?`},
		{"sim", `"10MHz"`, "10", "is not a speed"},
		{"sim", `speed = "10MHz"`, "mode = 4", "decoder.mode: use 0 to 3"},
		{"sim", `speed = "10MHz"`, "address = 0x30", "a chip on SPI has no address"},
		{"sim", `speed = "10MHz"`, "i2c = 1", "not both"},
		{"sim", "spidev0.0", "spidev0", "is not an SPI port"},
		{"sim", "spi = \"/dev/spidev0.0\"\nspeed = \"10MHz\"", "", "give the chip's bus"},
		{"sim", "0x12, width = 16", "0x12, width = 17", "line 24: decoder.map.fields: crop.y overlaps crop.x"},
		{"sim", "0x12, width = 16", "0x12, width = 33", "line 23: decoder.map.fields.width:"},
		{"sim", `"crop.y"`, `"crop.top"`, `line 24: decoder.map.fields.quantity: unknown quantity "crop.top"`},
		{"sim", "read_flag = 0x80", "keep_other_bits = true", "keep_other_bits: the map has no read_flag"},
		{"sim", "address = 0x30", "", "scaler.address: give the chip's 7-bit address"},
		{"sim", "address = 0x30", "address = 0x30\nspeed = \"400kHz\"", "scaler.speed: is for SPI only"},
		{"sim", "address = 0x30", "address = 0x30\nmode = 0", "scaler.mode: is for SPI only"},
		{"sim", "i2c = \"/dev/i2c-1\"\naddress = 0x30", `spi = "SPI0.0"`, "scaler.spi: [decoder] is also on SPI0.0"},
		{"sim", "0x44", "0x30", "wss.address: [scaler] is also on I2C1 at 0x30"},
		{"sim", "0x44", "0x88", "the 7-bit address is 0x44"},
		{"sim", "0x44", "0", "use 0x08 to 0x77"},
		{"sim", "0x44", `"44h"`, "write it as in 0x44"},
		{"sim", "i2c-1", "i2c-x", "is not an I²C bus"},
		{"sim", "address = 0x44", `pins = ["A"]`, "wss.pins: the saa7127 driver does not use this key"},
		{"sim", `"GPIO27"`, `"GPIO17"`, "two different lines"},
		{"sim", `"GPIO27"`, `"A", "B"`, "two different lines"},
		{"sim", `"GPIO27"`, `""`, `scart.pins: "" is not a name`},
		{"sim", "low_high = 0, ", "", "scart.volts.low_high: give the voltage for all four"},
		{"sim", "high_high = 6", "high_high = 12", "no state of the lines gives 6 V"},
		{"sim", `driver = "gpio"`, "driver = \"gpio\"\nverify = \"readback\"", "scart.verify: the gpio driver cannot read back"},
		{"scart", "registers = [0x00, ", "registers = [", "give the 7 registers"},
		{"scart", "0x86", "0x186", "390 is out of range"},
		{"scart", "\nregisters =", "\n#", "scart.registers: the stv6412 driver needs this key"},
		{"tw8836", "1280x720", "1920x1080", "cannot drive an output of 1920x1080"},
		{"v4l2", "version = 1", "version = 1\nsimulated = true", "cannot be on a simulated board"},
		{"enigma2", "[wss]", "[scaler]", "scaler.device: [decoder] is also on /proc/stb"},
	} {
		_, err := edited(t, c.board, c.old, c.replacement)
		refused(t, err, c.want)
	}
	_, err := Parse("b.toml", []byte("version = 1\noutput = '720x576'"))
	refused(t, err, "has no parts")
}

// FuzzParse also drives each board that parses, but only in the simulator.
func FuzzParse(f *testing.F) {
	for _, name := range Names() {
		source, _ := Source(name)
		f.Add(source)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		d, err := Parse("fuzz", data)
		if err != nil || slices.ContainsFunc(d.allParts(), func(p *partSpec) bool { return p.driver.Model == nil }) {
			return
		}
		for _, output := range d.Outputs() {
			board, chips, err := output.Simulate(nil)
			testenv.NoError(t, err)
			for _, w := range writers(board) {
				if v, ok := w.part.(hal.Verifier); w.write(0) == nil && ok {
					testenv.NoError(t, v.Verify())
				}
				chips.State()
			}
		}
	})
}
