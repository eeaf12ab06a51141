package boards

import (
	"fmt"
	"slices"
	"sync"

	"periph.io/x/conn/v3"
	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/i2c"
	"periph.io/x/conn/v3/spi"

	"example.com/aspectd/firmware"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/internal/text/enum"
	"example.com/aspectd/scaler"
)

// Driver is a value of the driver key in a board file.
//
// K is a struct whose exported fields are the driver's own keys, named by their
// toml tags or else in lower case. Use struct{} for none.
type Driver[K any] struct {
	Name string
	// Roles are the tables that the driver may stand in. A new role is a new table.
	Roles []firmware.Role

	// Needs lists the keys that must be given. Takes lists those of the keys that
	// connect a part, which may be: i2c, address, spi, speed, mode, pins and device.
	Needs, Takes []string
	Address      uint16 // the default on I²C
	Device       string // the default

	// Validate checks the keys when the file is read, and may fill in defaults. It may be nil.
	Validate func(Section, *K) error
	// Open returns the device: a hal.Scaler, hal.WSSEncoder or hal.SCART for those
	// roles, and a hal.Part for any other. It changes no setting and waits for no chip.
	//
	// If the device is a chip.Checker, that is its probe for [Description.Check]. If
	// it is a hal.Player, it is the board's. If it is an io.Closer, it is closed
	// before its bus, and may then put back what it changed.
	Open func(Section, K) (fmt.Stringer, error)
	// Model returns a new simulated chip. Without it the driver cannot be simulated.
	Model func(Section, K) sim.Chip

	alias     string // another name, or ""
	exclusive bool   // refuse an I²C address that a kernel driver owns
	writeOnly bool   // refuse verify = "readback"; a device that is no hal.Verifier is refreshed in any case
}

// Section is a part's table in a board file, as its driver sees it.
type Section struct {
	Output  scaler.Size // the board's
	Device  string
	Address uint16

	// These are the real or simulated links that the table names. Only Open has
	// them, and the board closes them.
	I2C  i2c.Bus
	SPI  spi.Conn
	Pins []gpio.PinOut
	// Model reaches the simulated chip of a part that has none of those links, such
	// as one behind an SDK. It is nil on real hardware.
	Model conn.Conn

	memory conn.Conn // the registers that a device maps
	part   *partSpec
}

// Has reports whether the table gives a key, such as "map" or "map.latch".
func (s Section) Has(key string) bool { return s.part.table.Has(key) }

// Errorf returns an error that names the file, the line and the key.
func (s Section) Errorf(key, format string, args ...any) error {
	return s.part.table.Errorf(key, format, args...)
}

// untypedDriver is a Driver whose keys are a pointer to its K.
type untypedDriver = Driver[any]

var registry struct {
	sync.Mutex
	drivers []registeredDriver
}

type registeredDriver struct {
	untypedDriver
	newKeys func() any
}

// Register makes a driver known to the board files that are read after it. It
// panics if the driver is incomplete, or if one of its roles has that name already.
func Register[K any](d Driver[K]) {
	if d.Name == "" || len(d.Roles) == 0 || d.Open == nil {
		panic("boards: a driver needs a Name, Roles and Open")
	}
	r := registeredDriver{newKeys: func() any { return new(K) }, untypedDriver: untypedDriver{
		Name: d.Name, alias: d.alias, Roles: d.Roles, Needs: d.Needs, Takes: d.Takes,
		Address: d.Address, Device: d.Device, exclusive: d.exclusive, writeOnly: d.writeOnly,
		Open: func(s Section, keys any) (fmt.Stringer, error) { return d.Open(s, *keys.(*K)) },
	}}
	if d.Validate != nil {
		r.Validate = func(s Section, keys *any) error { return d.Validate(s, (*keys).(*K)) }
	}
	if d.Model != nil {
		r.Model = func(s Section, keys any) sim.Chip { return d.Model(s, *keys.(*K)) }
	}
	registry.Lock()
	defer registry.Unlock()
	for _, role := range d.Roles {
		if slices.ContainsFunc(registry.drivers, func(other registeredDriver) bool { return other.drives(role) && other.isNamed(d.Name) }) {
			panic(fmt.Sprintf("boards: [%s] already has a driver named %s", role, d.Name))
		}
	}
	registry.drivers = append(registry.drivers, r)
}

func (r registeredDriver) drives(role firmware.Role) bool { return slices.Contains(r.Roles, role) }

func (r registeredDriver) isNamed(name string) bool {
	return enum.Index([]string{r.Name, r.alias}, name) >= 0
}

// knownDriversAndRoles returns the drivers, and their roles in the order that parts are written.
func knownDriversAndRoles() ([]registeredDriver, []firmware.Role) {
	registry.Lock()
	defer registry.Unlock()
	roles := slices.Clone(boardRoles)
	for _, d := range registry.drivers {
		for _, role := range d.Roles {
			if !slices.Contains(roles, role) {
				roles = append(roles, role)
			}
		}
	}
	return registry.drivers, roles
}

// boardRoles are those for which a hal.Board has a field.
var boardRoles = []firmware.Role{firmware.RoleDecoder, firmware.RoleScaler, firmware.RoleWSS, firmware.RoleSCART}

var scalers = []firmware.Role{firmware.RoleDecoder, firmware.RoleScaler}
