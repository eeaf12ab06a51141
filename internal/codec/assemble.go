package codec

import (
	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/media/bardata"
)

// sequence is what a sequence header or an SPS says of its pictures.
type sequence struct {
	width, height int
	aspect        afd.Aspect
	ratio         afd.Ratio
	sample        afd.Ratio
	doubtful      bool
	interlaced    bool
	reorder       int
	rate          rate
}

// setShape takes the shape of a sample, or zeros if none is declared, and reports
// whether the size is within bounds.
func (s *sequence) setShape(sample ratio) bool {
	f := afd.Format{Width: s.width, Height: s.height}
	f.SetSampleShape(sample.w, sample.h)
	s.aspect, s.ratio = f.Aspect, f.Ratio
	s.sample = afd.NewRatio(sample.w, sample.h)
	return min(s.width, s.height) > 0 && max(s.width, s.height) <= MaxSize
}

// rate is the length of a picture, as a fraction of a second.
type rate struct{ units, scale int64 }

// halves returns the length of n half pictures, or 0 if the rate is not credible.
func (r rate) halves(n int) media.Ticks {
	const fastest, slowest = 300, 10 // pictures a second, and seconds a picture
	if r.scale <= 0 || r.units*fastest < r.scale || r.units > r.scale*slowest {
		return 0
	}
	return media.Ticks((int64(n)*r.units*int64(media.Second) + r.scale) / (2 * r.scale))
}

// structure says how much of a frame a picture holds.
type structure uint8

const (
	wholeFrame structure = iota
	topField
	bottomField
	unpairedField // of an HEVC field sequence
)

// picture is a coded frame or field.
type picture struct {
	sequence
	signals
	stamp     media.Stamp
	structure structure
	number    int // the two fields of a frame share it
	order     int64
	halves    int  // how long it is shown, in half pictures
	entry     bool // at a sequence header or a random access point
	closed    bool // an IDR picture, or the first of a closed group
	whole     bool // none of its headers can have been lost
	leading   bool
}

// assembler pairs fields, and decides for each frame which AFD and bars are in force.
type assembler struct {
	found func(Frame)

	first    picture // a field that waits for its partner
	hasFirst bool

	doubted    picture // a frame that waits for confirm
	hasDoubted bool

	code        afd.Code
	bars        bardata.Data
	orientation Orientation
	badHeaders  int64
}

func (a *assembler) add(p picture) {
	if a.completes(&p) {
		frame := a.first
		frame.merge(p.signals)
		frame.whole = frame.whole && p.whole
		frame.order = min(frame.order, p.order)
		frame.halves, a.hasFirst = 2, false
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
func (a *assembler) completes(p *picture) bool {
	return a.hasFirst && p.structure != wholeFrame && p.structure != a.first.structure && p.number == a.first.number
}

// gap allows for the second field's AFD being among the bytes lost.
func (a *assembler) gap() {
	a.first.whole, a.doubted.whole = false, false
	a.confirm()
}

// flush reports a field whose partner never came.
func (a *assembler) flush() {
	if a.hasFirst {
		a.first.halves, a.hasFirst = 2, false
		a.emit(a.first)
	}
}

// Only a picture that arrived whole can show that something is no longer sent.
func (p *picture) endsCode() bool { return p.whole && p.entry && !p.hasCode }
func (p *picture) endsBars() bool { return p.whole && (p.entry || p.hasCode) && !p.hasBars }

// emit holds back a frame that ends an AFD or bars. A packet that was cut short,
// and made up from the next one, is found out only by the loss of sync after it.
func (a *assembler) emit(p picture) {
	a.confirm()
	if p.endsCode() && a.code != afd.None || p.endsBars() && a.bars != (bardata.Data{}) {
		a.doubted, a.hasDoubted = p, true
		return
	}
	a.resolve(&p)
}

// confirm reports the frame that was held back, if any.
func (a *assembler) confirm() {
	if a.hasDoubted {
		a.hasDoubted = false
		a.resolve(&a.doubted)
	}
}

func (a *assembler) resolve(p *picture) {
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
