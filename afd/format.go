package afd

import (
	"fmt"

	"example.com/aspectd/internal/text/enum"
	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

// Aspect is the shape of a frame or a screen. The zero value is not known.
type Aspect uint8

// The two shapes that television uses.
const (
	Aspect4x3 Aspect = iota + 1
	Aspect16x9
)

var aspects = enum.New[Aspect]("aspect ratio", "", "4:3", "16:9")

// Classify returns the shape that the ratio w:h is nearer to. Broadcasts are
// seldom exact: 15:11 counts as 4:3 and 20:11 as 16:9.
func Classify(w, h int64) Aspect {
	switch {
	case w <= 0 || h <= 0:
		return 0
	case w*9 < h*14:
		return Aspect4x3
	}
	return Aspect16x9
}

func (a Aspect) String() string { return aspects.Name(a) }

// MarshalText writes "4:3" or "16:9".
func (a Aspect) MarshalText() ([]byte, error) { return []byte(a.String()), nil }

// UnmarshalText reads "4:3" or "16:9", also spelled as in "16x9" and "16/9".
func (a *Aspect) UnmarshalText(text []byte) error { return aspects.Parse(a, text) }

// Bars is the thickness of the black bar on each side, in pixels of the coded picture.
type Bars struct {
	Top    int `json:"top"`
	Bottom int `json:"bottom"`
	Left   int `json:"left"`
	Right  int `json:"right"`
}

// Format is what a broadcast says of its picture. Set AFD to None, not 0,
// where it carries none.
type Format struct {
	Width  int    `json:"width"`
	Height int    `json:"height"`
	Aspect Aspect `json:"aspect"`
	AFD    Code   `json:"afd"`
	Bars   Bars   `json:"bars,omitzero"`
	// Ratio is the frame's true shape where that is neither 4:3 nor 16:9, and
	// Aspect is then the nearer of the two. SetShape sets both.
	Ratio Ratio `json:"ratio,omitzero"`
	// Flags holds what the broadcast's WSS says besides the shape.
	Flags wss.Flags `json:"wss_flags,omitzero"`
}

// Size returns the size of the coded picture.
func (f Format) Size() scaler.Size { return scaler.Size{W: f.Width, H: f.Height} }

func (f Format) String() string { return fmt.Sprintf("%v %v AFD %v", f.Size(), f.Shape(), f.AFD) }

// Meaning says in words what the AFD tells of this frame.
func (f Format) Meaning() string {
	shape := f.AFD.pictureShape()
	if !f.hasOddShape() || shape == (Ratio{}) {
		return f.AFD.Meaning(f.Aspect)
	}
	text := fmt.Sprintf("%v letterbox", shape)
	if f.Ratio.widerThan(shape) {
		text = fmt.Sprintf("%v pillarbox", shape)
	} else if f.AFD.atTop() {
		text += ", top"
	}
	switch f.AFD {
	case Centre4x3Safe14x9, Centre16x9Safe14x9:
		text += ", 14:9 protected"
	case Centre16x9Safe4x3:
		text += ", 4:3 protected"
	}
	return text
}

// FromWSS returns the frame shape and the code that say the same as m. The
// shape is not known, and the code None, if m has bad parity.
func FromWSS(m wss.Mode) (Aspect, Code) {
	if m == wss.Full16x9 {
		return Aspect16x9, FullFrame
	}
	if code, ok := narrowModes[m]; ok {
		return Aspect4x3, code
	}
	return 0, None
}

// ToWSS returns the mode that comes nearest to describing f as it is. WSS has one
// mode for all 16:9 frames, and no way to say that a letterbox may be cropped.
func ToWSS(f Format) wss.Mode {
	code := f.Effective()
	switch {
	case f.Aspect == Aspect16x9:
		return wss.Full16x9
	case code == Centre16x9Safe14x9, code == Centre16x9Safe4x3:
		return wss.Box16x9
	}
	for mode, said := range narrowModes {
		if said == code {
			return mode
		}
	}
	return wss.Full4x3
}

// narrowModes gives the AFD code for each WSS mode that describes a 4:3 frame.
var narrowModes = map[wss.Mode]Code{
	wss.Full4x3:        FullFrame,
	wss.Box14x9:        Centre14x9,
	wss.Box14x9Top:     Top14x9,
	wss.Box16x9:        Centre16x9,
	wss.Box16x9Top:     Top16x9,
	wss.BoxWider:       Wider,
	wss.Full4x3Protect: Centre4x3Safe14x9,
}
