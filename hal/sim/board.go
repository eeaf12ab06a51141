// Package sim simulates the hardware of a board, so that the real drivers can run without it.
//
// A [Board] offers periph buses and pins. Behind each is a [Chip]: a model that turns the
// bytes that it receives back into rectangles, a WSS word or a voltage. [Board.State] says
// what the chips are doing. [Board.Fail], [Board.Hang] and [Board.Reset] make one misbehave.
//
// The models share no code with the drivers, except that [RegisterMap] shares the code for
// formulas. They follow the same sources as the drivers, which each driver's package names.
//
// A Board is safe to call from any goroutine, and under testing/synctest.
package sim

import (
	"fmt"
	"slices"
	"sync"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/wss"
)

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
	Line20          wss.VideoID // wss.NoVideoID if there is no signal
	// InfoFrame is the AVI InfoFrame that HDMI carries, with its header, or zero if there is none.
	InfoFrame [17]byte
}

// Board is a set of simulated chips on their buses.
type Board struct {
	mu        sync.Mutex
	sockets   []*chipSocket
	watchPin8 func(afd.Pin8)

	reporting sync.Mutex // keeps the callbacks from running at once
	trace     func(Transaction)
}

// chipSocket is a place on the board, with the chip that is in it.
type chipSocket struct {
	role    Role
	model   Chip
	bus     string
	address uint16
	fault   injectedFault
}

// NewBoard returns a board with no chips. Unless trace is nil it is called after
// every transaction, one call at a time; it may call State.
func NewBoard(trace func(Transaction)) *Board { return &Board{trace: trace} }

// State reads the chips. It never waits for one that hangs.
func (b *Board) State() State {
	b.mu.Lock()
	defer b.mu.Unlock()
	var s State
	for _, p := range b.sockets {
		p.show(&s)
	}
	return s
}

// Unread names the settings that the chips are sent but their models ignore. No simulation
// can show that such a setting is wrong. A [Chip] lists its own with a method Unread() []string.
func (b *Board) Unread() (names []string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, p := range b.sockets {
		if model, ok := p.model.(interface{ Unread() []string }); ok {
			for _, name := range model.Unread() {
				names = append(names, fmt.Sprintf("[%v] %s", p.role, name))
			}
		}
	}
	return names
}

// WatchPin8 names a function to call with each new level of pin 8, however brief.
func (b *Board) WatchPin8(watch func(afd.Pin8)) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.watchPin8 = watch
}

// attach adds a socket to the board, in place of any with the same role.
func (b *Board) attach(p *chipSocket) {
	p.model.Reset()
	b.mu.Lock()
	defer b.mu.Unlock()
	b.sockets = append(slices.DeleteFunc(b.sockets, func(old *chipSocket) bool { return old.role == p.role }), p)
}

// change calls f under the lock for the socket with that role, if the board has one. If that
// changes the level of pin 8, it then calls the watcher.
func (b *Board) change(role Role, f func(*chipSocket)) {
	var before, after State
	b.mu.Lock()
	watch := b.watchPin8
	for _, p := range b.sockets {
		switch {
		case p.role != role:
		case role == SCART && watch != nil:
			p.show(&before)
			f(p)
			p.show(&after)
		default:
			f(p)
		}
	}
	b.mu.Unlock()
	if after.Pin8 != before.Pin8 {
		b.reporting.Lock()
		defer b.reporting.Unlock()
		watch(after.Pin8)
	}
}

// show adds what the chip holds to s. A model always writes s.Scaler, because it does not know
// whether it is the decoder. So for the decoder, the two stages are swapped around the call.
func (p *chipSocket) show(s *State) {
	if p.role != Decoder {
		p.model.Show(s)
		return
	}
	s.Decoder, s.Scaler = s.Scaler, s.Decoder
	p.model.Show(s)
	s.Decoder, s.Scaler = s.Scaler, s.Decoder
}
