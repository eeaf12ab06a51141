// Package plane drives a video plane that is set through a file. Call your SDK in send.
package plane

import (
	"fmt"
	"os"
	"path/filepath"

	"example.com/aspectd/boards"
	"example.com/aspectd/firmware"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/sim"
)

// Keys are the driver's own keys in board.toml.
type Keys struct {
	CannotCrop bool `toml:"cannot_crop"`
}

// Driver is for boards.Register.
var Driver = boards.Driver[Keys]{
	Name:  "ownchip",
	Roles: []firmware.Role{firmware.RoleDecoder},
	Needs: []string{"device"},
	Open:  func(s boards.Section, k Keys) (fmt.Stringer, error) { return plane{s, k}, nil },
	Model: func(boards.Section, Keys) sim.Chip { return new(model) },
}

// plane is a hal.Scaler. Its Limits and Check are optional.
type plane struct {
	boards.Section
	Keys
}

func (p plane) String() string { return "ownchip on " + p.Device }

// Place is called for each change, and once a second in case the chip was reset.
func (p plane) Place(to hal.Placement) error {
	return p.send(fmt.Appendf(nil, "%v of %v to %v\n", to.Crop, to.Source, to.Dest))
}

// send is all that differs in a simulation, so that conform tests the rest.
func (p plane) send(command []byte) error {
	if p.Model != nil {
		return p.Model.Tx(command, nil)
	}
	return os.WriteFile(p.Device, command, 0o600)
}

// Limits has the loop ask only for what the chip can do.
func (p plane) Limits() hal.Limits { return hal.Limits{NoCrop: p.CannotCrop} }

// Check answers for --check.
func (p plane) Check() (string, error) {
	_, err := os.Stat(filepath.Dir(p.Device))
	return "its folder is there", err
}
