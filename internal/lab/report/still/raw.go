package still

import (
	"image"
	"slices"

	"golang.org/x/image/draw"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/raw/frame"
)

// heldWidth is the widest that a frame is held. Every frame is copied, since the
// screen asks for one only some time after it came.
const heldWidth = 960

// rawFrames holds uncompressed frames until they are shown.
type rawFrames struct {
	frames      []frame.Received
	size, limit int
	wanted      []pendingRawStill
}

type pendingRawStill struct {
	picture media.Picture
	still   *Still
}

func (r *rawFrames) add(f frame.Received) {
	r.frames, r.size = append(r.frames, f), r.size+len(f.Data)
	for r.size > r.limit {
		r.dropOldest()
	}
}

func (r *rawFrames) dropOldest() {
	r.size -= len(r.frames[0].Data)
	r.frames = slices.Delete(r.frames, 0, 1)
}

func (r *rawFrames) want(p media.Picture, s *Still) {
	r.wanted = append(r.wanted, pendingRawStill{p, s})
}

func (r *rawFrames) shown(p media.Picture) {
	for len(r.frames) > 0 && r.frames[0].Number <= p.Frame {
		r.dropOldest()
	}
}

// ready returns a job for each wanted frame that has come.
func (r *rawFrames) ready() (jobs []job) {
	r.wanted = slices.DeleteFunc(r.wanted, func(w pendingRawStill) bool {
		i := slices.IndexFunc(r.frames, func(f frame.Received) bool { return f.Number == w.picture.Frame })
		if i < 0 {
			return false
		}
		f := r.frames[i]
		jobs = append(jobs, func() {
			w.still.Damaged = f.Incomplete || f.BadCRC
			w.still.set(Resize(f.Image(), SizeOf(w.picture.Format, Height)), nil)
		})
		return true
	})
	return jobs
}

// shrink copies every nth sample of f. An even n also leaves a single field.
func shrink(f frame.Received) frame.Received {
	step := (f.Width + heldWidth - 1) / heldWidth
	format := f.Format
	if step > 1 && f.Height >= 2*step {
		format.Width, format.Height = f.Width/step&^3, f.Height/step&^1 // whole groups of chroma
	} else {
		step = 1
	}
	small, size := frame.New(format), f.Depth.Bytes()
	for plane := range f.Sampling.Planes() {
		for y := range small.Height {
			from, to := f.Row(plane, y*step), small.Row(plane, y)
			for x := 0; x < len(to); x += size {
				to[x], to[x+size-1] = from[x*step], from[x*step+size-1]
			}
		}
	}
	f.Frame = small
	return f
}

// Resize returns img stretched to a size. A large picture is sampled at twice
// that size and then halved, so the work does not grow with the picture.
func Resize(img image.Image, size image.Point) *image.RGBA {
	if from := img.Bounds().Size(); from.X > 2*size.X || from.Y > 2*size.Y {
		img = sample(img, size.Mul(2))
	}
	return sample(img, size)
}

func sample(img image.Image, size image.Point) *image.RGBA {
	sampled := image.NewRGBA(image.Rectangle{Max: size})
	draw.ApproxBiLinear.Scale(sampled, sampled.Rect, img, img.Bounds(), draw.Src, nil)
	return sampled
}
