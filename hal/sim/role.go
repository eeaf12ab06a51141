package sim

import (
	"slices"
	"sync"

	"example.com/aspectd/internal/text/enum"
)

// Role identifies a part of a simulated board, for faults and traces. Its String is the
// part's firmware.Role, which is the name that drivers and board files use.
type Role uint8

// The four fields of a hal.Board. [RoleNamed] gives any other.
const (
	Decoder Role = iota
	Scaler
	WSS
	SCART
)

var (
	rolesMu   sync.Mutex
	roleNames = []string{"decoder", "scaler", "wss", "scart"}
)

// RoleNamed returns the Role of that name, which it adds if it is new.
func RoleNamed(name string) Role {
	rolesMu.Lock()
	defer rolesMu.Unlock()
	if !slices.Contains(roleNames, name) {
		roleNames = append(roleNames, name)
	}
	return Role(slices.Index(roleNames, name))
}

func (r Role) String() string {
	rolesMu.Lock()
	defer rolesMu.Unlock()
	return enum.New[Role]("part", roleNames...).Name(r)
}

// MarshalText writes the name of r, which is also its table in a board file.
func (r Role) MarshalText() ([]byte, error) { return []byte(r.String()), nil }
