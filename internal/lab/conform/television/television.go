// Package television models the set at the other end of the cable. The set gets the
// box's output picture, the waveform on line 23 or 20, the voltage on pin 8 and HDMI's
// InfoFrame. It draws its screen from those alone.
package television

import (
	"errors"
	"image"
	"math"

	"example.com/aspectd/afd"
	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

// Signals is what comes down the cable beside the picture.
type Signals struct {
	Line23 wss.Line
	// Line20 takes the place of Line23 in a 525-line signal. It is nil in any other.
	Line20 *wss.Line
	Pin8   float64 // volts
	// NoPin8 says that nothing drives pin 8, so the viewer picks the input by hand.
	NoPin8 bool
}

// SignalsOf returns the signals of an output with so many lines, whose encoder holds these words.
func SignalsOf(lines int, word wss.Word, id wss.VideoID) Signals {
	if wss.Is525(lines) {
		return Signals{Line20: new(wss.EncodeLine20(id))}
	}
	return Signals{Line23: wss.Encode(word)}
}

// errUndefined reports a word on line 20 that says both 16:9 and letterbox.
var errUndefined = errors.New("its first two bits name no shape")

// read returns the word of line 23, or the mode that line 20 stands for.
func (s Signals) read() (wss.Word, error) {
	if s.Line20 == nil {
		return wss.Decode(&s.Line23)
	}
	id, err := wss.DecodeLine20(s.Line20)
	if err != nil {
		return wss.Off, err
	}
	mode, ok := shapes[id.String()[:2]]
	if !ok {
		return wss.Off, errUndefined
	}
	return wss.Word(mode), nil
}

// shapes is what bits 1 and 2 of line 20 mean.
var shapes = map[string]wss.Mode{"00": wss.Full4x3, "10": wss.Full16x9, "01": wss.Box16x9}

// Pin8Level is how a set reads pin 8.
type Pin8Level uint8

// A voltage between two bands counts as Inactive.
const (
	Inactive Pin8Level = iota // the set shows its own tuner
	Wide                      // 4.5 to 7 V
	Narrow                    // 9.5 to 12 V
)

func levelOf(volts float64) Pin8Level {
	switch {
	case volts >= 4.5 && volts <= 7:
		return Wide
	case volts >= 9.5 && volts <= 12:
		return Narrow
	}
	return Inactive
}

// pictureMode is one of a set's picture modes.
type pictureMode struct {
	name string
	view View
}

var (
	asItIs    = pictureMode{"shows it as it is", Unchanged}
	ownTuner  = pictureMode{"shows its own tuner", View{}}
	pillarbox = pictureMode{"shows it at 4:3", View{Whole, Centred(3.0/4, 1)}}
	zoom14x9  = pictureMode{"zooms to 14:9", View{Centred(1, 6.0/7), Centred(7.0/8, 1)}}
	zoom16x9  = pictureMode{"zooms to 16:9", View{Centred(1, 3.0/4), Whole}}
)

// zooms is what a widescreen set does for each WSS mode.
var zooms = map[wss.Mode]pictureMode{
	wss.Full4x3:        pillarbox,
	wss.Box14x9:        zoom14x9,
	wss.Box14x9Top:     {"zooms the top to 14:9", View{Rect{W: 1, H: 6.0 / 7}, Centred(7.0/8, 1)}},
	wss.Box16x9:        zoom16x9,
	wss.Box16x9Top:     {"zooms the top to 16:9", View{Rect{W: 1, H: 3.0 / 4}, Whole}},
	wss.BoxWider:       zoom16x9,
	wss.Full4x3Protect: zoom14x9,
	wss.Full16x9:       asItIs,
}

// Set is a television that has read its signals.
type Set struct {
	Kind afd.Television
	// Panel is the shape of a panel, or zero for 16:9.
	Panel afd.Ratio
	// Is525 is set if it has 525 lines, and so reads line 20.
	Is525 bool
	// WSS is what the set read on its line. It obeys it only if WSSError is nil.
	WSS      wss.Word
	WSSError error
	Pin8     Pin8Level
	// InfoFrame is what a set on HDMI read. It obeys it only if InfoFrameError is nil.
	InfoFrame      InfoFrame
	InfoFrameError error
	// View takes the box's output to the screen.
	View View
	// Action puts View in words, as in "zooms to 14:9".
	Action string
}

// Connect feeds signals to a television of the given kind.
func Connect(kind afd.Television, signals Signals) Set {
	set := Set{Kind: kind, Is525: signals.Line20 != nil, Pin8: levelOf(signals.Pin8)}
	set.WSS, set.WSSError = signals.read()
	var z pictureMode
	switch {
	case kind == afd.Panel16x9:
		z = asItIs
	case set.Pin8 == Inactive && !signals.NoPin8:
		z = ownTuner
	case kind == afd.SCART4x3:
		z = asItIs
	case set.WSSError == nil:
		z = zooms[set.WSS.Mode()]
	case set.Pin8 == Wide:
		z = asItIs
	default:
		z = pillarbox
	}
	set.View, set.Action = z.view, z.name
	return set
}

// Screen draws what the set shows of the box's output, in square pixels.
func (s Set) Screen(output image.Image, width int) *image.RGBA {
	return s.View.Draw(output, SizeOf(s.Shape(), width))
}

// Shape returns the shape of the screen.
func (s Set) Shape() afd.Ratio {
	switch {
	case s.Kind == afd.SCART4x3:
		return afd.Ratio{W: 4, H: 3}
	case s.Kind == afd.Panel16x9 && s.Panel != afd.Ratio{}:
		return s.Panel
	}
	return afd.Ratio{W: 16, H: 9}
}

// SizeOf returns the size, in square pixels, of a picture of that shape and width.
func SizeOf(shape afd.Ratio, width int) scaler.Size {
	return scaler.Size{W: width, H: int(math.Round(float64(width) / shape.Float()))}
}
