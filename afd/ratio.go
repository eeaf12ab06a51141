package afd

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Ratio is any shape, as width to height. The zero value is not known.
type Ratio struct{ W, H int }

var (
	ratio4x3  = Ratio{4, 3}
	ratio3x2  = Ratio{3, 2}
	ratio14x9 = Ratio{14, 9}
	ratio16x9 = Ratio{16, 9}
)

// maxTerm is the largest term of a Ratio. Two terms and a length in pixels can then be multiplied in 64 bits.
const maxTerm = 1 << 20

// NewRatio returns w:h in its lowest terms, or zero unless both are positive.
// Terms beyond a million are rounded.
func NewRatio(w, h int64) Ratio {
	if w <= 0 || h <= 0 {
		return Ratio{}
	}
	divisor := gcd(w, h)
	w, h = w/divisor, h/divisor
	if excess := max(w, h) / maxTerm; excess > 0 {
		return NewRatio(max(w/(excess+1), 1), max(h/(excess+1), 1))
	}
	return Ratio{int(w), int(h)}
}

// gcd returns the greatest common divisor.
func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// Float returns the width over the height, or 0 if r is not known.
func (r Ratio) Float() float64 {
	if r.W <= 0 || r.H <= 0 {
		return 0
	}
	return float64(r.W) / float64(r.H)
}

func (r Ratio) String() string {
	if r == (Ratio{}) {
		return ""
	}
	return fmt.Sprintf("%d:%d", r.W, r.H)
}

// MarshalText writes r as in "12:5".
func (r Ratio) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText reads a shape such as "12:5", "2.39:1" or "2.39". The colon may
// also be an x or a slash.
func (r *Ratio) UnmarshalText(text []byte) error {
	withColon := strings.NewReplacer("x", ":", "X", ":", "×", ":", "/", ":").Replace(string(text))
	width, height, paired := strings.Cut(withColon, ":")
	if !paired && strings.Contains(width, ".") {
		height = "1" // a bare whole number is more likely a slip than a shape
	}
	ratio := NewRatio(millionths(width), millionths(height))
	if ratio == (Ratio{}) {
		return fmt.Errorf("%q is not a shape such as 4:3, 16:9 or 2.39:1", text)
	}
	*r = ratio
	return nil
}

// millionths reads a decimal number, and returns it times a million. It returns 0 for any other text.
func millionths(text string) int64 {
	text = strings.TrimSpace(text)
	n, err := strconv.ParseFloat(text, 64)
	if err != nil || strings.Trim(text, "0123456789.") != "" || n > maxTerm {
		return 0
	}
	return int64(math.Round(n * 1e6))
}

func (r Ratio) terms() (w, h int64) { return int64(r.W), int64(r.H) }

func (r Ratio) widerThan(s Ratio) bool { return int64(r.W)*int64(s.H) > int64(s.W)*int64(r.H) }

// near reports whether the narrower of two shapes falls short of the wider by
// no more than so many thousandths.
func (r Ratio) near(s Ratio, thousandths int64) bool {
	a, b := int64(r.W)*int64(s.H), int64(s.W)*int64(r.H)
	return 1000*min(a, b) >= (1000-thousandths)*max(a, b)
}
