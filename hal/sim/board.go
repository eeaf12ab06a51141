// Package sim simulates a board below its drivers: periph buses and pins, and
// models of chips that turn the bytes they receive back into rectangles, a WSS
// word and a voltage. The models share no code with the drivers.
//
// Everything here is safe to call from any goroutine, and under testing/synctest.
package sim

import (
	"slices"
	"sync"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/internal/text/enum"
	"example.com/aspectd/wss"
)

// Role numbers the socket of a part, for faults and traces. Its String is the
// part's role, as the loop and a board file name it.
type Role uint8

// The four fields of a [hal.Board]. [RoleNamed] gives any other.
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

// Stage is what a decoder or a scaler is doing to the picture.
type Stage struct {
	Present bool
	// Programmed is false until the chip has latched two whole rectangles.
	Programmed bool
	// Placement is zero unless Programmed. Its Source stays zero on a chip that
	// has no register for it.
	Placement hal.Placement
}

// State is what the chips of a board hold.
type State struct {
	Decoder, Scaler Stage
	WSS             wss.Word // wss.Off if there is no signal
	Pin8            afd.Pin8
}

// Board is a set of simulated chips on their buses.
type Board struct {
	mu        sync.Mutex
	parts     []part // by Role
	watchPin8 func(afd.Pin8)

	reporting sync.Mutex // keeps the callbacks from running at once
	trace     func(Transaction)
}

// part is a chip in its socket.
type part struct {
	model   Chip // nil if the board has no such part
	bus     string
	address uint16
	fault   fault
}

// NewBoard returns a board with no chips. Unless trace is nil it is called after
// every transaction, one call at a time; it may call State.
func NewBoard(trace func(Transaction)) *Board { return &Board{trace: trace} }

// State reads the chips. It never waits for one that hangs.
func (b *Board) State() State {
	b.mu.Lock()
	defer b.mu.Unlock()
	var s State
	for role, p := range b.parts {
		if p.model != nil {
			p.model.Show(&s, Role(role))
		}
	}
	return s
}

// WatchPin8 names a function to call with each new level of pin 8, however brief.
func (b *Board) WatchPin8(watch func(afd.Pin8)) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.watchPin8 = watch
}

func (b *Board) attach(role Role, p part) {
	p.model.Reset()
	b.mu.Lock()
	defer b.mu.Unlock()
	*b.socket(role) = p
}

func (b *Board) socket(role Role) *part {
	for len(b.parts) <= int(role) {
		b.parts = append(b.parts, part{})
	}
	return &b.parts[role]
}

// change runs f on a part under the lock, and then tells of any new level on pin 8.
func (b *Board) change(role Role, f func(*part)) {
	var before, after State
	b.mu.Lock()
	p, watch := b.socket(role), b.watchPin8
	watched := watch != nil && role == SCART && p.model != nil
	if watched {
		p.model.Show(&before, role)
	}
	f(p)
	if watched {
		p.model.Show(&after, role)
	}
	b.mu.Unlock()
	if after.Pin8 != before.Pin8 {
		b.reporting.Lock()
		defer b.reporting.Unlock()
		watch(after.Pin8)
	}
}

func (s *State) stage(role Role) *Stage {
	if role == Decoder {
		return &s.Decoder
	}
	return &s.Scaler
}
