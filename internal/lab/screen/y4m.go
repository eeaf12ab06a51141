package screen

// FFmpeg hands over frames as YUV4MPEG2: a line that describes them, and then for
// each a line that says FRAME, and its three planes.
//
//	YUV4MPEG2 W720 H576 F25:1 It A64:45 C420mpeg2

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"image"
	"io"
	"math"
	"strings"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/scaler"
)

// maxSide is the longest side of a frame that is read. FFmpeg shrinks larger ones.
const maxSide = 2560

// VideoFormat describes a capture's frames.
type VideoFormat struct {
	Size scaler.Size
	Rate frame.Rate
	// Pixel is the shape of a pixel, or zero if the capture does not say.
	Pixel afd.Ratio
}

// Shape returns the shape of a whole frame, and how that is known. A raster of
// broadcasting that does not say is taken to show all of a screen of the usual shape.
func (h VideoFormat) Shape(usual afd.Ratio) (shape afd.Ratio, how string) {
	f := afd.Format{Width: h.Size.W, Height: h.Size.H}
	if h.Pixel.W != h.Pixel.H {
		f.SetSampleShape(int64(h.Pixel.W), int64(h.Pixel.H))
		return f.Shape(), "as it is marked"
	}
	square, wide := afd.NewRatio(int64(f.Width), int64(f.Height)), afd.Aspect16x9.Ratio()
	shape = afd.ScreenOf(h.Size)
	squareHD := h.Pixel.W == 1 && f.Height > 576 // 1440×1080 is 4:3 if its pixels are said to be square
	switch {
	case shape != wide || math.Abs(square.Float()/wide.Float()-1) < 0.01:
		return shape, "from its square pixels"
	case square == usual || squareHD:
		return square, "from its square pixels"
	}
	return usual, "assumed, as it does not say"
}

type y4mReader struct {
	VideoFormat
	in    *bufio.Reader
	frame *image.YCbCr
}

func newY4MReader(r io.Reader) (*y4mReader, error) {
	y := &y4mReader{in: bufio.NewReader(r)}
	line, err := y.in.ReadSlice('\n')
	if err != nil {
		return nil, err
	}
	var pixelW, pixelH int64
	for field := range strings.FieldsSeq(string(line)) {
		switch field[0] { // what cannot be read stays zero
		case 'W':
			_, _ = fmt.Sscanf(field, "W%d", &y.Size.W)
		case 'H':
			_, _ = fmt.Sscanf(field, "H%d", &y.Size.H)
		case 'F':
			_, _ = fmt.Sscanf(field, "F%d:%d", &y.Rate.Num, &y.Rate.Den)
		case 'A':
			_, _ = fmt.Sscanf(field, "A%d:%d", &pixelW, &pixelH)
		}
	}
	if min(y.Size.W, y.Size.H, y.Rate.Num, y.Rate.Den) < 1 || max(y.Size.W, y.Size.H) > maxSide {
		return nil, fmt.Errorf("FFmpeg describes its frames as %.80q, which cannot be used", line)
	}
	y.Pixel = afd.NewRatio(pixelW, pixelH)
	y.frame = image.NewYCbCr(image.Rect(0, 0, y.Size.W, y.Size.H), image.YCbCrSubsampleRatio420)
	return y, nil
}

// next returns a frame that is valid until the next call.
func (y *y4mReader) next() (*image.YCbCr, error) {
	line, err := y.in.ReadSlice('\n')
	if err != nil {
		return nil, err
	}
	if !bytes.HasPrefix(line, []byte("FRAME")) {
		return nil, errors.New("FFmpeg's frames are out of step")
	}
	for _, plane := range [][]byte{y.frame.Y, y.frame.Cb, y.frame.Cr} {
		if _, err := io.ReadFull(y.in, plane); err != nil {
			return nil, err
		}
	}
	return y.frame, nil
}
