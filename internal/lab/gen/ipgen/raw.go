package ipgen

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/lab/gen/testcard"
	"example.com/aspectd/internal/raw/frame"
)

// firstFormat returns the first step's format. It checks what both raw forms need, and that every format can follow it.
func (c Config) firstFormat(canFollow func(first, f afd.Format) error) (afd.Format, error) {
	steps := c.Stream.Sequence
	err := steps.Check(func(step gen.Step) error {
		if size, first := step.Format.Size(), steps[0].Format.Size(); size != first {
			return fmt.Errorf("an uncompressed flow keeps one size, and cannot go from %v to %v", first, size)
		}
		return cmp.Or(gen.NeedsShape(step), canFollow(steps[0].Format, step.Format))
	})
	switch {
	case err != nil:
		return afd.Format{}, err
	case c.Source != nil:
		return afd.Format{}, fmt.Errorf("ST %v is uncompressed, and cannot carry a transport stream", c.Form)
	case c.Stream.Signal == gen.SparseAFD:
		return afd.Format{}, errors.New("uncompressed video carries its AFD on every frame")
	}
	return steps[0].Format, nil
}

// eachFrame calls send with every frame, and says when its pixels have changed.
func (c Config) eachFrame(ctx context.Context, layout frame.Format, send func(pixels *frame.Frame, fresh bool, format afd.Format) error) error {
	pixels := frame.New(layout)
	if c.Stream.Pictures == gen.Grey {
		pixels.Draw(&image.Gray{Pix: []byte{0x80}, Stride: 1, Rect: image.Rect(0, 0, 1, 1)})
	}
	var drawn afd.Format
	for cue := range c.Stream.Sequence.Cues(c.Stream.Length) {
		redraw := c.Stream.Pictures == gen.Cards && cue.Format != drawn
		if redraw {
			pixels.Draw(testcard.Draw(cue.Format))
			drawn = cue.Format
		}
		if err := cmp.Or(ctx.Err(), send(pixels, redraw || cue.Frame == 0, cue.Format)); err != nil {
			return err
		}
	}
	return nil
}
