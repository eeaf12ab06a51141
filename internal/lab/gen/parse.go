package gen

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/internal/text/enum"
	"example.com/aspectd/scaler"
)

// MaxSteps is the length of the longest sequence that is parsed.
const MaxSteps = 10_000

// MaxSpan is the longest that a step, or a stream that ends, may be asked to last.
const MaxSpan = 366 * 24 * time.Hour

// Span is a length of time, given either in frames or in seconds.
type Span struct {
	Frames int
	Time   time.Duration
}

// In returns the span in frames at that rate: at least one, unless it is zero.
func (s Span) In(rate frame.Rate) int {
	if s.Time > 0 {
		return int(min(max(math.Round(s.Time.Seconds()*cmp.Or(rate, DefaultRate).Hertz()), 1), math.MaxInt32))
	}
	return s.Frames
}

func (s Span) String() string {
	switch {
	case s.Time > 0:
		return s.Time.String()
	case s.Frames > 0:
		return fmt.Sprintf("%df", s.Frames)
	}
	return ""
}

// UnmarshalText reads frames ("37f"), seconds ("1.5") or a duration ("500ms", "2s", "1h").
func (s *Span) UnmarshalText(text []byte) error {
	span, err := parseSpan(strings.ToLower(strings.TrimSpace(string(text))))
	if err != nil || !span.inRange() {
		return fmt.Errorf("%q is not a length of time: use seconds as in 1.5s, or frames as in 37f, up to a year", text)
	}
	*s = span
	return nil
}

func parseSpan(text string) (Span, error) {
	for _, unit := range []string{"f", "frame", "frames"} {
		if count, ok := strings.CutSuffix(text, unit); ok {
			frames, err := strconv.Atoi(count)
			return Span{Frames: frames}, err
		}
	}
	d, err := time.ParseDuration(text)
	if err != nil {
		d, err = time.ParseDuration(text + "s")
	}
	return Span{Time: d}, err
}

// inRange reports whether s is more than nothing, and no more than MaxSpan.
func (s Span) inRange() bool {
	const fastest = 60 // frames a second
	const maxFrames = int64(MaxSpan/time.Second) * fastest
	positive := s.Frames > 0 || s.Time > 0
	return positive && s.Time <= MaxSpan && int64(s.Frames) <= maxFrames
}

// Shape is a frame shape as it is typed: a ratio, or "square" for whatever
// square pixels make of the size. The zero value is not known.
type Shape struct {
	Ratio  afd.Ratio
	Square bool
}

// Of returns the shape of a frame of that size.
func (s Shape) Of(size scaler.Size) afd.Ratio {
	if s.Square {
		return afd.NewRatio(int64(size.W), int64(size.H))
	}
	return s.Ratio
}

func (s Shape) String() string {
	if s.Square {
		return "square"
	}
	return s.Ratio.String()
}

// UnmarshalText reads "square", or a ratio such as "16:9" or "2.39:1".
func (s *Shape) UnmarshalText(text []byte) error {
	shape := Shape{Square: enum.Fold(string(text)) == "square"}
	if !shape.Square {
		if err := shape.Ratio.UnmarshalText(text); err != nil {
			return fmt.Errorf("%w, nor the word square", err)
		}
	}
	*s = shape
	return nil
}

// Defaults fill in what a step leaves out.
type Defaults struct {
	Size scaler.Size
	// Shape is that of the first step.
	Shape Shape
	Rate  frame.Rate
	Dwell Span
}

// ParseSequence reads steps separated by commas or spaces. Each is
//
//	[SIZE/][SHAPE/]AFD[/bars=TOP+BOTTOM][/sides=LEFT+RIGHT][/mid-gop][@DWELL]
//
// as in "16:9/8,4:3/0xA@2s,544x576/4:3/none@37f". A step with no shape keeps
// that of the step before.
func ParseSequence(text string, d Defaults) (Sequence, error) {
	var s Sequence
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' || r == ';' || unicode.IsSpace(r) }) {
		if len(s) == MaxSteps {
			return nil, fmt.Errorf("the sequence has more than %d steps", MaxSteps)
		}
		step, err := parseStep(word, &d.Shape, d)
		if err != nil {
			return nil, fmt.Errorf("step %d (%.60q): %w", len(s)+1, word, err)
		}
		s = append(s, step)
	}
	if len(s) == 0 {
		return nil, errors.New("the sequence has no steps: write them as in 16:9/8,4:3/10")
	}
	return s, nil
}

