// Ownchip is aspectd with one more driver: a video plane that is set through a file.
// Copy this folder, and call your SDK in Place. See docs/linking.md.
package main

import (
	"fmt"
	"os"
	"path/filepath"

	"example.com/aspectd/boards"
	"example.com/aspectd/daemon"
	"example.com/aspectd/firmware"
	"example.com/aspectd/hal"
)

// keys are the driver's own keys in board.toml.
type keys struct {
	CannotCrop bool `toml:"cannot_crop"`
}

// plane is a hal.Scaler. Its Limits and Check are optional.
type plane struct {
	keys
	path string
}

func (p plane) String() string { return "ownchip on " + p.path }

// Place is called for each change, and once a second in case the chip was reset.
func (p plane) Place(to hal.Placement) error {
	return os.WriteFile(p.path, fmt.Appendf(nil, "%v of %v to %v\n", to.Crop, to.Source, to.Dest), 0o600)
}

// Limits has the loop ask only for what the chip can do.
func (p plane) Limits() hal.Limits { return hal.Limits{NoCrop: p.CannotCrop} }

// Check answers for --check.
func (p plane) Check() (string, error) {
	_, err := os.Stat(filepath.Dir(p.path))
	return "its folder is there", err
}

func main() {
	boards.Register(boards.Driver[keys]{
		Name:  "ownchip",
		Roles: []firmware.Role{firmware.RoleDecoder},
		Needs: []string{"device"},
		Open:  func(s boards.Section, k keys) (fmt.Stringer, error) { return plane{k, s.Device}, nil },
	})
	daemon.Main()
}
