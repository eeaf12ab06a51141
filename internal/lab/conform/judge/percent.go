package judge

import (
	"fmt"
	"strconv"
	"strings"
)

// Percent is a tolerance, in hundredths.
type Percent float64

// DefaultTolerance is how far from round a circle may be.
const DefaultTolerance Percent = 1

func (p Percent) String() string { return strconv.FormatFloat(float64(p), 'f', -1, 64) + " %" }

// UnmarshalText reads a number from 0 to 100, with or without a per cent sign.
func (p *Percent) UnmarshalText(text []byte) error {
	digits := strings.TrimSpace(strings.TrimSuffix(strings.TrimSpace(string(text)), "%"))
	if n, err := strconv.ParseFloat(digits, 64); err == nil && n >= 0 && n <= 100 {
		*p = Percent(n)
		return nil
	}
	return fmt.Errorf("%q is not a percentage from 0 to 100, such as 1 or 0.5%%", text)
}
