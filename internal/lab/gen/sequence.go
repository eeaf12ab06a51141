package gen

import (
	"errors"
	"fmt"
	"iter"
	"math"
	"strings"

	"example.com/aspectd/afd"
	"example.com/aspectd/scaler"
)

// Step is one format, held for some frames.
type Step struct {
	Format afd.Format
	Frames int
	// MidGOP has the step begin on a P picture, with no sequence header. That is
	// possible only if it keeps the size and shape of the step before and has an
	// AFD; otherwise it is ignored.
	MidGOP bool
}

// Sequence is the steps of a stream, in order.
type Sequence []Step

// DefaultSequence steps through all 16 codes and none, in a 16:9 frame and then
// in a 4:3 one.
func DefaultSequence(size scaler.Size, frames int) Sequence {
	return append(EveryCode(size, afd.Aspect16x9.Ratio(), frames), EveryCode(size, afd.Aspect4x3.Ratio(), frames)...)
}

// EveryCode steps through all 16 codes and none, in frames of one shape.
func EveryCode(size scaler.Size, shape afd.Ratio, frames int) (s Sequence) {
	f := afd.Format{Width: size.W, Height: size.H}
	f.SetShape(int64(shape.W), int64(shape.H))
	for f.AFD = range afd.None + 1 {
		s = append(s, Step{Format: f, Frames: frames})
	}
	return s
}

// Frames returns the length of s.
func (s Sequence) Frames() int64 {
	var total int64
	for _, step := range s {
		total += int64(step.Frames)
	}
	return total
}

// At returns the step that holds a frame. Past its end, s starts again.
func (s Sequence) At(frame int64) Step {
	frame %= s.Frames()
	for _, step := range s[:len(s)-1] {
		frame -= int64(step.Frames)
		if frame < 0 {
			return step
		}
	}
	return s[len(s)-1]
}

// Cue is one frame of a sequence.
type Cue struct {
	Step
	// Frame counts from 0.
	Frame int64
	// Held counts the frames of the step before this one.
	Held int
	// Next is the format of the frame that follows, or zero at the end.
	Next afd.Format
	// Left counts the frames of the step that the stream still has, and Remaining
	// its steps. Both include this one.
	Left, Remaining int
}

// Forever is a length that is never reached.
const Forever = -1

// Cues yields that many frames, starting s again as often as needed. A length
// of 0 is once through.
func (s Sequence) Cues(length int64) iter.Seq[Cue] {
	if length == 0 {
		length = s.Frames()
	}
	return func(yield func(Cue) bool) {
		remaining := s.stepsIn(length)
		i, held := 0, 0 // the step, and how many of its frames have gone by
		for frame := int64(0); frame != length; frame++ {
			cue := Cue{Step: s[i], Frame: frame, Held: held, Left: s[i].Frames - held, Remaining: remaining}
			if length != Forever {
				cue.Left = int(min(int64(cue.Left), length-frame))
			}
			held++
			if held == cue.Frames {
				i, held = (i+1)%len(s), 0
				remaining--
			}
			if frame+1 != length {
				cue.Next = s[i].Format
			}
			if !yield(cue) {
				return
			}
		}
	}
}

// stepsIn returns how many steps begin in that many frames.
func (s Sequence) stepsIn(length int64) int {
	const endless = math.MaxInt32
	if length == Forever {
		return endless
	}
	steps := length / s.Frames() * int64(len(s))
	rest := length % s.Frames()
	for i := 0; rest > 0; i++ {
		rest -= int64(s[i].Frames)
		steps++
	}
	return int(min(steps, endless))
}

// Check says what is wrong with s, if anything. Each step must pass the caller's own check too.
func (s Sequence) Check(also func(Step) error) error {
	if len(s) == 0 {
		return errors.New("the sequence has no steps")
	}
	for i, step := range s {
		err := step.check()
		if err == nil {
			err = also(step)
		}
		if err != nil {
			return fmt.Errorf("step %d: %w", i+1, err)
		}
	}
	return nil
}

func (s Step) check() error {
	f, b := s.Format, s.Format.Bars
	letterbox := b.Top != 0 || b.Bottom != 0
	pillarbox := b.Left != 0 || b.Right != 0
	switch {
	case s.Frames < 1:
		return errors.New("it must last at least one frame")
	case f.AFD > afd.None:
		return fmt.Errorf("there is no AFD code %d", uint8(f.AFD))
	case b == afd.Bars{}:
	case letterbox && pillarbox:
		return errors.New("bar data gives top and bottom, or left and right, but not both")
	case min(b.Top, b.Bottom, b.Left, b.Right) < 0 || b.Top+b.Bottom >= f.Height || b.Left+b.Right >= f.Width:
		return fmt.Errorf("the bars leave no picture in a frame of %v", f.Size())
	}
	return nil
}

// NeedsShape is a check for Sequence.Check: the step must give a frame shape.
func NeedsShape(s Step) error {
	if a := s.Format.Aspect; a != afd.Aspect4x3 && a != afd.Aspect16x9 {
		return fmt.Errorf("it needs a frame shape, as in 16:9/%v", s.Format.AFD)
	}
	return nil
}

// String writes s as ParseSequence reads it.
func (s Sequence) String() string {
	steps := make([]string, len(s))
	for i, step := range s {
		steps[i] = step.String()
	}
	return strings.Join(steps, ",")
}

func (s Step) String() string {
	f, b := s.Format, s.Format.Bars
	text := f.Size().String() + "/"
	if f.Aspect != 0 {
		text += f.Shape().String() + "/"
	}
	text += f.AFD.String()
	if b.Top != 0 || b.Bottom != 0 {
		text += fmt.Sprintf("/bars=%d+%d", b.Top, b.Bottom)
	}
	if b.Left != 0 || b.Right != 0 {
		text += fmt.Sprintf("/sides=%d+%d", b.Left, b.Right)
	}
	if s.MidGOP {
		text += "/mid-gop"
	}
	return fmt.Sprintf("%s@%df", text, s.Frames)
}
