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

// Driver describes a driver to [Register]. A board file chooses it by its Name, in the
// driver key of a part.
//
// K is a struct whose exported fields are the driver's own keys. A key has the name in
// the field's toml tag, or else the field's name in lower case. Use struct{} for none.
type Driver[K any] struct {
	Name string
	// Roles are the parts that the driver can drive, such as firmware.RoleWSS for [wss].
	// A role that no other driver has adds a new table to the file format.
	Roles []firmware.Role

	// Needs lists the keys that a part must give. Takes lists the optional keys that it
	// may use to say how it is connected: any of i2c, address, spi, speed, mode, pins and device.
	Needs, Takes []string
	Address      uint16 // the default I²C address
	Device       string // the default of the device key

	// Validate checks the keys when the file is read, and may fill in defaults. It may be nil.
	Validate func(Section, *K) error
	// Open returns the device. It must be a hal.Scaler, hal.WSSEncoder or hal.SCART for
	// those roles, and a hal.Part for any other. Open must not change a setting or wait
	// for a chip.
	//
	// The device may do more. If it is a chip.Checker, [Description.Check] probes it with
	// that. If it is a hal.Player, it becomes the board's Player. If it is an io.Closer,
	// it is closed before its bus is, so it can still put back what it changed.
	Open func(Section, K) (fmt.Stringer, error)
	// Model returns a new simulated chip. Without it the driver cannot be simulated.
	Model func(Section, K) sim.Chip

	alias     string // another name, or ""
	exclusive bool   // refuse an I²C address that a kernel driver owns
	writeOnly bool   // refuse verify = "readback" (a device with no Verify method is refreshed anyway)
	// checkInPlace has Check ask the device that the board has open, instead of opening
	// another. The device's Check must be safe to call from any goroutine.
	checkInPlace bool
}

// Section is a part's table in a board file, as its driver sees it.
type Section struct {
	Output  scaler.Size // the size of the picture that leaves the box
	Device  string
	Address uint16

	// I2C, SPI and Pins are the real or simulated links that the table names. They are
	// set only in the call to Open. The board closes them.
	I2C  i2c.Bus
	SPI  spi.Conn
	Pins []gpio.PinOut
	// Model is the connection to the simulated chip, for a part that has none of those
	// links, such as one behind an SDK. It is nil on real hardware.
	Model conn.Conn

	memory conn.Conn // set in place of a link for memory-mapped registers
	part   *partSpec
}

// Has reports whether the table gives a key, such as "map" or "map.latch".
func (s Section) Has(key string) bool { return s.part.table.Has(key) }

// Errorf returns an error that names the file, the line and the key.
func (s Section) Errorf(key, format string, args ...any) error {
	return s.part.table.Errorf(key, format, args...)
}

// untypedDriver is a Driver with its K hidden, so that one list can hold every driver.
// The keys that its functions take are a *K.
type untypedDriver = Driver[any]

var registry struct {
	sync.Mutex
	drivers []registeredDriver
}

type registeredDriver struct {
	untypedDriver
	newKeys func() any
}

// Register makes a driver available to the board files that are read from then on. It
// panics if the driver is incomplete, or if one of its roles already has a driver of that name.
func Register[K any](d Driver[K]) {
	if d.Name == "" || len(d.Roles) == 0 || d.Open == nil {
		panic("boards: a driver needs a Name, Roles and Open")
	}
	r := registeredDriver{newKeys: func() any { return new(K) }, untypedDriver: untypedDriver{
		Name: d.Name, alias: d.alias, Roles: d.Roles, Needs: d.Needs, Takes: d.Takes,
		Address: d.Address, Device: d.Device, exclusive: d.exclusive, writeOnly: d.writeOnly, checkInPlace: d.checkInPlace,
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
		clashes := func(other registeredDriver) bool { return other.drives(role) && other.isNamed(d.Name) }
		if slices.ContainsFunc(registry.drivers, clashes) {
			panic(fmt.Sprintf("boards: [%s] already has a driver named %s", role, d.Name))
		}
	}
	registry.drivers = append(registry.drivers, r)
}

func (r registeredDriver) drives(role firmware.Role) bool { return slices.Contains(r.Roles, role) }

func (r registeredDriver) isNamed(name string) bool {
	return enum.Index([]string{r.Name, r.alias}, name) >= 0
}

// knownDriversAndRoles returns the registered drivers, and every role that they have.
// The roles are in the order in which the control loop writes the parts.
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

// boardRoles are the roles that have a field of their own in a hal.Board.
var boardRoles = []firmware.Role{firmware.RoleDecoder, firmware.RoleScaler, firmware.RoleWSS, firmware.RoleSCART}

// scalers are the roles that crop and place the picture.
var scalers = []firmware.Role{firmware.RoleDecoder, firmware.RoleScaler}
