package track

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/codec"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/raw/anc"
	"example.com/aspectd/internal/text/enum"
	"example.com/aspectd/scaler"
)

// Authority says which to believe where the video and the container differ.
type Authority uint8

// The authorities.
const (
	Video Authority = iota
	Container
)

var authorities = enum.New[Authority]("source of the aspect ratio", "video", "container")

func (a Authority) String() string { return authorities.Name(a) }

// UnmarshalText reads "video" or "container".
func (a *Authority) UnmarshalText(text []byte) error { return authorities.Parse(a, text) }

// Crop is the part of a coded frame that is shown.
type Crop struct {
	Coded  scaler.Size
	Window scaler.Rect
}

// Size returns that of the window.
func (c Crop) Size() scaler.Size { return scaler.Size{W: c.Window.W, H: c.Window.H} }

// arbiter chooses between what the video and the container say, frame by frame.
type arbiter struct {
	authority Authority
	warn      func(string)

	ancillary                anc.Reading // the latest that was not in doubt
	shapeDiffers, afdDiffers bool        // there has been a warning of it
}

// weigh returns the format in which a frame is shown.
func (a *arbiter) weigh(number int64, frame *codec.Frame, d *VideoDescription, ancillary anc.Reading) (afd.Format, Crop) {
	if ancillary.Presence != anc.Doubtful {
		a.ancillary = ancillary
	}
	coded := frame.Format.Size()
	said, rowsOfVBI := d.statementFor(coded), d.rowsOfVBI(coded)
	window := said.window(coded, rowsOfVBI)
	video := cropped(frame, window, rowsOfVBI > 0)
	container := a.containerFormat(frame, said, window)

	shown := video
	switch {
	case container.Aspect == 0:
	case frame.Sample == afd.Ratio{}:
		shown.Aspect, shown.Ratio = container.Aspect, container.Ratio
	case isNear(container, video):
	case isNear(container, frame.Format): // a container that crops may keep the shape that the video had whole
		shown.Aspect, shown.Ratio = container.Aspect, container.Ratio
	default:
		a.differ(&a.shapeDiffers, number, "aspect ratio", container.Shape(), video.Shape())
		if a.authority == Container {
			shown.Aspect, shown.Ratio = container.Aspect, container.Ratio
		}
	}
	switch {
	case container.AFD == afd.None:
	case video.AFD == afd.None, video.AFD == container.AFD:
		shown.AFD, shown.Bars = container.AFD, cmp.Or(video.Bars, container.Bars)
	case container.AFD == afd.Unknown: // it says nothing against the video's
	default:
		a.differ(&a.afdDiffers, number, "AFD", container.AFD, video.AFD)
		if a.authority == Container {
			shown.AFD, shown.Bars = container.AFD, container.Bars
		}
	}
	return shown, Crop{coded, window}
}

// differ warns of the first difference of a kind.
func (a *arbiter) differ(warned *bool, number int64, what string, container, video fmt.Stringer) {
	if *warned {
		return
	}
	*warned = true
	where := ""
	if number > 0 {
		where = fmt.Sprintf(" at frame %d", number)
	}
	outcome := "a player may follow the container, and these results follow the video, unless you give --aspect-from container"
	if a.authority == Container {
		outcome = "these results follow the container"
	}
	a.warn(fmt.Sprintf("the container's %s is %v, but the video's is %v%s: %s", what, container, video, where, outcome))
}

// containerFormat has no shape, or no AFD, where the container gives none.
func (a *arbiter) containerFormat(frame *codec.Frame, said *Statement, window scaler.Rect) afd.Format {
	f := afd.Format{Width: window.W, Height: window.H, AFD: afd.None}
	// Square samples stay square if the video changes its size. Any other frame keeps its shape.
	isSquare := said.Shape == afd.NewRatio(int64(said.Size.W), int64(said.Size.H))
	keepsShape := frame.Sample == afd.Ratio{} && !isSquare
	if said.describes(frame.Format.Size()) || keepsShape {
		f.SetShape(int64(said.Shape.W), int64(said.Shape.H))
	}
	if said.HasAFD {
		f.AFD = said.AFD
	}
	if a.ancillary.Presence == anc.Found {
		packet := a.ancillary.AFD.Format(f.Width, f.Height, frame.Interlaced)
		f.AFD, f.Bars = packet.AFD, packet.Bars
		if f.Height <= 576 && f.Aspect != packet.Aspect { // only SD comes in both shapes
			f.Aspect, f.Ratio = packet.Aspect, afd.Ratio{}
		}
	}
	return f
}

