package conform

import (
	"bytes"
	"image"
	"image/jpeg"
	"slices"

	"golang.org/x/image/draw"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/conform/television"
	"example.com/aspectd/internal/lab/screen"
)

// album keeps captured frames for the sheet. Steps that look alike share one, so
// that a capture of any length takes bounded memory.
type album []keptFrame

type keptFrame struct {
	format afd.Format
	view   television.View
	lit    []screen.Side
	jpeg   []byte
}

const maxSnapshots, snapshotLines = 1000, 360

// jpeg returns a frame of the run, in its true shape. It is nil if none was kept, or the album is full.
func (a *album) jpeg(f afd.Format, run *screen.SteadyRun, shape afd.Ratio) []byte {
	alike := func(s keptFrame) bool {
		return s.format == f && screen.SameView(s.view, run.View) && slices.Equal(s.lit, run.Lit)
	}
	if i := slices.IndexFunc(*a, alike); i >= 0 {
		return (*a)[i].jpeg
	}
	if run.Frame == nil || len(*a) == maxSnapshots {
		return nil
	}
	width := min(max(int(snapshotLines*shape.Float()), 1), 4*snapshotLines)
	small := image.NewRGBA(image.Rect(0, 0, width, snapshotLines))
	draw.BiLinear.Scale(small, small.Rect, run.Frame, run.Frame.Rect, draw.Src, nil)
	for i, level := range small.Pix { // video's range is 16 to 235, and JPEG's is full
		small.Pix[i] = uint8(min(max((int(level)-16)*255/219, 0), 255))
	}
	var file bytes.Buffer
	_ = jpeg.Encode(&file, small, nil) // it fails only if its writer does
	*a = append(*a, keptFrame{f, run.View, run.Lit, file.Bytes()})
	return file.Bytes()
}
