package frame

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"example.com/aspectd/afd"
)

// Scan is the order in which the rows of a frame are sent.
type Scan uint8

// The scans. Segmented (PsF) is a progressive picture sent as two fields.
const (
	Progressive Scan = iota
	Interlaced
	Segmented
)

// Fields returns how many parts a frame is sent in.
func (s Scan) Fields() int {
	if s == Progressive {
		return 1
	}
	return 2
}

// String returns the letters that stand for s in a name such as 1080psf25.
func (s Scan) String() string { return [...]string{"p", "i", "psf"}[s] }

// Rate is Num/Den frames a second, never fields. The zero value is not known.
type Rate struct{ Num, Den int }

// The upper limits of a rate and of its numerator. The lower limit of a rate is 1.
const (
	MaxRate     = 1000
	maxRateTerm = 1_000_000
)

// Whole returns a rate of n frames a second.
func Whole(n int) Rate { return Rate{n, 1} }

// Fractional returns n/1.001 frames a second: 59.94 for 60.
func Fractional(n int) Rate { return Rate{n * 1000, 1001} }

// Nearest returns the whole or fractional rate that is nearest to hertz. It also reports
// whether hertz is close enough to be that rate rounded, as 23.98 is to 24000/1001.
func Nearest(hertz float64) (Rate, bool) {
	if !(hertz >= 1 && hertz <= MaxRate) {
		return Rate{}, false
	}
	rate, other := Whole(int(math.Round(hertz))), Fractional(int(math.Round(hertz*1.001)))
	if math.Abs(other.Hertz()-hertz) < math.Abs(rate.Hertz()-hertz) {
		rate = other
	}
	return rate, math.Abs(rate.Hertz()/hertz-1) < 0.0005
}

// Check says what is wrong with r, if anything.
func (r Rate) Check() error {
	goodTerms := r.Den >= 1 && r.Num <= maxRateTerm
	if !goodTerms || r.Num < r.Den || r.Num > MaxRate*r.Den {
		return fmt.Errorf("a frame rate of %d/%d: it must be 1 to %d, in terms up to %d", r.Num, r.Den, MaxRate, maxRateTerm)
	}
	return nil
}

// Hertz returns the frames in a second, or 0 if the rate is not known.
func (r Rate) Hertz() float64 { return float64(r.Num) / float64(max(r.Den, 1)) }

// Ticks returns how far a clock of the given frequency runs in a number of frames.
// It returns 0 if the rate is not known.
func (r Rate) Ticks(frames, hertz int64) int64 {
	if r.Num == 0 {
		return 0
	}
	num, units := int64(r.Num), frames*int64(r.Den)
	return units/num*hertz + units%num*hertz/num
}

// Time returns how long a number of frames last, or 0 if the rate is not known.
func (r Rate) Time(frames int64) time.Duration {
	return time.Duration(r.Ticks(frames, int64(time.Second)))
}

// Label returns the rate as people say it, as in "59.94". For interlaced video that is the field rate.
func (r Rate) Label(scan Scan) string {
	hertz := r.Hertz()
	if scan == Interlaced {
		hertz *= 2
	}
	return strconv.FormatFloat(math.Round(hertz*100)/100, 'f', -1, 64)
}

// String writes r as SDP does: "25" or "30000/1001".
func (r Rate) String() string {
	if r.Den <= 1 {
		return strconv.Itoa(r.Num)
	}
	return fmt.Sprintf("%d/%d", r.Num, r.Den)
}

// UnmarshalText reads "25", "30000/1001" or "29.97".
func (r *Rate) UnmarshalText(text []byte) error {
	rate, ok := parseRate(strings.TrimSpace(string(text)))
	if !ok || rate.Check() != nil {
		return fmt.Errorf("%q is not a frame rate: use 1 to %d, as in 25, 29.97 or 30000/1001", text, MaxRate)
	}
	*r = rate
	return nil
}

func parseRate(text string) (Rate, bool) {
	if above, below, ok := strings.Cut(text, "/"); ok {
		num, errNum := strconv.Atoi(strings.TrimSpace(above))
		den, errDen := strconv.Atoi(strings.TrimSpace(below))
		return NewRate(num, den), errNum == nil && errDen == nil
	}
	hertz, err := strconv.ParseFloat(text, 64)
	rate, near := Nearest(hertz)
	if !near && rate.Num != 0 {
		rate = NewRate(int(math.Round(hertz*1000)), 1000)
	}
	return rate, err == nil
}

// NewRate returns num/den frames a second in its lowest terms, or zero unless both are positive.
func NewRate(num, den int) Rate {
	r := afd.NewRatio(int64(num), int64(den))
	return Rate{r.W, r.H}
}
