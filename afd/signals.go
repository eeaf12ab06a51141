package afd

import (
	"example.com/aspectd/internal/text/enum"
	"example.com/aspectd/wss"
)

// Signalled says which picture WSS and pin 8 travel with, and so describe. It matters only
// with a panel's table: a SCART set's table always describes the finished picture.
type Signalled uint8

const (
	// BeforeScaler is for a SCART socket that is fed from the decoder. A 4:3 picture fills
	// that signal, and gets its side bars later, on the way to the panel.
	BeforeScaler Signalled = iota
	// Finished is for a socket that carries what the panel gets, side bars and all.
	Finished
)

var signalled = enum.New[Signalled]("signalled picture", "before-scaler", "finished")

func (s Signalled) String() string { return signalled.Name(s) }

// MarshalText writes the name of s.
func (s Signalled) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads "before-scaler" or "finished".
func (s *Signalled) UnmarshalText(text []byte) error { return signalled.Parse(s, text) }

// signal returns the mode to send, given the one that describes the picture before the scaler.
// A picture that is finished for a panel has the panel's shape, whatever is inside it.
func (p *planner) signal(beforeScaler wss.Mode) wss.Mode {
	if p.television != Panel16x9 || p.Signalled != Finished {
		return beforeScaler
	}
	return ToWSS(Format{Aspect: Classify(p.Screen.terms()), AFD: FullFrame})
}
