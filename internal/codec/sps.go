package codec

// sps holds the fields that are needed from a sequence parameter set, in H.264 or HEVC.
type sps struct {
	sequenceInfo
	separatePlanes bool
	orderBits      int // of pic_order_cnt_lsb, or 0 if that is not sent

	// These are read for H.264 only.
	numberBits   int // of frame_num
	delayBits    int // before pic_struct in a picture timing message
	hasPicStruct bool
}

// The values of chroma_format_idc that have colour.
const (
	chroma420 = 1
	chroma422 = 2
	chroma444 = 3
)

// The video usability information (VUI) begins in the same way in ITU-T H.264 and H.265, annex E:
//
//	has aspect | [aspect_ratio_idc (8) | [sar_width (16) | sar_height (16)]]
//	has overscan | [1]
//	has signal type | [4 bits | has colour | [24]]
//	has chroma location | [2 codes]
const extendedSAR = 255

var sampleShapes = [...]fraction{
	1: {1, 1}, 2: {12, 11}, 3: {10, 11}, 4: {16, 11}, 5: {40, 33}, 6: {24, 11}, 7: {20, 11}, 8: {32, 11},
	9: {80, 33}, 10: {18, 11}, 11: {15, 11}, 12: {64, 33}, 13: {160, 99}, 14: {4, 3}, 15: {3, 2}, 16: {2, 1},
}

// readVUIStart returns the shape of a sample, or zeros if it is not specified.
func readVUIStart(r *bitReader) (sample fraction) {
	hasAspect := r.flag()
	if hasAspect {
		sample = readSampleShape(r)
	}
	r.skipIf(1) // overscan
	hasSignalType := r.flag()
	if hasSignalType {
		r.skip(4)
		r.skipIf(24) // colour
	}
	hasChromaLocation := r.flag()
	if hasChromaLocation {
		r.skipGolombs(2)
	}
	return sample
}

func readSampleShape(r *bitReader) fraction {
	idc := r.bits(8)
	switch {
	case idc == extendedSAR:
		return fraction{w: int64(r.bits(16)), h: int64(r.bits(16))}
	case idc < len(sampleShapes):
		return sampleShapes[idc]
	}
	return fraction{}
}

// readTiming returns the length of a clock tick.
func readTiming(r *bitReader) pictureRate {
	return pictureRate{int64(r.uint32(32)), int64(r.uint32(32))}
}

// crop takes the four margins off the size, if they are present. They are counted in chroma samples.
func (s *sequenceInfo) crop(r *bitReader, chromaFormat, rowsPerUnit int) {
	isCropped := r.flag()
	if !isCropped {
		return
	}
	columnsPerUnit := 1
	if chromaFormat == chroma420 || chromaFormat == chroma422 {
		columnsPerUnit = 2
	}
	if chromaFormat == chroma420 {
		rowsPerUnit *= 2
	}
	s.width -= columnsPerUnit * (r.upTo(MaxSize) + r.upTo(MaxSize))
	s.height -= rowsPerUnit * (r.upTo(MaxSize) + r.upTo(MaxSize))
}

// picStructHalves says how long a frame is shown, in fields, for each value of pic_struct.
var picStructHalves = [16]int{2, 2, 2, 2, 2, 3, 3, 4, 6, 2, 2, 2, 2, 2, 2, 2}

// halves returns how long a frame with this timing message is shown, in fields.
func (s *sps) halves(timing []byte) int {
	if !s.hasPicStruct {
		return 2
	}
	r := bitReader{data: timing}
	r.skip(s.delayBits)
	return picStructHalves[r.bits(4)]
}
