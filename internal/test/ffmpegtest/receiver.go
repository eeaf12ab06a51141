package ffmpegtest

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/scaler"
)

// Area is a rectangle in a picture, given in fractions of the picture's width and height.
type Area struct{ X, Y, W, H float64 }

// Centre returns an area of that size in the middle of a picture.
func Centre(w, h float64) Area { return Area{(1 - w) / 2, (1 - h) / 2, w, h} }

// Zoom says which area of the frame is shown, and in which area of the screen.
type Zoom struct{ Crop, Place Area }

// Panel returns the zoom that the DTG's guideline gives for a 16:9 panel. It does not use our tables.
func Panel(f afd.Format) Zoom {
	whole, sides14x9 := Centre(1, 1), Centre(7.0/8, 1)
	if f.Aspect == afd.Aspect16x9 {
		if f.AFD == 13 {
			return Zoom{Centre(3.0/4, 6.0/7), sides14x9}
		}
		return Zoom{whole, whole}
	}
	switch f.AFD {
	case 2:
		return Zoom{Area{W: 1, H: 3.0 / 4}, whole}
	case 3:
		return Zoom{Area{W: 1, H: 6.0 / 7}, sides14x9}
	case 4, 10, 14, 15:
		return Zoom{Centre(1, 3.0/4), whole}
	case 11, 13:
		return Zoom{Centre(1, 6.0/7), sides14x9}
	}
	return Zoom{whole, Centre(3.0/4, 1)}
}

// Receiver imitates a box and its television with FFmpeg's crop, scale and pad filters.
type Receiver struct {
	// Size is 640x360 if zero.
	Size scaler.Size
	// Zoom is Panel if nil.
	Zoom func(afd.Format) Zoom
	// Late is how many frames it takes to switch. It may be negative.
	Late int
	// Bars is the colour of its bars, or empty for black.
	Bars string
	// Dirt is a chain of FFmpeg filters that spoil its output, as a poor capture would.
	Dirt string
	// Encoding is FFmpeg's options for the capture, which is lossless if there are none.
	Encoding string
}

// Record plays a stream whose frames have the given formats, all of one size, and
// returns the path of a recording of the screen.
func (r Receiver) Record(t testing.TB, stream []byte, formats []afd.Format) string {
	t.Helper()
	if r.Zoom == nil {
		r.Zoom = Panel
	}
	zoomAt := func(frame int) Zoom { return r.Zoom(formats[min(max(frame-r.Late, 0), len(formats)-1)]) }
	// The stream is split into one branch for each run of frames that share a zoom.
	var branches, chains, ends string
	count := 0
	for from, to := 0, 1; from < len(formats); to++ {
		if to == len(formats) || zoomAt(to) != zoomAt(from) {
			branches += fmt.Sprintf("[in%d]", count)
			ends += fmt.Sprintf("[out%d]", count)
			chains += fmt.Sprintf("[in%d]trim=start_frame=%d:end_frame=%d,%s[out%[1]d];", count, from, to, r.filters(zoomAt(from), formats[0].Size()))
			from, count = to, count+1
		}
	}
	graph := fmt.Sprintf("format=yuv444p,split=%d%s;%s%sinterleave=%[1]d,settb=1/25,setpts=N,fps=25:eof_action=pass,%[5]s", count, branches, chains, ends, cmp.Or(r.Dirt, "null"))
	path := filepath.Join(t.TempDir(), "screen.mkv")
	args := []string{"-v", "error", "-reinit_filter", "0", "-i", File(t, stream), "-an", "-filter_complex", graph, "-pix_fmt", "yuv420p"}
	Run(t, "ffmpeg", append(append(args, strings.Fields(cmp.Or(r.Encoding, "-c:v libx264 -preset ultrafast -qp 0"))...), path)...)
	return path
}

func (r Receiver) filters(z Zoom, frame scaler.Size) string {
	size := cmp.Or(r.Size, scaler.Size{W: 640, H: 360})
	pixels := func(p Area, of scaler.Size) (w, h, x, y int) {
		round := func(share float64, length int) int { return int(math.Round(share * float64(length))) }
		return round(p.W, of.W), round(p.H, of.H), round(p.X, of.W), round(p.Y, of.H)
	}
	cropW, cropH, cropX, cropY := pixels(z.Crop, frame)
	w, h, x, y := pixels(z.Place, size)
	return fmt.Sprintf("crop=%d:%d:%d:%d,scale=%d:%d:flags=bilinear,pad=%d:%d:%d:%d:%s,setsar=1",
		cropW, cropH, cropX, cropY, w, h, size.W, size.H, x, y, cmp.Or(r.Bars, "black"))
}
