package scaler

import (
	"fmt"
	"strconv"
	"strings"
)

// MaxSide is the largest width or height, in pixels, of a picture or an output.
const MaxSide = 32767

// Size is a width and a height in pixels.
type Size struct{ W, H int }

// Full returns the rectangle that covers all of s.
func (s Size) Full() Rect { return Rect{W: s.W, H: s.H} }

func (s Size) String() string { return fmt.Sprintf("%dx%d", s.W, s.H) }

// MarshalText writes s as in "720x576".
func (s Size) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads a size such as "720x576".
func (s *Size) UnmarshalText(text []byte) error {
	spelled := strings.NewReplacer("X", "x", "×", "x", "*", "x").Replace(string(text))
	width, height, _ := strings.Cut(spelled, "x")
	w, errW := strconv.Atoi(strings.TrimSpace(width))
	h, errH := strconv.Atoi(strings.TrimSpace(height))
	if errW != nil || errH != nil {
		return fmt.Errorf("%q is not a size such as 720x576", text)
	}
	if min(w, h) < 1 || max(w, h) > MaxSide {
		return fmt.Errorf("size %q is out of range: each side is 1 to %d pixels", text, MaxSide)
	}
	*s = Size{W: w, H: h}
	return nil
}

// Rect is a rectangle in pixels, measured from the top left corner.
type Rect struct {
	X int `json:"x"`
	Y int `json:"y"`
	W int `json:"w"`
	H int `json:"h"`
}

// ParseRect reads a rectangle as String writes it, such as "640x400+1200+80" or
// "640x400-100+80". Without the offsets it lies in the top left corner.
func ParseRect(text string) (Rect, error) {
	// Put a plus before each minus that has none, so that every offset follows a plus.
	spelled := strings.NewReplacer("+-", "+-", "-", "+-").Replace(text)
	extent, offsets, placed := strings.Cut(spelled, "+")
	if !placed {
		offsets = "0+0"
	}
	across, down, _ := strings.Cut(offsets, "+")
	x, errX := strconv.Atoi(strings.TrimSpace(across))
	y, errY := strconv.Atoi(strings.TrimSpace(down))
	var size Size
	unreadable := size.UnmarshalText([]byte(extent)) != nil || errX != nil || errY != nil
	if unreadable || min(x, y) < -MaxSide || max(x, y) > MaxSide {
		return Rect{}, fmt.Errorf("%q is not a rectangle such as 640x400+1200+80: a width and height from 1 to %d, then left and top", text, MaxSide)
	}
	return Rect{X: x, Y: y, W: size.W, H: size.H}, nil
}

// Overlaps reports whether any of r lies inside a frame of size s.
func (r Rect) Overlaps(s Size) bool {
	across := r.W > 0 && r.X < s.W && r.X > -r.W
	down := r.H > 0 && r.Y < s.H && r.Y > -r.H
	return across && down
}

// In reports whether r has an area and lies wholly inside a frame of size s.
func (r Rect) In(s Size) bool {
	across := r.W > 0 && r.X >= 0 && r.W <= s.W-r.X
	down := r.H > 0 && r.Y >= 0 && r.H <= s.H-r.Y
	return across && down
}

func (r Rect) String() string { return fmt.Sprintf("%dx%d%+d%+d", r.W, r.H, r.X, r.Y) }

// inset moves the sides of r in by dx, and its top and bottom by dy.
func (r Rect) inset(dx, dy int) Rect {
	return Rect{X: r.X + dx, Y: r.Y + dy, W: r.W - 2*dx, H: r.H - 2*dy}
}
