package gen

import (
	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/gen/mpeg2enc"
	"example.com/aspectd/internal/lab/gen/testcard"
	"example.com/aspectd/internal/raw/frame"
)

// maxCached bounds the bytes of coded pictures that are kept for use again.
const maxCached = 64 << 20

// video turns cues into coded pictures.
type video struct {
	Stream
	format      afd.Format // of the last picture
	userData    []byte
	sinceHeader int
	sinceIntra  int
	cache       map[picture][]byte
	cached      int
	buf         []byte
}

// picture names a set of slices.
type picture struct {
	format afd.Format
	kind   mpeg2enc.PictureType
	repeat bool
}

func newVideo(s Stream) *video {
	return &video{Stream: s, cache: map[picture][]byte{}}
}

// headerSpacing returns the most frames from one sequence header to the next.
func headerSpacing(rate frame.Rate) int { return rate.Num / rate.Den / 2 }

// codedPicture is valid until the next is made.
type codedPicture struct {
	data  []byte
	intra bool
}

func (v *video) next(cue Cue) codedPicture {
	f := cue.Format
	midGOP := cue.First && cue.MidGOP && sameSequence(f, v.format) && f.AFD != afd.None
	due := v.sinceHeader >= headerSpacing(v.Rate) && !midGOP
	intra := cue.First && !midGOP || due && v.sinceIntra >= v.Refresh
	header := intra || due

	v.buf = v.buf[:0]
	sequence, kind := mpeg2enc.Sequence{Size: f.Size(), Aspect: f.Aspect, Rate: v.Rate}, mpeg2enc.P
	if header {
		v.buf, v.sinceHeader = sequence.AppendHeader(v.buf), 0
	}
	if intra {
		v.buf, v.sinceIntra, kind = sequence.AppendGroup(v.buf, cue.Frame), 0, mpeg2enc.I
	}
	v.buf = mpeg2enc.AppendPicture(v.buf, kind, v.sinceIntra)
	if f != v.format && v.Signal != WSS {
		v.userData = AppendMPEG2UserData(v.userData[:0], UserData(f))
	}
	if v.Signal == AFD || header || cue.First {
		v.buf = append(v.buf, v.userData...)
	}
	v.buf = append(v.buf, v.slices(f, kind, !intra && f == v.format)...)
	if !sameSequence(f, cue.Next) {
		v.buf = mpeg2enc.AppendEnd(v.buf)
	}
	v.format = f
	v.sinceHeader++
	v.sinceIntra++
	return codedPicture{v.buf, intra}
}

// sameSequence reports whether one sequence header serves both formats.
func sameSequence(a, b afd.Format) bool { return a.Size() == b.Size() && a.Aspect == b.Aspect }

// tokenSlice shows a parser that a picture's headers are over.
var tokenSlice = []byte{0, 0, 1, 1, 0x2A, 0x70}

func (v *video) slices(f afd.Format, kind mpeg2enc.PictureType, repeat bool) []byte {
	if v.Pictures == HeadersOnly {
		return tokenSlice
	}
	key := picture{f, kind, repeat || v.Pictures == Grey && kind == mpeg2enc.P}
	if key.repeat || v.Pictures == Grey {
		key.format = afd.Format{Width: f.Width, Height: f.Height}
	}
	if slices, ok := v.cache[key]; ok {
		return slices
	}
	var slices []byte
	switch {
	case key.repeat:
		slices = mpeg2enc.RepeatSlices(f.Size())
	case v.Pictures == Grey:
		slices = mpeg2enc.GreySlices(f.Size())
	default:
		slices = mpeg2enc.Slices(testcard.Draw(f), kind)
	}
	if v.cached += len(slices); v.cached > maxCached {
		clear(v.cache)
		v.cached = len(slices)
	}
	v.cache[key] = slices
	return slices
}
