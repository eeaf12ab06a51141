// Package plane is an example driver, for a made-up video plane that takes its commands
// in a file. To drive a real one, call your SDK in the method send.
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

// Driver describes the driver. Pass it to boards.Register.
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

// send gives a command to the chip, or to its model. It is the only code that differs
// in a simulation, so conform tests all the rest.
func (p plane) send(command []byte) error {
	if p.Model != nil {
		return p.Model.Tx(command, nil)
	}
	return os.WriteFile(p.Device, command, 0o600)
}

// Limits tells the control loop what the chip cannot do, so that it never asks for that.
func (p plane) Limits() hal.Limits { return hal.Limits{NoCrop: p.CannotCrop} }

// Check looks for the chip when the daemon is run with --check.
func (p plane) Check() (string, error) {
	_, err := os.Stat(filepath.Dir(p.Device))
	return "its folder is there", err
}
