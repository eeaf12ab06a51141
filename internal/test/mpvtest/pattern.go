package mpvtest

import (
	"context"
	"fmt"
	"image"
	"os/exec"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/scaler"
)

// A pattern is grey, with a lighter box from a third to two thirds of each side.
// The box's lightness counts the frames.
const (
	// Cycle is how many frames pass before the count starts again.
	Cycle = 10

	groundLuma = 64
	firstLuma  = 120 // the box's, in the first frame of a cycle
	lumaStep   = 12
)

// Pattern has FFmpeg make an MPEG-2 transport stream of the pattern at 25 Hz,
// with B pictures and sound. Its time stamps begin about 1.4 s after start.
func Pattern(ctx context.Context, size scaler.Size, shape afd.Ratio, frames int, start time.Duration) ([]byte, error) {
	video := fmt.Sprintf("color=s=6x6:r=25,format=yuv420p,geq=lum='if(between(X,2,3)*between(Y,2,3),%d+%d*mod(N,%d),%d)':cb=128:cr=128,scale=%v:flags=neighbor,setdar=%d/%d",
		firstLuma, lumaStep, Cycle, groundLuma, size, shape.W, shape.H)
	stream, err := exec.CommandContext(ctx, "ffmpeg", "-nostdin", "-v", "error", "-f", "lavfi", "-i", video, "-f", "lavfi", "-i", "anullsrc",
		"-t", fmt.Sprint(float64(frames)/25), "-q:v", "1", "-qmin", "1", "-bf", "2", "-g", "10", "-sc_threshold", "1000000000",
		"-output_ts_offset", fmt.Sprint(start.Seconds()), "-f", "mpegts", "-").Output()
	if err != nil {
		return nil, fmt.Errorf("making the pattern with FFmpeg: %w", err)
	}
	return stream, nil
}

// Sighting is where the pattern is on a screen.
type Sighting struct {
	Picture, Box image.Rectangle
	// Count is the frame's number, modulo Cycle.
	Count int
}

// Find measures the pattern along the row and the column through a point inside its box.
func Find(img *image.RGBA, through image.Point) Sighting {
	luma := func(x, y int) int { return 16 + int(img.RGBAAt(x, y).G)*219/255 }
	box := luma(through.X, through.Y)
	extent := func(threshold int) (r image.Rectangle) {
		r.Min, r.Max = through, through
		for r.Min.X > img.Rect.Min.X && luma(r.Min.X-1, through.Y) > threshold {
			r.Min.X--
		}
		for r.Max.X < img.Rect.Max.X && luma(r.Max.X, through.Y) > threshold {
			r.Max.X++
		}
		for r.Min.Y > img.Rect.Min.Y && luma(through.X, r.Min.Y-1) > threshold {
			r.Min.Y--
		}
		for r.Max.Y < img.Rect.Max.Y && luma(through.X, r.Max.Y) > threshold {
			r.Max.Y++
		}
		return r
	}
	return Sighting{
		Picture: extent((16 + groundLuma) / 2),
		Box:     extent((groundLuma + box) / 2),
		Count:   (box - firstLuma + lumaStep/2) / lumaStep,
	}
}
