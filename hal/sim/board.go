// Package sim simulates a board below its drivers: periph buses and pins, and
// models of chips that turn the bytes they receive back into rectangles, a WSS
// word and a voltage. The models share no code with the drivers.
//
// Everything here is safe to call from any goroutine, and under testing/synctest.
package sim

import (
	"sync"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/internal/text/enum"
	"example.com/aspectd/wss"
)

// Role is the job that a part does on a board.
type Role uint8

// The parts of a [hal.Board].
const (
	Decoder Role = iota
	Scaler
	WSS
	SCART
	roleCount
)

var roleNames = enum.New[Role]("part", "decoder", "scaler", "wss", "scart")

func (r Role) String() string { return roleNames.Name(r) }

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
	parts     [roleCount]part
	watchPin8 func(afd.Pin8)

	reporting sync.Mutex // keeps the callbacks from running at once
	trace     func(Transaction)
}

// part is a chip in its socket.
type part struct {
	model   model // nil if the board has no such part
	bus     string
	address uint16
	fault   fault
}

// model is a chip as the board sees it.
type model interface {
	reset()
	// show adds what the chip holds to s.
	show(s *State, role Role)
}

// NewBoard returns a board with no chips. Unless trace is nil it is called after
// every transaction, one call at a time; it may call State.
func NewBoard(trace func(Transaction)) *Board { return &Board{trace: trace} }

// State reads the chips. It never waits for one that hangs.
func (b *Board) State() State {
	b.mu.Lock()
	defer b.mu.Unlock()
	var s State
	for role := range roleCount {
		if m := b.parts[role].model; m != nil {
			m.show(&s, role)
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
	p.model.reset()
	b.mu.Lock()
	defer b.mu.Unlock()
	b.parts[role] = p
}

// change runs f on a part under the lock, and then tells of any new level on pin 8.
func (b *Board) change(role Role, f func(*part)) {
	var before, after State
	b.mu.Lock()
	p, watch := &b.parts[role], b.watchPin8
	watched := watch != nil && role == SCART && p.model != nil
	if watched {
		p.model.show(&before, role)
	}
	f(p)
	if watched {
		p.model.show(&after, role)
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
