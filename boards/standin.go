package boards

import (
	"fmt"
	"slices"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/wss"
)

// WithStandIns returns the board's first output with each part that has no model replaced by one
// that takes any setting, so that it can always be simulated. It also says where those parts are.
// A part of a kind that a [hal.Board] has no field for is left out instead.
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
			replaced.parts = append(replaced.parts, &partSpec{role: p.role, board: &replaced, table: p.table, driver: registeredDriver{untypedDriver: standInDriver}})
		}
	}
	return &replaced, missing
}

var standInDriver = untypedDriver{
	Name: "stand-in", Roles: boardRoles,
	Model: func(Section, any) sim.Chip { return standInDevice{} },
	Open:  func(Section, any) (fmt.Stringer, error) { return standInDevice{}, nil },
}

// standInDevice is a device, and its model, that takes any setting and shows nothing.
type standInDevice struct{}

func (standInDevice) String() string            { return "stand-in" }
func (standInDevice) Place(hal.Placement) error { return nil }
func (standInDevice) SetWSS(wss.Word) error     { return nil }
func (standInDevice) SetPin8(afd.Pin8) error    { return nil }
func (standInDevice) Reset()                    {}
func (standInDevice) Tx(_, _ []byte)            {}
func (standInDevice) Show(*sim.State)           {}
