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
		if slices.Contains(standIn.Roles, p.role) {
			replaced.parts = append(replaced.parts, &part{role: p.role, board: &replaced, table: p.table, driver: registered{driver: standIn}})
		}
	}
	return &replaced, missing
}

var standIn = driver{
	Name: "stand-in", Roles: boardRoles,
	Model: func(Section, any) sim.Chip { return willing{} },
	Open:  func(Section, any) (fmt.Stringer, error) { return willing{}, nil },
}

// willing is a device, and its model, that takes any setting and shows nothing.
type willing struct{}

func (willing) String() string            { return "stand-in" }
func (willing) Place(hal.Placement) error { return nil }
func (willing) SetWSS(wss.Word) error     { return nil }
func (willing) SetPin8(afd.Pin8) error    { return nil }
func (willing) Reset()                    {}
func (willing) Tx(_, _ []byte)            {}
func (willing) Show(*sim.State)           {}