func parseStep(text string, shape *Shape, d Defaults) (Step, error) {
	text, dwell, timed := strings.Cut(text, "@")
	if timed {
		if err := d.Dwell.UnmarshalText([]byte(dwell)); err != nil {
			return Step{}, err
		}
	}
	fields := strings.Split(text, "/")
	if looksLikeSize(fields[0]) {
		if err := d.Size.UnmarshalText([]byte(fields[0])); err != nil {
			return Step{}, err
		}
		if !looksLikeSize(d.Size.String()) { // as in 16x09
			return Step{}, fmt.Errorf("size %v is out of range: it could be taken for a shape", d.Size)
		}
		fields = fields[1:]
	}
	fields, err := takeShape(fields, shape)
	if err != nil {
		return Step{}, err
	}
	if len(fields) == 0 {
		return Step{}, errors.New("it needs an AFD code or none, as in 16:9/8")
	}
	step := Step{Format: afd.Format{Width: d.Size.W, Height: d.Size.H}, Frames: d.Dwell.In(d.Rate)}
	ratio := shape.Of(d.Size)
	step.Format.SetShape(int64(ratio.W), int64(ratio.H))
	if err := step.Format.AFD.UnmarshalText([]byte(fields[0])); err != nil {
		return Step{}, err
	}
	for _, option := range fields[1:] {
		if err := step.set(option); err != nil {
			return Step{}, err
		}
	}
	return step, nil
}

// looksLikeSize tells 720x576 from the shapes 16x9 and 9x16, and the code 0xA.
func looksLikeSize(field string) bool {
	width, height, ok := strings.Cut(strings.NewReplacer("X", "x", "×", "x", "*", "x").Replace(field), "x")
	return ok && len(width) > 1 && len(height) > 1
}

// takeShape reads a shape if fields start with one. Spelled 16/9 or 4/3, it takes two.
func takeShape(fields []string, shape *Shape) (rest []string, err error) {
	if len(fields) == 0 {
		return nil, nil
	}
	var aspect afd.Aspect
	switch first := enum.Fold(fields[0]); {
	case len(fields) > 1 && aspect.UnmarshalText([]byte(fields[0]+":"+fields[1])) == nil:
		*shape = Shape{Ratio: aspect.Ratio()}
		return fields[2:], nil
	case aspect.UnmarshalText([]byte(fields[0])) == nil:
		*shape = Shape{Ratio: aspect.Ratio()}
		return fields[1:], nil
	case first == "square", strings.ContainsAny(fields[0], ":."), !strings.HasPrefix(first, "0x") && strings.Contains(first, "x"):
		return fields[1:], shape.UnmarshalText([]byte(fields[0]))
	}
	return fields, nil
}

func (s *Step) set(option string) error {
	name, value, _ := strings.Cut(option, "=")
	bars := &s.Format.Bars
	name = enum.Fold(name)
	switch {
	case name == "bars":
		return parsePair(value, &bars.Top, &bars.Bottom)
	case name == "sides":
		return parsePair(value, &bars.Left, &bars.Right)
	case name == "midgop" && value == "":
		s.MidGOP = true
		return nil
	}
	return fmt.Errorf("unknown option %.60q: use bars=TOP+BOTTOM, sides=LEFT+RIGHT or mid-gop", option)
}

// parsePair reads "72+72", or "72" for both.
func parsePair(text string, first, second *int) error {
	one, other, both := strings.Cut(text, "+")
	if !both {
		other = one
	}
	a, errA := strconv.ParseUint(one, 10, 15)
	b, errB := strconv.ParseUint(other, 10, 15)
	if errA != nil || errB != nil {
		return fmt.Errorf("%.60q is not the thickness of two bars in pixels, as in 72+72", text)
	}
	*first, *second = int(a), int(b)
	return nil
}
