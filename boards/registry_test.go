package boards

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"periph.io/x/conn/v3/i2c"

	"example.com/aspectd/afd"
	"example.com/aspectd/firmware"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/internal/test/testenv"
)

// lamp is a new kind of output, with its own table, key, probe and model: a light for wide pictures.
type (
	lampKeys struct{ Brightness uint8 }
	lamp     struct {
		i2c.Dev
		lampKeys
	}
	lampModel struct{ level byte }
)

func (*lamp) Role() string           { return "lamp" }
func (*lamp) Check() (string, error) { return "a lamp", nil }

func (*lamp) Share(o hal.Output) (hal.Output, bool) {
	return hal.Output{Plan: afd.Plan{Pin8: o.Plan.Pin8}}, true
}

func (l *lamp) Apply(o hal.Output) error {
	if o.Plan.Pin8 == afd.Pin8Wide {
		return l.Tx([]byte{l.Brightness}, nil)
	}
	return l.Tx([]byte{0}, nil)
}

func (m *lampModel) Reset()        { m.level = 0 }
func (*lampModel) Show(*sim.State) {}

func (m *lampModel) Tx(w, r []byte) {
	if len(w) > 0 {
		m.level = w[0]
	}
	copy(r, []byte{m.level})
}

// player is a scaler that is also a player, and has something to close.
type player struct {
	hal.Scaler
	hal.Player
	closed bool
}

func (p *player) Close() error {
	p.closed = true
	return nil
}

var lampDriver = Driver[lampKeys]{
	Name: "test-lamp", Roles: []firmware.Role{"lamp"}, Needs: []string{"i2c"}, Address: 0x20,
	Validate: func(s Section, k *lampKeys) error {
		if !s.Has("brightness") {
			k.Brightness = 50
		}
		if k.Brightness > 100 {
			return s.Errorf("brightness", "is a percentage")
		}
		return nil
	},
	Model: func(Section, lampKeys) sim.Chip { return new(lampModel) },
	Open: func(s Section, k lampKeys) (fmt.Stringer, error) {
		return &lamp{i2c.Dev{Bus: s.I2C, Addr: s.Address}, k}, nil
	},
}

func init() {
	Register(lampDriver)
	Register(Driver[struct{}]{
		Name: "test-player", Roles: []firmware.Role{firmware.RoleScaler, firmware.RoleWSS},
		Open: func(Section, struct{}) (fmt.Stringer, error) { return new(player), nil },
	})
}

func parse(tables string) (*Description, error) {
	return Parse("b.toml", []byte("version = 1\noutput = '720x576'\n"+tables))
}

func TestANewKindOfOutput(t *testing.T) {
	const table = "simulated = true\n[lamp]\ndriver = 'test-lamp'\ni2c = 1\n"
	d, err := parse(table)
	testenv.NoError(t, err)
	if got := fmt.Sprint(d.Check(time.Minute)); got != "[{ lamp test-lamp on I2C1 at 0x20 ok a lamp (simulated) false}]" {
		t.Errorf("found %s", got)
	}
	board, chips, err := d.Simulate(nil)
	testenv.NoError(t, err)
	part, socket, level := board.Added()[0], sim.RoleNamed("lamp"), []byte{0}
	testenv.NoError(t, part.Apply(hal.Output{Plan: afd.Plan{Pin8: afd.Pin8Wide}}))
	chips.Reset(socket)
	testenv.NoError(t, part.(hal.Verifier).Verify()) // it cannot read back, so it is refreshed
	if chips.Tx(socket, nil, level); level[0] != 50 {
		t.Errorf("the lamp is at %d", level[0])
	}

	for key, want := range map[string]string{
		"brightness = 101": "line 7: lamp.brightness: is a percentage",
		"brightnes = 1":    `line 7: lamp.brightnes: unknown key: did you mean "brightness"?`,
		"address = 0x21":   "the test-lamp driver does not use this key",
		"flags = 'film'":   "unknown key",
	} {
		_, err := parse(table + key)
		refused(t, err, want)
	}
}

func TestADeviceMayBeAPlayerAndIsClosed(t *testing.T) {
	d, err := parse("[scaler]\ndriver = 'test-player'")
	testenv.NoError(t, err)
	board, closer, err := d.Open()
	testenv.NoError(t, err)
	testenv.NoError(t, closer.Close())
	if p, ok := board.Player.(*player); !ok || !p.closed {
		t.Errorf("the board's player is %#v", board.Player)
	}
}

func TestADeviceOfTheWrongKindIsNamed(t *testing.T) {
	d, err := parse("[wss]\ndriver = 'test-player'")
	testenv.NoError(t, err)
	_, _, err = d.Open()
	refused(t, err, "wss: test-player: the driver gave a *boards.player, which is no hal.WSSEncoder")
}

func TestABadDriverPanics(t *testing.T) {
	for _, d := range []Driver[lampKeys]{lampDriver, {Name: "test-empty"}} {
		func() {
			defer func() {
				if recover() == nil {
					t.Errorf("%s was registered", d.Name)
				}
			}()
			Register(d)
		}()
	}
}

func TestATransmitterThatTheKernelOwnsIsRefused(t *testing.T) {
	was := i2cOwner
	defer func() { i2cOwner = was }()
	i2cOwner = func(bus int, address uint16) (string, bool) { return "sii902x", bus == 65535 && address == 0x39 }
	d, err := edited(t, "hdmi", "i2c-0", "i2c-65535")
	testenv.NoError(t, err)
	_, _, err = d.Open()
	refused(t, err, "hdmi: sii9022 on I2C65535 at 0x39: the kernel's sii902x driver owns this address")
}

func TestWSSOnA480LineOutputDrawsAWarning(t *testing.T) {
	for _, c := range []struct {
		board, output string
		warnings      int
	}{{"scart", "720x480", 1}, {"scart", "720x486", 1}, {"scart", "720x576", 0}, {"hdmi", "720x480", 0}} {
		d, err := edited(t, c.board, "720x576", c.output)
		testenv.NoError(t, err)
		if len(d.Warnings()) != c.warnings {
			t.Errorf("%s at %s: %q", c.board, c.output, d.Warnings())
		}
	}
}

func TestACopyOfABoardKeepsItsOwnParts(t *testing.T) {
	first, second := new(lamp), new(lamp)
	var board hal.Board
	board.Add(first)
	other := board
	other.Add(second)
	if other == board || !slices.Equal(board.Added(), []hal.Part{first}) || !slices.Equal(other.Added(), []hal.Part{first, second}) {
		t.Errorf("the boards have %d and %d parts", len(board.Added()), len(other.Added()))
	}
}
