package afd

import "example.com/aspectd/internal/text/enum"

// Viewer holds the viewer's choices. The zero value is the default.
type Viewer struct {
	ScreenMode ScreenMode `json:"screen_mode"`
	Preference Preference `json:"preference"`
}

// ScreenMode is how the viewer wants a 4:3 picture on a 16:9 panel.
type ScreenMode uint8

// The screen modes are written as the shape that the picture takes.
const (
	Pillarbox ScreenMode = iota // "4:3": a centred window
	Stretch                     // "16:9": stretched to fill the panel
)

var screenModes = enum.New[ScreenMode]("screen mode", "4:3", "16:9")

func (m ScreenMode) String() string { return screenModes.Name(m) }

// MarshalText writes "4:3" or "16:9".
func (m ScreenMode) MarshalText() ([]byte, error) { return []byte(m.String()), nil }

// UnmarshalText reads "4:3" or "16:9".
func (m *ScreenMode) UnmarshalText(text []byte) error { return screenModes.Parse(m, text) }

// Preference is how the viewer wants a wide picture on a 4:3 television.
type Preference uint8

// The preferences run from the least cropping to the most.
const (
	PreferAuto      Preference = iota // crop as far as the AFD allows
	PreferLetterbox                   // show all of the picture
	Prefer14x9                        // a compromise with thin bars
	PreferCutOut                      // fill the screen
	preferenceCount
)

var preferences = enum.New[Preference]("preference", "auto", "letterbox", "14:9", "cut-out")

func (p Preference) String() string { return preferences.Name(p) }

// MarshalText writes the name of p.
func (p Preference) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText reads "auto", "letterbox", "14:9" or "cut-out".
func (p *Preference) UnmarshalText(text []byte) error { return preferences.Parse(p, text) }
