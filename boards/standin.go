package boards

import (
	"fmt"
	"slices"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/wss"
)

// WithStandIns returns a copy of the board's first output that can always be simulated.
// Each part whose driver has no model is replaced by a stand-in, which accepts any setting.
// If a [hal.Board] has no field for that kind of part, it is left out instead. The strings
// name the parts that were replaced or left out.
func (d *Description) WithStandIns() (*Description, []string) {
	replaced := *d
	replaced.parts, replaced.outputs = nil, nil
	var missing []string
	for _, p := range d.parts {
		if p.driver.Model != nil {
			replaced.parts = append(replaced.parts, p)
			continue
		}
		missing = append(missing, p.heading()+" "+p.where())
		if slices.Contains(standInDriver.Roles, p.role) {
			standIn := &partSpec{role: p.role, board: &replaced, table: p.table, driver: registeredDriver{untypedDriver: standInDriver}}
			replaced.parts = append(replaced.parts, standIn)
		}
	}
	return &replaced, missing
}

var standInDriver = untypedDriver{
	Name: "stand-in", Roles: boardRoles,
	Model: func(Section, any) sim.Chip { return standInDevice{} },
	Open:  func(Section, any) (fmt.Stringer, error) { return standInDevice{}, nil },
}

// standInDevice accepts any setting and shows nothing. It is both the device and its model.
type standInDevice struct{}

func (standInDevice) String() string            { return "stand-in" }
func (standInDevice) Place(hal.Placement) error { return nil }
func (standInDevice) SetWSS(wss.Word) error     { return nil }
func (standInDevice) SetPin8(afd.Pin8) error    { return nil }
func (standInDevice) Reset()                    {}
func (standInDevice) Tx(_, _ []byte)            {}
func (standInDevice) Show(*sim.State)           {}
