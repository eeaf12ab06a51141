package boards

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"example.com/aspectd/internal/test/testenv"
)

func TestOutputsKeepTheOrderOfTheFile(t *testing.T) {
	source, _ := Source("sim-dual")
	d, err := Parse("b.toml", []byte(strings.ReplaceAll(string(source), "outputs.hd", "outputs.TV-1")))
	testenv.NoError(t, err)
	var got []string
	for _, output := range append(d.Outputs(), d) {
		board, _, err := output.Simulate(nil)
		testenv.NoError(t, err)
		got = append(got, fmt.Sprintf("%s %v %s %t", output.OutputName, board.Output, output.Table, board.SCART != nil))
	}
	const first, second = "tv-1 1920x1080 panel-16x9 false", "sd 720x576 scart-4x3 true"
	if want := []string{first, second, first}; fmt.Sprint(got) != fmt.Sprint(want) || d.Warnings() != nil {
		t.Errorf("got %q, with the warnings %q", got, d.Warnings())
	}
}

func TestCheckCoversEveryOutput(t *testing.T) {
	var got []string
	for _, f := range load(t, "sim-dual").Check(time.Minute) {
		if f.Result != Failed {
			got = append(got, fmt.Sprintf("%s.%v", f.OutputName, f.Role))
		}
	}
	if want := "[hd.decoder hd.scaler hd.hdmi sd.decoder sd.wss sd.scart]"; fmt.Sprint(got) != want {
		t.Errorf("got %v", got)
	}
}

func TestABoardsTableFileLiesBesideIt(t *testing.T) {
	for table, want := range map[string]string{"mine.toml": "/etc/box/mine.toml", "/t.toml": "/t.toml", "scart-4x3": "scart-4x3"} {
		d, err := Parse("/etc/box/board.toml", []byte("version = 2\noutput = '720x576'\ntable = '"+table+"'\n[wss]\ndriver = 'enigma2'"))
		testenv.NoError(t, err)
		if d.Table != want || d.OutputName != "" || len(d.Outputs()) != 1 {
			t.Errorf("%s: got %+v", table, d)
		}
	}
}

// output returns a table with one part, which is given as the lines of its keys.
func output(name, role string, keys ...string) string {
	return fmt.Sprintf("[outputs.%s]\noutput = '720x576'\n[outputs.%[1]s.%s]\n%s\n", name, role, strings.Join(keys, "\n"))
}

func TestMistakesWithOutputs(t *testing.T) {
	for _, c := range []struct{ board, old, replacement, want string }{
		{"sim", `delay = "0ms"`, `table = "scart-4x3"`, "table: this key needs version = 2"},
		{"sim-dual", "version = 2", "version = 1", "outputs: this key needs version = 2"},
		{"sim-dual", `"scart-4x3"`, `"scart-43"`, `outputs.sd.table: "scart-43" is neither`},
		{"sim-dual", `output = "720x576"`, "", "outputs.sd.output: give the size"},
		{"sim-dual", "simulated = true", "delay = '1s'", "delay: on a board with named outputs"},
		{"sim-dual", "[outputs.sd.wss]", "[wss]", "wss: on a board with named outputs"},
		{"sim-dual", "[outputs.sd.wss]", "[decoder]", "would crop all of them"},
		{"sim-dual", "[outputs.sd]", "[outputs.'s d']", "an output's name is"},
		{"sim-dual", "spidev0.1", "spidev0.0", "[outputs.hd.decoder] is also on SPI0.0: a decoder that feeds several"},
		{"sim-dual", "i2c-2\"\naddress = 0x44", "i2c-1\"\naddress = 0x30", "[outputs.hd.scaler] is also on I2C1 at 0x30"},
	} {
		_, err := edited(t, c.board, c.old, c.replacement)
		refused(t, err, c.want)
	}

	var five string
	for i := range 5 {
		five += output(fmt.Sprint("o", i), "wss", "driver = 'saa7127'", fmt.Sprint("i2c = ", i))
	}
	gpio := []string{"driver = 'gpio'", "pins = ['A', 'B']", "volts = { low_low = 0, low_high = 0, high_low = 12, high_high = 6 }"}
	for text, want := range map[string]string{
		"[outputs]":                        "name at least one",
		"outputs = 2":                      "must be a table",
		"[outputs]\nhd = 1":                "must be a table",
		"[outputs.hd]\noutput = '720x576'": "add [outputs.hd.decoder], ",
		five:                               "outputs.o4: a board has at most 4 outputs",
		output("a", "scart", gpio...) + output("b", "scart", gpio...):                              "is also on A, and a part serves one output",
		output("a", "decoder", "driver = 'enigma2'") + output("b", "scaler", "driver = 'enigma2'"): "would crop all of them",
	} {
		_, err := Parse("b.toml", []byte("version = 2\n"+text))
		refused(t, err, want)
	}
}

func TestAnOutputWithoutADecoderBesideOneWithDrawsAWarning(t *testing.T) {
	d, err := Parse("b.toml", []byte("version = 2\n"+output("hd", "decoder", "driver = 'enigma2'")+output("sd", "wss", "driver = 'enigma2'")))
	testenv.NoError(t, err)
	if got := d.Warnings(); len(got) != 1 || !strings.Contains(got[0], "sd has no decoder") {
		t.Errorf("got %q", got)
	}
}
