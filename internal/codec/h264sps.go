package codec

import "bytes"

const macroblock = 16

// readH264SPS follows ITU-T H.264 sections 7.3.2.1.1 and E.1. The fields are of
// variable length, so the code is the diagram.
func readH264SPS(r *bitReader) (id int, s sps, ok bool) {
	profile := r.bits(8)
	r.skip(16) // constraints and level
	id = r.upTo(h264MaxSPS - 1)
	chromaFormat := chroma420
	switch profile {
	case 44, 83, 86, 100, 110, 118, 122, 128, 134, 135, 138, 139, 244:
		chromaFormat = s.readHighProfile(r)
	}
	s.numberBits = r.upTo(12) + 4
	s.readOrderType(r)
	r.skipGolombs(1) // max_num_ref_frames
	r.skip(1)        // gaps_in_frame_num_value_allowed_flag
	s.width = (r.upTo(MaxSize) + 1) * macroblock
	s.height = (r.upTo(MaxSize) + 1) * macroblock
	fields := 1
	if s.interlaced = !r.flag(); s.interlaced {
		fields = 2
		r.skip(1) // mb_adaptive_frame_field_flag
	}
	s.height *= fields
	r.skip(1) // direct_8x8_inference_flag
	s.crop(r, chromaFormat, fields)
	hasVUI := r.flag()
	if r.failed {
		return 0, s, false
	}
	var sample ratio
	if hasVUI { // some encoders cut it short, which spoils nothing before the cut
		sample = readVUIStart(r)
		s.readH264VUI(r)
	}
	return id, s, s.setShape(sample)
}

func (s *sps) readHighProfile(r *bitReader) (chromaFormat int) {
	lists := 8
	if chromaFormat = r.upTo(chroma444); chromaFormat == chroma444 {
		s.separatePlanes, lists = r.flag(), 12
	}
	r.skipGolombs(2) // bit depths
	r.skip(1)        // qpprime_y_zero_transform_bypass_flag
	if !r.flag() {
		return chromaFormat
	}
	for i := range lists {
		size := 16
		if i >= 6 {
			size = 64
		}
		if r.flag() {
			skipH264ScalingList(r, size)
		}
	}
	return chromaFormat
}

func skipH264ScalingList(r *bitReader, size int) {
	for scale := uint8(8); size > 0 && scale != 0; size-- {
		scale += uint8(r.signed())
	}
}

func (s *sps) readOrderType(r *bitReader) {
	switch r.upTo(2) { // in type 2, pictures are shown as they are sent
	case 0:
		s.orderBits, s.reorder = r.upTo(12)+4, MaxReorder
	case 1:
		r.skip(1)
		r.skipGolombs(2)
		r.skipGolombs(r.upTo(255))
		s.reorder = MaxReorder
	}
}

func (s *sps) readH264VUI(r *bitReader) {
	if r.flag() {
		s.rate = readTiming(r)
		s.rate.units *= 2 // a tick is a field
		r.skip(1)         // fixed_frame_rate_flag
	}
	for range 2 { // for NAL units, then for coded slices
		if r.flag() {
			s.delayBits = readH264HRD(r)
		}
	}
	if s.delayBits > 0 {
		r.skip(1) // low_delay_hrd_flag
	}
	s.hasPicStruct = r.flag()
	if r.flag() { // bitstream_restriction_flag
		r.skip(1)
		r.skipGolombs(4)
		if reorder := r.upTo(MaxReorder); !r.failed {
			s.reorder = reorder
		}
	}
}

// readH264HRD returns the length of the two delays in a picture timing message.
func readH264HRD(r *bitReader) int {
	buffers := r.upTo(31) + 1
	r.skip(8)
	for range buffers {
		r.skipGolombs(2)
		r.skip(1)
	}
	r.skip(5)
	delayBits := r.bits(5) + 1 + r.bits(5) + 1
	r.skip(5)
	return delayBits
}

func isH264Profile(profile, constraints, level byte) bool {
	const lowestLevel, highestLevel = 9, 62
	return bytes.IndexByte([]byte{66, 77, 88, 100, 110, 122, 244}, profile) >= 0 &&
		constraints&3 == 0 && level >= lowestLevel && level <= highestLevel
}
