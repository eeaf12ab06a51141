package afd

import "example.com/aspectd/internal/text/enum"

// Viewer holds the viewer's choices. The zero value is the default.
type Viewer struct {
	ScreenMode ScreenMode `json:"screen_mode"`
	Preference Preference `json:"preference"`
}

// ScreenMode is how the viewer wants a picture on a panel of another shape, such as 4:3 on 16:9.
type ScreenMode uint8

// Circles stay round in every screen mode but Stretch.
const (
	Pillarbox ScreenMode = iota // "4:3": a centred window
	Stretch                     // "16:9": stretched to fill the panel
	Zoom                        // "zoom": cropped to fill the panel
	Zoom14x9                    // "14:9": a narrower picture is cropped to 14:9
	screenModeCount
)

var screenModes = enum.New[ScreenMode]("screen mode", "4:3", "16:9", "zoom", "14:9")

// Next returns the mode that a press of the aspect key leads to. After the last comes the first.
func (m ScreenMode) Next() ScreenMode { return (m + 1) % screenModeCount }

func (m ScreenMode) String() string { return screenModes.Name(m) }

// MarshalText writes the name of m.
func (m ScreenMode) MarshalText() ([]byte, error) { return []byte(m.String()), nil }

// UnmarshalText reads "4:3", "16:9", "zoom" or "14:9".
func (m *ScreenMode) UnmarshalText(text []byte) error { return screenModes.Parse(m, text) }

// Preference is how the viewer wants a wide picture on a 4:3 television.
type Preference uint8

// The preferences run from the least cropping to the most.
const (
	PreferAuto      Preference = iota // crop a 16:9 frame as far as the AFD allows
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
