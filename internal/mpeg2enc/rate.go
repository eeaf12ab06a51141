package mpeg2enc

import (
	"fmt"
	"strings"
	"time"
)

// Rate is a frame rate that MPEG-2 can signal. The zero value is 25 Hz.
type Rate uint8

// The rates of table 6-4.
const (
	Rate25 Rate = iota
	Rate2997
	Rate50
	Rate5994
	Rate24
	Rate2398
	Rate30
	Rate60
)

var rates = [...]struct {
	name     string
	num, den int64
	code     int
}{
	Rate25:   {"25", 25, 1, 3},
	Rate2997: {"29.97", 30000, 1001, 4},
	Rate50:   {"50", 50, 1, 6},
	Rate5994: {"59.94", 60000, 1001, 7},
	Rate24:   {"24", 24, 1, 2},
	Rate2398: {"23.976", 24000, 1001, 1},
	Rate30:   {"30", 30, 1, 5},
	Rate60:   {"60", 60, 1, 8},
}

// Fraction returns the rate in hertz as num/den.
func (r Rate) Fraction() (num, den int64) { return rates[r].num, rates[r].den }

// Ticks returns how long that many frames last, on a clock of the given frequency.
func (r Rate) Ticks(frames, hertz int64) int64 {
	num, den := r.Fraction()
	return frames/num*den*hertz + frames%num*den*hertz/num
}

// Time returns how long that many frames last.
func (r Rate) Time(frames int64) time.Duration {
	return time.Duration(r.Ticks(frames, int64(time.Second)))
}

// Frames returns the whole number of frames nearest to d.
func (r Rate) Frames(d time.Duration) int64 {
	num, den := r.Fraction()
	return int64(d.Seconds()*float64(num)/float64(den) + 0.5)
}

// nominal is the rate that a time code counts.
func (r Rate) nominal() int64 { return r.Frames(time.Second) }

func (r Rate) String() string { return rates[r].name }

// UnmarshalText reads a rate such as "25", "29.97", "29.97Hz" or "30000/1001".
func (r *Rate) UnmarshalText(text []byte) error {
	name := strings.TrimSpace(strings.TrimSuffix(strings.TrimSuffix(strings.ToLower(string(text)), "hz"), "fps"))
	if name == "23.98" {
		name = Rate2398.String()
	}
	for i, rate := range rates {
		if name == rate.name || name == fmt.Sprintf("%d/%d", rate.num, rate.den) {
			*r = Rate(i)
			return nil
		}
	}
	return fmt.Errorf("%q is not a frame rate: use 23.976, 24, 25, 29.97, 30, 50, 59.94 or 60", text)
}