// describes allows for a size that is stated in whole macroblocks, as 1088 is for 1080.
func (s *Statement) describes(coded scaler.Size) bool {
	const macroblock = 16
	padding := scaler.Size{W: s.Size.W - coded.W, H: s.Size.H - coded.H}
	return max(padding.W, -padding.W) < macroblock && max(padding.H, -padding.H) < macroblock
}

func (d *VideoDescription) statementFor(coded scaler.Size) *Statement {
	i := slices.IndexFunc(d.Others, func(s Statement) bool { return s.describes(coded) })
	if i < 0 || d.Container.describes(coded) {
		return &d.Container
	}
	return &d.Others[i]
}

// window returns the part of a coded frame that is shown.
func (s *Statement) window(coded scaler.Size, rowsOfVBI int) scaler.Rect {
	window := coded.Full()
	if s.describes(coded) && s.Window.In(coded) {
		window = s.Window
	}
	if rowsOfVBI > 0 && window.Y == 0 {
		window.H = min(window.H, coded.H-rowsOfVBI)
		window.Y = coded.H - window.H
	}
	return window
}

// rowsOfVBI counts the rows of blanking that D-10 (IMX) codes above the picture, in any container.
func (d *VideoDescription) rowsOfVBI(coded scaler.Size) int {
	if d.Codec != media.MPEG2 {
		return 0
	}
	switch coded {
	case scaler.Size{W: 720, H: 608}:
		return 608 - 576
	case scaler.Size{W: 720, H: 512}:
		return 512 - 486
	}
	return 0
}

// cropped returns what the video says of a window on it. Samples keep their shape,
// except that the shape of a frame with rows of VBI is that of the picture below them.
func cropped(frame *codec.Frame, window scaler.Rect, hasVBI bool) afd.Format {
	f, coded := frame.Format, frame.Format.Size()
	if window == coded.Full() {
		return f
	}
	f.Width, f.Height = window.W, window.H
	if !hasVBI {
		sample := cmp.Or(frame.Sample, sampleOf(frame.Format.Shape(), coded))
		f.SetSampleShape(int64(sample.W), int64(sample.H))
	}
	f.Bars = afd.Bars{
		Top:    max(f.Bars.Top-window.Y, 0),
		Bottom: max(f.Bars.Bottom-(coded.H-window.Y-window.H), 0),
		Left:   max(f.Bars.Left-window.X, 0),
		Right:  max(f.Bars.Right-(coded.W-window.X-window.W), 0),
	}
	if f.Bars.Top+f.Bars.Bottom >= f.Height || f.Bars.Left+f.Bars.Right >= f.Width {
		f.Bars = afd.Bars{}
	}
	return f
}

// sampleOf returns the shape of a sample in a frame of that shape and size.
func sampleOf(shape afd.Ratio, size scaler.Size) afd.Ratio {
	return afd.NewRatio(int64(shape.W)*int64(size.H), int64(shape.H)*int64(size.W))
}

// ShapeOf returns the shape of a frame of that size, whose samples have that shape.
func ShapeOf(sample afd.Ratio, size scaler.Size) afd.Ratio {
	return afd.NewRatio(int64(sample.W)*int64(size.W), int64(sample.H)*int64(size.H))
}

func isNear(a, b afd.Format) bool {
	const tolerance = 0.03
	return math.Abs(a.Shape().Float()/b.Shape().Float()-1) <= tolerance
}
