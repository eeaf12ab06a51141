package codec

// The video usability information opens alike in ITU-T H.264 and H.265, annex E:
//
//	has aspect | [aspect_ratio_idc (8) | [sar_width (16) | sar_height (16)]]
//	has overscan | [1]
//	has signal type | [4 bits | has colour | [24]]
//	has chroma location | [2 codes]
const extendedSAR = 255

var sampleShapes = [...]ratio{
	1: {1, 1}, 2: {12, 11}, 3: {10, 11}, 4: {16, 11}, 5: {40, 33}, 6: {24, 11}, 7: {20, 11}, 8: {32, 11},
	9: {80, 33}, 10: {18, 11}, 11: {15, 11}, 12: {64, 33}, 13: {160, 99}, 14: {4, 3}, 15: {3, 2}, 16: {2, 1},
}

// readVUIStart returns the shape of a sample, or zeros if it is not specified.
func readVUIStart(r *bitReader) (sample ratio) {
	if r.flag() {
		if idc := r.bits(8); idc == extendedSAR {
			sample = ratio{int64(r.bits(16)), int64(r.bits(16))}
		} else if idc < len(sampleShapes) {
			sample = sampleShapes[idc]
		}
	}
	r.skipIf(1)
	if r.flag() {
		r.skip(4)
		r.skipIf(24)
	}
	if r.flag() {
		r.skipGolombs(2)
	}
	return sample
}

// readTiming returns the length of a clock tick.
func readTiming(r *bitReader) rate { return rate{int64(r.uint32(32)), int64(r.uint32(32))} }

// crop reads the four margins, which count chroma samples, if they are present.
func (s *sequence) crop(r *bitReader, chromaFormat, rowsPerUnit int) {
	const chroma420, chroma422 = 1, 2
	if !r.flag() {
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
