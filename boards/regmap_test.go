package boards

import (
	"errors"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

// twins is one board twice: with its Go drivers, and with maps. Both drive the Go drivers' own models.
type twins struct {
	boards [2]hal.Board
	chips  [2]*sim.Board
	models [2][]sim.Chip
}

func newTwins(t *testing.T, name string) *twins {
	var w twins
	native, mapped := load(t, name), load(t, "testdata/maps/"+name+".toml")
	for i, d := range []*Description{native, mapped} {
		for n, p := range d.parts {
			model := native.parts[n].driver.Model(p.section(), native.parts[n].keys)
			w.models[i] = append(w.models[i], model)
		}
	}
	for i, d := range []*Description{native, mapped} {
		for n, p := range d.parts {
			p.driver.Model = func(Section, any) sim.Chip { return w.models[i][n] }
		}
		var err error
		w.boards[i], w.chips[i], err = d.Simulate(nil)
		testenv.NoError(t, err)
	}
	return &w
}

// both makes a move on each, and returns how they then differ.
func (w *twins) both(move func(hal.Board) error) error {
	native, mapped := move(w.boards[0]), move(w.boards[1])
	if (native == nil) != (mapped == nil) || errors.Is(native, hal.ErrRefused) != errors.Is(mapped, hal.ErrRefused) {
		return fmt.Errorf("the driver gave %w, and the map %w", native, mapped)
	}
	if a, b := w.chips[0].State(), w.chips[1].State(); a != b {
		return fmt.Errorf("the driver left %+v, and the map %+v", a, b)
	}
	return nil
}

func TestMapsDoWhatTheSAA7127AndSTV6412DriversDo(t *testing.T) {
	w := newTwins(t, "scart")
	rapid.Check(t, func(t *rapid.T) {
		mode := rapid.SampledFrom([]wss.Mode{0x1, 0x2, 0x4, 0x7, 0x8, 0xB, 0xD, 0xE}).Draw(t, "mode")
		word := wss.Word(mode) | wss.Word(rapid.IntRange(0, 0x3FF).Draw(t, "flags")<<4)
		if rapid.IntRange(0, 3).Draw(t, "off") == 0 {
			word = wss.Off
		}
		level := rapid.SampledFrom([]afd.Pin8{0, 6, 12}).Draw(t, "level")
		if err := w.both(func(b hal.Board) error { return errors.Join(b.WSS.SetWSS(word), b.SCART.SetPin8(level)) }); err != nil {
			t.Fatal(err)
		}
		if got := w.chips[1].State(); got.WSS != word || got.Pin8 != level {
			t.Fatalf("set %v and %v, but the chips hold %+v", word, level, got)
		}
		if !reflect.DeepEqual(w.models[0][1], w.models[1][1]) {
			t.Fatalf("the switches' registers are %v and %v", w.models[0][1], w.models[1][1])
		}
	})
}

func TestAMapDoesWhatTheTW8836DriverDoes(t *testing.T) {
	w := newTwins(t, "tw8836")
	out := w.boards[0].Output
	try := func(p hal.Placement) error {
		err := w.both(func(b hal.Board) error { return b.Scaler.Place(p) })
		if err == nil && !reflect.DeepEqual(w.models[0], w.models[1]) {
			err = errors.New("the registers differ")
		}
		return err
	}
	for _, size := range []scaler.Size{{W: 352, H: 288}, {W: 544, H: 576}, sd, {W: 1920, H: 1080}} {
		for s := range scaler.Letterbox14x9 + 1 {
			if err := try(placement(s, size, out)); err != nil {
				t.Errorf("%v of %v: %v", s, size, err)
			}
		}
	}
	if !w.chips[1].State().Scaler.Programmed {
		t.Fatal("every placement was refused")
	}
	rapid.Check(t, func(t *rapid.T) {
		n := func(label string, from, to int) int { return rapid.IntRange(from, to).Draw(t, label) }
		p := hal.Placement{Source: scaler.Size{W: n("source.w", 301, 2000), H: n("source.h", 201, 1200)}}
		p.Crop.X, p.Crop.Y = n("crop.x", 0, 150), n("crop.y", 0, 100)
		p.Crop.W, p.Crop.H = p.Source.W-p.Crop.X-n("right", 0, 150), p.Source.H-p.Crop.Y-n("bottom", 0, 100)
		p.Dest = scaler.Rect{X: n("dest.x", 0, 260), H: out.H}
		p.Dest.W = out.W - p.Dest.X - n("bar", -2, 1000)
		if err := try(p); err != nil {
			t.Fatalf("%+v: %v", p, err)
		}
	})
}

// recorded simulates a board, and collects the bytes of its writes.
func recorded(t *testing.T, d *Description) (hal.Board, *sim.Board, func() string) {
	var writes []string
	board, chips, err := d.Simulate(func(t sim.Transaction) {
		if t.Op == sim.Write {
			writes = append(writes, t.Sent.String())
		}
	})
	testenv.NoError(t, err)
	return board, chips, func() string {
		defer func() { writes = nil }()
		return strings.Join(writes, ", ")
	}
}

func TestTheEncoderPatterns(t *testing.T) {
	for name, spell := range map[string]string{"adv7171": "16 %02x, 17 %02x, 18 %02x", "adv7393": "99 %02x, 9a %02x, 9b %02x"} {
		board, chips, written := recorded(t, load(t, name))
		expect := func(err error, want sim.State, bytes ...any) {
			t.Helper()
			testenv.NoError(t, err)
			if got := written(); got != fmt.Sprintf(spell, bytes...) || chips.State() != want {
				t.Errorf("%s: wrote %s, and holds %+v; want %x and %+v", name, got, chips.State(), bytes, want)
			}
		}
		word := wss.Word(wss.Full16x9) | wss.Copyright
		expect(board.WSS.SetWSS(word), sim.State{WSS: word}, 0x90, 0x10, 0x07)
		for data := range uint16(3) { // 4:3, whose bits are all 0, then 16:9 and letterbox
			id := wss.NewVideoID(data)
			expect(board.WSS.(hal.Line20Encoder).SetLine20(id), sim.State{Line20: id}, 0x70, 0, data)
		}
		expect(board.WSS.SetWSS(wss.Off), sim.State{}, 0x10, 0, 0)
	}
}

func TestTheSwitchPatterns(t *testing.T) {
	for name, want := range map[string][3]string{"ak4705": {"07 80, 07 8c", "07 84", "07 80"}, "stv6417": {"06 0c", "06 08", "06 04"}} {
		board, chips, written := recorded(t, load(t, name))
		for i, level := range []afd.Pin8{12, 6, 0} {
			testenv.NoError(t, board.SCART.SetPin8(level))
			if got := written(); got != want[i] || chips.State().Pin8 != level {
				t.Errorf("%s at %v: wrote %s, and holds %v", name, level, got, chips.State().Pin8)
			}
		}
	}
}

func TestARefreshRunsInitUnlessItIsOnce(t *testing.T) {
	for once, want := range map[bool]string{false: "01 02, 06 08", true: "06 08"} {
		keys := fmt.Sprintf("write_only = true\ninit_once = %v\ninit = [{ register = 1, value = 2 }]", once)
		board, _, written := recorded(t, testenv.Must(edited(t, "stv6417", "write_only = true", keys))(t))
		testenv.NoError(t, board.SCART.SetPin8(6))
		written()
		testenv.NoError(t, board.SCART.(hal.Verifier).Verify())
		if got := written(); got != want {
			t.Errorf("init_once = %v: a refresh wrote %s, want %s", once, got, want)
		}
	}
}

func TestMistakesInMapsNameTheirLine(t *testing.T) {
	for _, c := range []struct{ board, old, replacement, want string }{
		{"uio", `"crop.w - 1"`, `"crop.ww - 1"`, `scaler.map.fields.value: unknown name "crop.ww": did you mean "crop.w"?`},
		{"uio", `(crop.w - 1) * 65536`, `(crop.w - 1 * 65536`, `scaler.map.terms.h_step: the formula ends where it needs ")"`},
		{"uio", `v_step = "`, `min = "`, "terms.min: name a term"},
		{"uio", `"2ms"`, `"2"`, `init.wait: "2" is not a time`},
		{"uio", `"2ms"`, `"501ms"`, "init.wait: the waits of init may come to 500ms at most"},
		{"uio", `value = 0x2, mask = 0x2`, `value = 0x2`, "after: this would overwrite the fields in bits 0x10"},
		{"uio", "register = 0x28", "register = 0x2A", "0x2a is not aligned: use a multiple of 4"},
		{"uio", "register = 0x28", "register = 0x100", "0x100 is not within the length"},
		{"uio", "offset = 0 ", "offset = 2 ", "offset: 0x2 is not aligned"},
		{"uio", "offset = 0 ", "offset = -4 ", "offset: -0x4 is not aligned"},
		{"uio", "offset = 0 ", "address = 0x30 ", "address: is for I²C"},
		{"uio", "length = 0x100", "length = 0x1000001", "length: give the length"},
		{"uio", `device = "/dev/uio0"`, "device = '/dev/uio0'\nspi = '0.0'", "not both"},
		{"uio", "value_bits = 32", "value_bits = 24", "8, 16 or 32 bits at a time"},
		{"uio", "value_bits = 32", "burst = true\nvalue_bits = 32", "burst: is for I²C and SPI"},
		{"uio", "[scaler.map]\nvalue_bits = 32", "[scaler.map]\n", "value_bits: give the width"},
		{"ak4705", "address = 0x11", "length = 4\naddress = 0x11", "length: is for the memory-mapped"},
		{"ak4705", "6 = 0b01, ", "", "values: give what the field holds for each voltage"},
		{"ak4705", "6 = 0b01", "5 = 0b01", "unknown key"},
		{"ak4705", "6 = 0b01", "6 = 4", "4 does not fit in 2 bits"},
		{"adv7171", `quantity = "wss.word"`, `quantity = "crop.x"`, `quantity: unknown name "crop.x"`},
		{"stv6417", "address = 0x4B", "verify = 'readback'\naddress = 0x4B", "the map is write_only"},
	} {
		source, _ := Source(c.board)
		line := 1 + strings.Count(strings.Split(string(source), c.old)[0], "\n")
		_, err := edited(t, c.board, c.old, c.replacement)
		refused(t, err, c.want)
		refused(t, err, fmt.Sprintf("line %d:", line))
	}
}

func TestTwoPartsMayShareABlockOfRegisters(t *testing.T) {
	source, _ := Source("uio")
	_, scalerTables, _ := strings.Cut(string(source), "[scaler]")
	both := string(source) + "[decoder]" + strings.ReplaceAll(scalerTables, "[scaler.", "[decoder.")
	_, err := Parse("b.toml", []byte(both))
	testenv.NoError(t, err)
}

func TestTheTW8836MapSaysWhatItsModelCannotCheck(t *testing.T) {
	source := testenv.Must(os.ReadFile("testdata/maps/tw8836.toml"))(t)
	p := testenv.Must(Parse("b.toml", source))(t).parts[0]
	got := p.driver.Model(p.section(), p.keys).(interface{ Unread() []string }).Unread()
	if !slices.Contains(got, "first at register 0x15") || slices.Contains(got, "delay at register 0x0b") {
		t.Errorf("unread: %q", got)
	}
}
