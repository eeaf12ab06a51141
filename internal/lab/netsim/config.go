// Package netsim is a seeded model of an imperfect network, to put between an
// input and its receiver. It can first give a flow FEC and a second leg, so as
// to show what they would save.
package netsim

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"example.com/aspectd/internal/ip/fec"
)

// The limits of a Config.
const (
	maxDelay = time.Second // of Jitter and of Skew
	maxBurst = 1_000_000
)

// Config describes a network. The zero value is a perfect one. Each leg is
// impaired alike, by random numbers of its own.
type Config struct {
	// Loss is the share of datagrams that are dropped, FEC included.
	Loss Share
	// Burst is how many datagrams in a row each loss takes; 0 is as 1.
	Burst int
	// Jitter delays each datagram by up to this much, but as a queue does: in order.
	Jitter time.Duration
	// Reorder is the share of datagrams that 1 to 10 others overtake.
	Reorder Share
	// Duplicate is the share that arrive twice.
	Duplicate Share
	// Skew delays the second leg, or if negative the first.
	Skew time.Duration
	Down Outages

	// FEC, if set, replaces the input's own. A zero Matrix just takes that away.
	FEC *fec.Matrix
	// Legs is 1 to drop a second leg, 2 to add one, or 0 to keep what the input has.
	Legs int

	Seed uint64
}

// Check says what is wrong with c, in terms of aspectctl's flags.
func (c *Config) Check() error {
	switch {
	case c.Burst < 0 || c.Burst > maxBurst:
		return fmt.Errorf("--burst is 1 to %d datagrams", maxBurst)
	case c.Burst > 1 && c.Loss == 0:
		return errors.New("--burst says how losses are grouped, and so needs --loss")
	case c.Jitter < 0 || c.Jitter > maxDelay:
		return fmt.Errorf("--jitter is 0 to %v", maxDelay)
	case c.Skew.Abs() > maxDelay:
		return fmt.Errorf("--skew is -%v to %[1]v", maxDelay)
	case c.Legs < 0 || c.Legs > 2:
		return errors.New("--legs is 1 or 2")
	case c.FEC != nil:
		return fec.ThreeG.Check(*c.FEC)
	}
	return nil
}

// Share is a fraction from 0 to 1.
type Share float64

func (s Share) String() string {
	if s == 0 {
		return "0"
	}
	return strconv.FormatFloat(float64(s)*100, 'g', 6, 64) + "%"
}

// UnmarshalText reads "1%" or "0.01". A bare 1 could mean either, and is refused.
func (s *Share) UnmarshalText(text []byte) error {
	number, percent := strings.CutSuffix(strings.TrimSpace(string(text)), "%")
	value, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if percent {
		value /= 100
	}
	fraction := value >= 0 && value < 1
	everything := percent && value == 1
	if err != nil || (!fraction && !everything) {
		return fmt.Errorf("%q is not a share: use 0%% to 100%%, or a fraction below 1 as in 0.01", text)
	}
	*s = Share(value)
	return nil
}

// Outage is a time for which a leg carries nothing.
type Outage struct {
	// Leg counts from 1.
	Leg int
	// The times are from the start of the input. Until is 0 for never.
	From, Until time.Duration
}

// Outages is all the times for which a leg is down.
type Outages []Outage

func (o Outages) String() string {
	var texts []string
	for _, outage := range o {
		text := fmt.Sprintf("%d@%v", outage.Leg, outage.From)
		if outage.Until != 0 {
			text += "-" + outage.Until.String()
		}
		texts = append(texts, text)
	}
	return strings.Join(texts, ",")
}

// UnmarshalText adds outages, with commas between: "2" for the whole of leg 2,
// "1@2s" for leg 1 from then on, or "1@2s-3.5s".
func (o *Outages) UnmarshalText(text []byte) error {
	for field := range strings.SplitSeq(strings.ReplaceAll(string(text), " ", ""), ",") {
		outage, ok := parseOutage(field)
		if !ok {
			return fmt.Errorf("%q is not an outage: use the leg, 1 or 2, and when it is down, as in 1@2s or 1@2s-3.5s", field)
		}
		*o = append(*o, outage)
	}
	return nil
}

func parseOutage(text string) (outage Outage, ok bool) {
	leg, span, _ := strings.Cut(strings.Replace(text, ":", "@", 1), "@")
	from, until, _ := strings.Cut(span, "-")
	var errs [3]error
	outage.Leg, errs[0] = strconv.Atoi(leg)
	outage.From, errs[1] = parseTime(from)
	outage.Until, errs[2] = parseTime(until)
	if errors.Join(errs[:]...) != nil {
		return Outage{}, false
	}
	isLeg := outage.Leg == 1 || outage.Leg == 2
	inOrder := until == "" || outage.From < outage.Until
	return outage, isLeg && inOrder
}

// parseTime takes a bare number as seconds, and empty text as 0.
func parseTime(text string) (time.Duration, error) {
	if strings.Trim(text, "0123456789.") == "" {
		text = "0" + text + "s"
	}
	return time.ParseDuration(text)
}

// cover reports whether a leg, counted from 0, is down at that time.
func (o Outages) cover(leg int, at time.Duration) bool {
	for _, outage := range o {
		over := outage.Until != 0 && at >= outage.Until
		if outage.Leg == leg+1 && at >= outage.From && !over {
			return true
		}
	}
	return false
}
