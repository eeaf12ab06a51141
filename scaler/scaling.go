package scaler

import (
	"example.com/aspectd/internal/text/enum"
)

// Scaling is what the decoder does to a picture.
type Scaling uint8

// Type1 to Type6 bear the numbers that Kim and Youn gave them. The two
// letterboxes put a 16:9 frame on a 4:3 television.
const (
	None          Scaling = iota // the whole frame
	Type1                        // the centre cut-out of a 16:9 frame
	Type2                        // the centred 16:9 letterbox of a 4:3 frame
	Type3                        // the 16:9 letterbox at the top of a 4:3 frame
	Type4                        // the centred 14:9 area of a 4:3 frame
	Type5                        // the 14:9 area at the top of a 4:3 frame
	Type6                        // the 14:9 area of a centre cut-out
	Letterbox16x9                // a whole 16:9 frame, with bars above and below
	Letterbox14x9                // the 14:9 centre of a 16:9 frame, with thin bars
	Fitted                       // in a plan, a part of the frame that none of the others names
)

var scalings = enum.New[Scaling]("scaling",
	"none", "type1", "type2", "type3", "type4", "type5", "type6", "letterbox-16x9", "letterbox-14x9", "fitted")

func (s Scaling) String() string { return scalings.Name(s) }

// MarshalText writes the name of s.
func (s Scaling) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads a name such as "type1".
func (s *Scaling) UnmarshalText(text []byte) error { return scalings.Parse(s, text) }

// Geometry is the rule for the zoom of types 4 to 6.
type Geometry uint8

const (
	// Exact keeps circles round.
	Exact Geometry = iota
	// Trimmed also takes a strip off each side, as Kim and Youn do, which
	// stretches the picture by about 9 %.
	Trimmed
)

var geometries = enum.New[Geometry]("geometry", "exact", "trimmed")

func (g Geometry) String() string { return geometries.Name(g) }

// MarshalText writes the name of g.
func (g Geometry) MarshalText() ([]byte, error) { return []byte(g.String()), nil }

// UnmarshalText reads "exact" or "trimmed".
func (g *Geometry) UnmarshalText(text []byte) error { return geometries.Parse(g, text) }
