package conform

import (
	"os"
	"testing"

	"example.com/aspectd/boards"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/internal/lab/simulate"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/scaler"
)

// These streams are FFmpeg's, so the shape that the chips end up with owes nothing to our generator.
func TestFilmsFromAnotherEncoderKeepTheirShape(t *testing.T) {
	for name, want := range map[string]scaler.Rect{
		"scope-1920x800.ts": {Y: 140, W: 1920, H: 800},
		"mpeg2-code4.ts":    {Y: 106, W: 1920, H: 868},
	} {
		file := testenv.Must(os.Open(testenv.Shared(t, "faults/"+name)))(t)
		source := mpegts.NewSource(file, media.Selection{})
		defer source.Close()
		board := testenv.Must(boards.Load("sim"))(t)
		right, frames := 0, 0
		err := simulate.Run(t.Context(), source, simulate.Config{Board: board, Table: builtIn(t)[0], OnFrame: func(p media.Picture, chips sim.State) {
			decoder := chips.Decoder.Placement
			if frames++; decoder.Crop == p.Format.Size().Full() && scaler.Compose(decoder.Dest, chips.Scaler.Placement.Dest, board.Output) == want {
				right++
			}
		}})
		if err != nil || frames == 0 || right != frames {
			t.Errorf("%s: %d of %d frames are shown whole at %v: %v", name, right, frames, want, err)
		}
	}
}
