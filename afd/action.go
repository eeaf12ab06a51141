package afd

import (
	"fmt"

	"example.com/aspectd/internal/text/enum"
	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

// Pin8 is the voltage on pin 8 of the SCART socket.
type Pin8 uint8

// The three levels that a television tells apart.
const (
	Pin8Off  Pin8 = 0  // standby: the television shows its own source
	Pin8Wide Pin8 = 6  // a 16:9 picture
	Pin8Full Pin8 = 12 // a 4:3 picture
)

func (p Pin8) String() string { return fmt.Sprintf("%d V", uint8(p)) }

// Display is what the scaler does with the decoder's output.
type Display uint8

const (
	// DisplayFull fills the display.
	DisplayFull Display = iota
	// DisplayScreenMode follows the viewer's choice for 4:3 pictures.
	DisplayScreenMode
)

var displays = enum.New[Display]("display action", "full", "screen-mode")

func (d Display) String() string { return displays.Name(d) }

// MarshalText writes the name of d.
func (d Display) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText reads "full" or "screen-mode".
func (d *Display) UnmarshalText(text []byte) error { return displays.Parse(d, text) }

// Action is one cell of a table.
type Action struct {
	Scaling scaler.Scaling `json:"scaling"`
	Display Display        `json:"display"`
	WSS     wss.Mode       `json:"wss"`
}

// Pin8 returns the voltage that says the same as the action's WSS.
func (a Action) Pin8() Pin8 {
	if a.WSS == wss.Full16x9 {
		return Pin8Wide
	}
	return Pin8Full
}
