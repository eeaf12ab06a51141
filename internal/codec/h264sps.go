package codec

import "bytes"

const macroblock = 16

// readH264SPS follows ITU-T H.264 sections 7.3.2.1.1 and E.1. The fields vary
// in length, so no diagram is given: the code reads them in the standard's order.
func readH264SPS(r *bitReader) (id int, s sps, ok bool) {
	profile := r.bits(8)
	r.skip(16) // constraints and level
	id = r.upTo(h264MaxSPS - 1)
	chromaFormat := chroma420
	switch profile {
	case 44, 83, 86, 100, 110, 118, 122, 128, 134, 135, 138, 139, 244: // these profiles state their chroma format
		chromaFormat = s.readHighProfile(r)
	}
	s.numberBits = r.upTo(12) + 4
	s.readOrderType(r)
	r.skipGolombs(1) // max_num_ref_frames
	r.skip(1)        // gaps_in_frame_num_value_allowed_flag
	s.width = (r.upTo(MaxSize) + 1) * macroblock
	s.height = (r.upTo(MaxSize) + 1) * macroblock
	fields := 1
	s.interlaced = !r.flag() // frame_mbs_only_flag
	if s.interlaced {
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
	var sample fraction
	if hasVUI { // some encoders cut it short, which spoils nothing before the cut
		sample = readVUIStart(r)
		s.readH264VUI(r)
	}
	return id, s, s.setShape(sample)
}

func (s *sps) readHighProfile(r *bitReader) (chromaFormat int) {
	lists := 8
	chromaFormat = r.upTo(chroma444)
	if chromaFormat == chroma444 {
		s.separatePlanes = r.flag()
		lists = 12
	}
	r.skipGolombs(2) // bit depths
	r.skip(1)        // qpprime_y_zero_transform_bypass_flag
	hasScalingMatrix := r.flag()
	if !hasScalingMatrix {
		return chromaFormat
	}
	for i := range lists {
		size := 16
		if i >= 6 {
			size = 64
		}
		hasList := r.flag()
		if hasList {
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
	orderType := r.upTo(2) // pic_order_cnt_type; in type 2, pictures are shown as they are sent
	switch orderType {
	case 0:
		s.orderBits = r.upTo(12) + 4
		s.reorder = MaxReorder
	case 1:
		r.skip(1)        // delta_pic_order_always_zero_flag
		r.skipGolombs(2) // two offsets
		framesInCycle := r.upTo(255)
		r.skipGolombs(framesInCycle)
		s.reorder = MaxReorder
	}
}

func (s *sps) readH264VUI(r *bitReader) {
	hasTiming := r.flag()
	if hasTiming {
		s.rate = readTiming(r)
		s.rate.units *= 2 // a tick is a field
		r.skip(1)         // fixed_frame_rate_flag
	}
	for range 2 { // for NAL units, then for coded slices
		hasHRD := r.flag()
		if hasHRD {
			s.delayBits = readH264HRD(r)
		}
	}
	if s.delayBits > 0 {
		r.skip(1) // low_delay_hrd_flag
	}
	s.hasPicStruct = r.flag()
	hasRestrictions := r.flag()
	if hasRestrictions {
		r.skip(1)        // motion_vectors_over_pic_boundaries_flag
		r.skipGolombs(4) // limits on sizes and motion vectors
		reorder := r.upTo(MaxReorder)
		if !r.failed {
			s.reorder = reorder
		}
	}
}

// readH264HRD reads the parameters of the hypothetical reference decoder, and returns the
// length in bits of the two delays in a picture timing message.
func readH264HRD(r *bitReader) int {
	buffers := r.upTo(31) + 1
	r.skip(8) // bit_rate_scale and cpb_size_scale
	for range buffers {
		r.skipGolombs(2) // bit rate and size
		r.skip(1)        // cbr_flag
	}
	r.skip(5) // initial_cpb_removal_delay_length_minus1
	removalDelayBits := r.bits(5) + 1
	outputDelayBits := r.bits(5) + 1
	r.skip(5) // time_offset_length
	return removalDelayBits + outputDelayBits
}

// isH264Profile reports whether the first three bytes of an SPS are ones that an encoder would write.
func isH264Profile(profile, constraints, level byte) bool {
	const lowestLevel, highestLevel = 9, 62
	isKnownProfile := bytes.IndexByte([]byte{66, 77, 88, 100, 110, 122, 244}, profile) >= 0
	reservedBitsClear := constraints&3 == 0
	isKnownLevel := level >= lowestLevel && level <= highestLevel
	return isKnownProfile && reservedBitsClear && isKnownLevel
}
