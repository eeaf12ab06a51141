package kodi

import (
	"fmt"
	"math"

	"example.com/aspectd/hal"
	"example.com/aspectd/scaler"
)

// viewMode is how Kodi places the frame. The numbers can be set only for the Name "custom".
type viewMode struct {
	Name       string  `json:"viewmode"`
	Zoom       float64 `json:"zoom"`
	PixelRatio float64 `json:"pixelratio"`
	Shift      float64 `json:"verticalshift"`
	Nonlinear  bool    `json:"nonlinearstretch"`
}

const (
	custom = "custom"

	// Kodi silently keeps the zoom and the pixel ratio within these, and the shift within ±maxScale.
	minScale, maxScale = 0.5, 2.0
	// precision is what our numbers are rounded to: a fifth of a pixel at most, on a 4K screen.
	precision = 1e-4
	// savedPrecision is the last digit that Kodi saves.
	savedPrecision = 1e-6
)

var (
	normal = viewMode{Name: "normal"}
	// neutral has the numbers that Kodi starts with.
	neutral = viewMode{Name: custom, Zoom: 1, PixelRatio: 1}
)

// params returns the parameters of Player.SetViewMode. Each number has a decimal point,
// since Kodi answers OK to an integer and ignores it.
func (m viewMode) params() string {
	if m.Name != custom {
		return fmt.Sprintf(`{"viewmode":%q}`, m.Name)
	}
	return fmt.Sprintf(`{"viewmode":{"zoom":%f,"pixelratio":%f,"verticalshift":%f,"nonlinearstretch":%t}}`,
		m.Zoom, m.PixelRatio, m.Shift, m.Nonlinear)
}

// near reports whether the numbers of two modes differ by less than slack.
func (m viewMode) near(other viewMode, slack float64) bool {
	apart := max(math.Abs(m.Zoom-other.Zoom), math.Abs(m.PixelRatio-other.PixelRatio), math.Abs(m.Shift-other.Shift))
	return apart < slack && m.Nonlinear == other.Nonlinear
}

func (m viewMode) equals(other viewMode) bool {
	return m.Name == other.Name && (m.Name != custom || m.near(other, savedPrecision/2))
}

// signed rounds the numbers, and puts a checksum of them in the shift's last two
// digits, which are too small to move the picture. By the checksum we recognise a mode of
// ours that Kodi has saved with a file, and tell it from one that the viewer has adjusted.
func (m viewMode) signed() viewMode {
	zoom, ratio := math.Round(m.Zoom/precision), math.Round(m.PixelRatio/precision)
	shift := math.Floor((m.Shift + savedPrecision/2) / precision)
	const modulus = 97 // a prime, so that the viewer's steps of 0.01 change the sum
	checksum := 1 + math.Mod(math.Abs(zoom+ratio+shift), modulus)
	return viewMode{Name: custom, Zoom: zoom * precision, PixelRatio: ratio * precision, Shift: shift*precision + checksum*savedPrecision}
}

func (m viewMode) isOurs() bool { return m.equals(m.signed()) }

// isDrawnAsOurs reports whether Kodi names a mode of its own, and still draws by our
// numbers. That can happen when it goes straight on to the next item.
func (m viewMode) isDrawnAsOurs() bool {
	drawn := m
	drawn.Name = custom
	return m.Name != custom && drawn.isOurs()
}

// modeFor returns the mode that makes a placement on a screen, for a frame that
// Kodi takes to have that shape. Kodi cannot crop: it draws the whole frame so
// large that the crop lands on the destination.
func modeFor(p hal.Placement, screen scaler.Size, shape float64) (viewMode, error) {
	if !p.Crop.In(p.Source) || shape <= 0 {
		return viewMode{}, fmt.Errorf("%w: the placement needs a crop within the frame, and the frame's shape", hal.ErrRefused)
	}
	across := placementAxis{screen.W, p.Source.W, p.Crop.X, p.Crop.W, p.Dest.X, p.Dest.W}
	down := placementAxis{screen.H, p.Source.H, p.Crop.Y, p.Crop.H, p.Dest.Y, p.Dest.H}
	rounding := 1 + across.scale()
	if math.Abs(across.offset()) > rounding {
		return viewMode{}, fmt.Errorf("%w: Kodi cannot move the picture sideways", hal.ErrRefused)
	}
	m := viewMode{
		Name:       custom,
		Zoom:       max(across.frame()/float64(screen.W), down.frame()/float64(screen.H)),
		PixelRatio: across.frame() / down.frame() / shape,
		Shift:      down.shift(),
	}
	inRange := min(m.Zoom, m.PixelRatio) >= minScale && max(m.Zoom, m.PixelRatio, math.Abs(m.Shift)+precision) <= maxScale
	if !inRange {
		return viewMode{}, fmt.Errorf("%w: it takes a zoom of %.2f, a pixel ratio of %.2f and a shift of %.2f, which is beyond Kodi",
			hal.ErrRefused, m.Zoom, m.PixelRatio, m.Shift)
	}
	return m.signed(), nil
}

// placementAxis is a placement in one direction.
type placementAxis struct{ screen, source, cropStart, cropLength, destStart, destLength int }

func (a placementAxis) scale() float64 { return float64(a.destLength) / float64(a.cropLength) }

// frame returns the length of the whole frame on the screen.
func (a placementAxis) frame() float64 { return float64(a.source) * a.scale() }

// offset returns how far the frame's centre lies past the screen's.
func (a placementAxis) offset() float64 {
	start := float64(a.destStart) - float64(a.cropStart)*a.scale()
	return start + (a.frame()-float64(a.screen))/2
}

// shift returns the offset as Kodi counts it. Up to 1 the frame moves through its
// bar, if it has one, and from 1 to 2 off the screen.
func (a placementAxis) shift() float64 {
	offset := a.offset()
	frame, screen := a.frame(), float64(a.screen)
	bar := max((screen-frame)/2, 0)
	distance := math.Abs(offset)
	switch {
	case distance < 0.5:
		return 0
	case distance <= bar:
		return offset / bar
	default:
		return math.Copysign(1+(distance-bar)/min(frame, (frame+screen)/2), offset)
	}
}
