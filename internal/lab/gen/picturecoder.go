package gen

import (
	"math"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/gen/mpeg2enc"
	"example.com/aspectd/internal/lab/gen/testcard"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/scaler"
)

// maxCached bounds the bytes of the cards that are kept for use again.
const maxCached = 20 << 20

// codedPicture is valid until the next is made.
type codedPicture struct {
	Cue
	data  []byte
	intra bool
}

// pictureCoder turns cues into coded pictures, with no outside encoder.
type pictureCoder struct {
	Stream
	format      afd.Format // of the last picture
	userData    []byte
	sinceHeader int
	sinceIntra  int
	cards       map[afd.Format]cachedCard
	cached      int
	grey        greySlices
	buf         []byte
}

func newVideo(s Stream) *pictureCoder {
	return &pictureCoder{Stream: s, cards: map[afd.Format]cachedCard{}}
}

// cachedCard is a test card and its encoder.
type cachedCard struct {
	*testcard.Card
	still *mpeg2enc.Still
}

type greySlices struct {
	size          scaler.Size
	intra, repeat []byte
}

// headerSpacing returns the most frames from one sequence header to the next.
func headerSpacing(rate frame.Rate) int { return rate.Num / rate.Den / 2 }

// continues reports whether a step can begin on a P picture, after a frame of that format.
func (s Step) continues(before afd.Format) bool {
	return s.MidGOP && sameSequence(s.Format, before) && s.Format.AFD != afd.None
}

// sameSequence reports whether one sequence header serves both formats.
func sameSequence(a, b afd.Format) bool {
	return a.Size() == b.Size() && a.Aspect == b.Aspect && a.Ratio == b.Ratio
}

// signals reports whether a picture carries its user data.
func (s Stream) signals(cue Cue, header bool) bool {
	if s.Signal == SparseAFD {
		return header || cue.Held == 0
	}
	return s.Signal == AFD
}

func (v *pictureCoder) next(cue Cue) codedPicture {
	midGOP := cue.Held == 0 && cue.continues(v.format)
	headerDue := v.sinceHeader >= headerSpacing(v.Rate) && !midGOP
	opensStep := cue.Held == 0 && !midGOP
	refreshDue := headerDue && v.sinceIntra >= v.Refresh
	intra := opensStep || refreshDue
	header := intra || headerDue
	if header {
		v.sinceHeader = 0
	}
	if intra {
		v.sinceIntra = 0
	}
	if cue.Format != v.format {
		v.userData = v.appendUserData(v.userData[:0], cue.Format)
	}
	var userData []byte
	if v.signals(cue, header) {
		userData = v.userData
	}
	if codec, ok := nalCodecs[v.Codec]; ok {
		v.buf = codec.AppendDelimiter(v.buf[:0])
		if header {
			v.buf = codec.AppendParameters(v.buf, v.nalSequence(cue.Format))
		}
		v.buf = codec.AppendSlice(append(v.buf, userData...), cue.Frame, v.sinceIntra)
	} else {
		v.buf = v.appendMPEG2(v.buf[:0], cue, header, userData)
	}
	v.format = cue.Format
	v.sinceHeader++
	v.sinceIntra++
	return codedPicture{cue, v.buf, intra}
}

func (v *pictureCoder) appendMPEG2(dst []byte, cue Cue, header bool, userData []byte) []byte {
	sequence, kind := v.mpeg2Sequence(cue.Format), mpeg2enc.P
	if header {
		dst = sequence.AppendHeader(dst)
	}
	if v.sinceIntra == 0 {
		dst, kind = sequence.AppendGroup(dst, cue.Frame), mpeg2enc.I
	}
	dst = append(mpeg2enc.AppendPicture(dst, kind, v.sinceIntra), userData...)
	switch v.Pictures {
	case HeadersOnly:
		dst = append(dst, tokenSlice...)
	case Grey:
		dst = v.grey.append(dst, sequence.Size, kind)
	default:
		dst = v.appendCard(dst, cue, kind)
	}
	if !sameSequence(cue.Format, cue.Next) {
		dst = mpeg2enc.AppendEnd(dst)
	}
	return dst
}

// tokenSlice shows a parser that a picture's headers are over.
var tokenSlice = []byte{0, 0, 1, 1, 0x2A, 0x70}

func (g *greySlices) append(dst []byte, size scaler.Size, kind mpeg2enc.PictureType) []byte {
	if size != g.size {
		*g = greySlices{size, mpeg2enc.GreySlices(size), mpeg2enc.RepeatSlices(size)}
	}
	if kind == mpeg2enc.I {
		return append(dst, g.intra...)
	}
	return append(dst, g.repeat...)
}

func (v *pictureCoder) appendCard(dst []byte, cue Cue, kind mpeg2enc.PictureType) []byte {
	c, ok := v.cards[cue.Format]
	if !ok {
		c.Card = v.drawCard(cue.Format)
		c.still = mpeg2enc.NewStill(c.Image())
		v.cached += len(c.Image().Pix)
		if v.cached > maxCached {
			clear(v.cards)
			v.cached = len(c.Image().Pix)
		}
		v.cards[cue.Format] = c
	}
	c.still.Touch(c.Set(v.clock(cue))...)
	if kind == mpeg2enc.I || cue.Format != v.format {
		return c.still.AppendWhole(dst, kind)
	}
	return c.still.AppendChanges(dst)
}

func (s Stream) drawCard(f afd.Format) *testcard.Card {
	return testcard.New(testcard.CardCode{Format: f, Hertz: int(math.Round(s.Rate.Hertz()))})
}

func (s Stream) clock(cue Cue) testcard.Progress {
	ending := float64(cue.Left) <= s.Rate.Hertz()*testcard.EndingSpan.Seconds()
	return testcard.Progress{Count: cue.Held, Ending: ending, Remaining: cue.Remaining}
}
