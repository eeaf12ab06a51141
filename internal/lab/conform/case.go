package conform

import (
	"fmt"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/conform/television"
	"example.com/aspectd/internal/text/enum"
	"example.com/aspectd/scaler"
)

// Group is a set of cases with one purpose.
type Group uint8

// The groups, in the order that they are run.
const (
	Codes Group = iota
	Viewer
	Boards
	Sizes
	Shapes
	Screens
	Viewports
	Line20
	Carriage
	Codecs
	IP
	Changes
	Captured // has no simulated cases
)

var groups = enum.New[Group]("group",
	"codes", "viewer", "boards", "sizes", "shapes", "screens", "viewports", "line-20", "carriage", "codecs", "ip", "changes", "capture")

var groupTitles = [...]string{
	Codes:     "Every code in both frame shapes",
	Viewer:    "The viewer's settings",
	Boards:    "Boards with fewer parts, or that cannot crop or place",
	Sizes:     "Picture sizes",
	Shapes:    "Frames that are neither 4:3 nor 16:9",
	Screens:   "Panels of other shapes",
	Viewports: "The picture in part of the screen",
	Line20:    "A television of 525 lines",
	Codecs:    "H.264 and HEVC",
	Captured:  "The steps that the capture shows",
	Carriage:  "Sparse AFD, bar data and WSS in the stream",
	IP:        "Video over IP, with loss",
	Changes:   "Every ordered pair of formats",
}

func (g Group) String() string { return groups.Name(g) }

// MarshalText writes the name of g.
func (g Group) MarshalText() ([]byte, error) { return []byte(g.String()), nil }

// Title says what the group covers.
func (g Group) Title() string { return groupTitles[g] }

// optional reports whether the group goes beyond broadcast frames on a whole
// television screen, so that a part may refuse its rectangles.
func (g Group) optional() bool { return g == Shapes || g == Screens || g == Viewports }

// Case is one test: a format, broadcast to a box that is set up in one way.
type Case struct {
	// Name is unique in a run, as in "codes/panel-16x9/16:9/afd-9".
	Name  string `json:"name"`
	Group Group  `json:"group"`

	Table      string         `json:"table"`
	Television afd.Television `json:"television"`
	Board      string         `json:"board"`
	// OutputName is empty unless the board names its outputs.
	OutputName string `json:"output_name,omitempty"`
	afd.Viewer
	// Panel is the shape of a panel, or zero for 16:9.
	Panel afd.Ratio `json:"screen,omitzero"`
	// Viewport is the part of the output that the picture may use, or zero for all of it.
	Viewport scaler.Rect `json:"viewport,omitzero"`

	// From is what is broadcast first. It is zero if the box starts on Format.
	From   afd.Format `json:"from,omitzero"`
	Format afd.Format `json:"format"`
	// Via says how the format reaches the box, if not as AFD on every picture of
	// a transport stream.
	Via string `json:"via,omitempty"`
}

// Setup names the table, and the output if it has a name, as in "sd: scart-4x3".
func (c Case) Setup() string {
	if c.OutputName == "" {
		return c.Table
	}
	return c.OutputName + ": " + c.Table
}

// Display returns the nearer of 4:3 and 16:9 to the television's screen.
func (c Case) Display() afd.Aspect {
	return afd.Classify(int64(c.ScreenShape().W), int64(c.ScreenShape().H))
}

// ScreenShape returns the true shape of the television's screen.
func (c Case) ScreenShape() afd.Ratio {
	return television.Set{Kind: c.Television, Panel: c.Panel}.Shape()
}

// LegacyAFD returns the 3-bit number that DTG sheets use, which only the codes 8 to 15 have.
func (c Case) LegacyAFD() (n int, ok bool) {
	if code := c.Format.AFD; code >= afd.FullFrame && code < afd.None {
		return int(code - afd.FullFrame), true
	}
	return 0, false
}

// Signalling puts the broadcast in words, as in "720x576 16:9 AFD 9 (3-bit 1): 4:3 pillarbox".
func (c Case) Signalling() string {
	f := c.Format
	text := f.String()
	if n, ok := c.LegacyAFD(); ok {
		text += fmt.Sprintf(" (3-bit %d)", n)
	}
	switch b := f.Bars; {
	case b.Top != 0 || b.Bottom != 0:
		return fmt.Sprintf("%s: bars of %d and %d lines", text, b.Top, b.Bottom)
	case b != afd.Bars{}:
		return fmt.Sprintf("%s: bars of %d and %d pixels at the sides", text, b.Left, b.Right)
	case f.AFD == afd.None:
		return text
	}
	return text + ": " + f.Meaning()
}
