package codec

import (
	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/media/bardata"
)

// sequenceInfo is what a sequence header or an SPS says about its pictures.
type sequenceInfo struct {
	width, height int
	aspect        afd.Aspect
	ratio         afd.Ratio
	sample        afd.Ratio
	doubtful      bool
	interlaced    bool
	reorder       int
	rate          pictureRate
}

// setShape takes the shape of a sample, or zeros if none is declared, and reports
// whether the size is within bounds.
func (s *sequenceInfo) setShape(sample fraction) bool {
	f := afd.Format{Width: s.width, Height: s.height}
	f.SetSampleShape(sample.w, sample.h)
	s.aspect, s.ratio = f.Aspect, f.Ratio
	s.sample = afd.NewRatio(sample.w, sample.h)
	return min(s.width, s.height) > 0 && max(s.width, s.height) <= MaxSize
}

// pictureRate says that a picture lasts for units/scale seconds.
type pictureRate struct{ units, scale int64 }

// halves returns the length of n half pictures, or 0 if the rate is not credible.
func (r pictureRate) halves(n int) media.Ticks {
	const fastest, slowest = 300, 10 // pictures a second, and seconds a picture
	if r.scale <= 0 || r.units*fastest < r.scale || r.units > r.scale*slowest {
		return 0
	}
	return media.Ticks((int64(n)*r.units*int64(media.Second) + r.scale) / (2 * r.scale))
}

// pictureStructure says how much of a frame a picture holds.
type pictureStructure uint8

const (
	wholeFrame pictureStructure = iota
	topField
	bottomField
	unpairedField // of an HEVC field sequence
)

// codedPicture is a coded frame or field.
type codedPicture struct {
	sequenceInfo
	userDataSignals
	stamp     media.Stamp
	structure pictureStructure
	number    int // the two fields of a frame share it
	order     int64
	halves    int  // how long it is shown, in half pictures
	entry     bool // at a sequence header or a random access point
	closed    bool // an IDR picture, or the first of a closed group
	whole     bool // none of its headers can have been lost
	leading   bool // as Frame.Leading
}

// frameAssembler pairs fields, and decides for each frame which AFD and bars are in force.
type frameAssembler struct {
	found func(Frame)

	first    codedPicture // a field that waits for its partner
	hasFirst bool

	held    codedPicture // a frame that waits for releaseHeld
	hasHeld bool

	code        afd.Code
	bars        bardata.Data
	orientation Orientation
	badHeaders  int64
}

func (a *frameAssembler) add(p codedPicture) {
	if a.completes(&p) {
		frame := a.first
		frame.merge(p.userDataSignals)
		frame.whole = frame.whole && p.whole
		frame.order = min(frame.order, p.order)
		frame.halves = 2
		a.hasFirst = false
		a.emit(frame)
		return
	}
	a.flush()
	if p.structure == topField || p.structure == bottomField {
		a.first, a.hasFirst = p, true
		return
	}
	a.emit(p)
}

// completes reports whether p is the second field of a frame.
func (a *frameAssembler) completes(p *codedPicture) bool {
	if !a.hasFirst || p.structure == wholeFrame {
		return false
	}
	return p.structure != a.first.structure && p.number == a.first.number
}

// gap notes that bytes were lost. They may have held the AFD of a frame that is still waiting here.
func (a *frameAssembler) gap() {
	a.first.whole, a.held.whole = false, false
	a.releaseHeld()
}

// flush reports a field whose partner never came.
func (a *frameAssembler) flush() {
	if a.hasFirst {
		a.first.halves = 2
		a.hasFirst = false
		a.emit(a.first)
	}
}

// endsCode reports whether p shows that an AFD is no longer sent. Only a picture that arrived whole can.
func (p *codedPicture) endsCode() bool { return p.whole && p.entry && !p.hasCode }

// endsBars reports whether p shows that bar data is no longer sent.
func (p *codedPicture) endsBars() bool {
	shouldHaveBars := p.entry || p.hasCode
	return p.whole && shouldHaveBars && !p.hasBars
}

// emit reports a frame, but holds back one that ends an AFD or bars until more bytes have come.
// Its headers may only seem whole: a packet that was cut short is filled up from the next one,
// and that shows only in the loss of sync which follows.
func (a *frameAssembler) emit(p codedPicture) {
	a.releaseHeld()
	clearsCode := p.endsCode() && a.code != afd.None
	clearsBars := p.endsBars() && a.bars != (bardata.Data{})
	if clearsCode || clearsBars {
		a.held, a.hasHeld = p, true
		return
	}
	a.resolve(&p)
}

// releaseHeld reports the frame that was held back, if any.
func (a *frameAssembler) releaseHeld() {
	if a.hasHeld {
		a.hasHeld = false
		a.resolve(&a.held)
	}
}

// resolve updates the AFD and bars in force, and reports p as a frame that has them.
func (a *frameAssembler) resolve(p *codedPicture) {
	if p.endsCode() {
		a.code = afd.None
	}
	if p.endsBars() {
		a.bars = bardata.Data{}
	}
	if p.hasCode {
		a.code = p.code
	}
	if p.hasBars {
		a.bars = p.bars
	}
	format := afd.Format{Width: p.width, Height: p.height, Aspect: p.aspect, Ratio: p.ratio, AFD: a.code}
	if p.width > 0 {
		format.Bars = a.bars.Bars(p.width, p.height, p.interlaced)
	}
	a.found(Frame{
		Format:     format,
		Sample:     p.sample,
		Interlaced: p.interlaced,
		Stamp:      p.stamp,
		Order:      p.order,
		Reorder:    p.reorder,
		Period:     p.rate.halves(2),
		Duration:   p.rate.halves(p.halves),
		Doubtful:   p.doubtful,
		Entry:      p.entry,
		Closed:     p.closed,
		Leading:    p.leading,
		Field:      p.structure == unpairedField,
	})
}
