package codec

// sequenceHeader holds a sequence header and its extensions, ITU-T H.262 sections 6.2.2.1 to 6.2.2.4:
//
//	header     width (12) | height (12) | aspect (4) | frame_rate_code (4) | bit_rate (18) | 1
//	extension  1 (4) | profile (8) | progressive | chroma (2) | width (2) | height (2) |
//	           bit_rate (12) | 1 | buffer (8) | low_delay | rate n (2) | rate d (5)
//	display    2 (4) | format (3) | has colour | [colour (24)] | width (14) | 1 | height (14)
//
// A header with no extension is MPEG-1.
type sequenceHeader struct {
	width, height               int64
	displayWidth, displayHeight int64
	aspectCode                  int
	rate                        pictureRate
	extended, doubtful          bool
	interlaced, lowDelay        bool
}

var frameRates = [16]pictureRate{
	1: {1001, 24000}, 2: {1, 24}, 3: {1, 25}, 4: {1001, 30000},
	5: {1, 30}, 6: {1, 50}, 7: {1001, 60000}, 8: {1, 60},
}

// displayShapes gives the shape that each aspect code stands for. Code 1 is for
// square samples, and the others are reserved.
var displayShapes = [16]fraction{2: {4, 3}, 3: {16, 9}, 4: {221, 100}}

const squareSamples = 1

// mpeg1Heights gives the height of a sample that is 10,000 wide.
var mpeg1Heights = [16]int64{1: 10000, 6735, 7031, 7615, 8055, 8437, 8935, 9157, 9815, 10255, 10695, 10950, 11575, 12015}

// read reports whether r holds a credible sequence header.
func (h *sequenceHeader) read(r *bitReader) bool {
	*h = sequenceHeader{}
	h.width = int64(r.bits(12))
	h.height = int64(r.bits(12))
	h.aspectCode = r.bits(4)
	h.rate = frameRates[r.bits(4)]
	r.skip(18) // bit_rate
	hasMarker := r.flag()
	hasSize := h.width > 0 && h.height > 0
	return hasMarker && hasSize && h.aspectCode != 0
}

// isSequenceHeader reports whether b, as far as it goes, is a credible sequence
// header that ends where it should. MPEG-4 and AVS use its code for other things.
func isSequenceHeader(b []byte) bool {
	const fixedSize, matrixSize = 8, 64
	if len(b) < fixedSize || !new(sequenceHeader).read(&bitReader{data: b}) {
		return false
	}
	end := fixedSize
	for _, loadsMatrix := range [...]byte{2, 1} { // each flag is in the last byte so far
		if end <= len(b) && b[end-1]&loadsMatrix != 0 {
			end += matrixSize
		}
	}
	if len(b) < end+2 {
		return true
	}
	return b[end] == 0 && b[end+1] == 0 // the next prefix begins
}

func (h *sequenceHeader) readExtension(r *bitReader) {
	if h.extended {
		return
	}
	r.skip(8)
	h.extended = true
	h.interlaced = !r.flag()
	r.skip(2)
	h.width |= int64(r.bits(2)) << 12
	h.height |= int64(r.bits(2)) << 12
	r.skip(21)
	h.lowDelay = r.flag()
	h.rate.scale *= int64(r.bits(2) + 1)
	h.rate.units *= int64(r.bits(5) + 1)
}

func (h *sequenceHeader) readDisplay(r *bitReader) {
	r.skip(3)
	r.skipIf(24)
	h.displayWidth = int64(r.bits(14))
	r.skip(1)
	h.displayHeight = int64(r.bits(14))
}

func (h *sequenceHeader) sequence() sequenceInfo {
	s := sequenceInfo{
		width:      int(h.width),
		height:     int(h.height),
		interlaced: h.interlaced,
		rate:       h.rate,
		doubtful:   h.doubtful && !h.extended,
	}
	s.setShape(h.sample())
	if !h.lowDelay {
		s.reorder = 1
	}
	return s
}

// sample returns the shape of a sample, with a zero in it if the code is reserved.
func (h *sequenceHeader) sample() fraction {
	if !h.extended || h.aspectCode == squareSamples {
		return fraction{mpeg1Heights[squareSamples], mpeg1Heights[h.aspectCode]}
	}
	// The code describes the display rectangle. Some encoders fill that in wrongly,
	// so it counts only if it lies inside the frame and leads to a television shape.
	signalled := displayShapes[h.aspectCode]
	sample := fraction{signalled.w * h.displayHeight, signalled.h * h.displayWidth}
	frame := fraction{sample.w * h.width, sample.h * h.height}
	fitsInFrame := h.displayWidth <= h.width && h.displayHeight <= h.height
	isTelevisionShape := frame.near(fraction{4, 3}) || frame.near(fraction{16, 9})
	if fitsInFrame && isTelevisionShape {
		return sample
	}
	return fraction{signalled.w * h.height, signalled.h * h.width}
}

// fraction is a width over a height. Unlike an afd.Ratio, it is not reduced.
type fraction struct{ w, h int64 }

// near reports whether r is within 3 % of to.
func (r fraction) near(to fraction) bool {
	a, b := r.w*to.h, r.h*to.w
	return 100*max(a-b, b-a) < 3*b
}
