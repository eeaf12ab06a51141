package codec

const (
	maxReferenceSets = 64
	maxReferences    = 16
)

// readHEVCSPS follows ITU-T H.265 sections 7.3.2.2 and E.2. The fields vary
// in length, so no diagram is given: the code reads them in the standard's order.
func readHEVCSPS(r *bitReader) (id int, s sps, ok bool) {
	r.skip(4) // sps_video_parameter_set_id
	subLayers := r.bits(3)
	r.skip(1) // sps_temporal_id_nesting_flag
	skipProfiles(r, subLayers)
	id = r.upTo(hevcMaxSPS - 1)
	chromaFormat := r.upTo(chroma444)
	s.separatePlanes = chromaFormat == chroma444 && r.flag()
	s.width = r.upTo(MaxSize)
	s.height = r.upTo(MaxSize)
	s.crop(r, chromaFormat, 1)
	r.skipGolombs(2) // bit depths
	s.orderBits = r.upTo(12) + 4
	describesEachSubLayer := r.flag()
	if !describesEachSubLayer {
		subLayers = 0 // only the highest is described
	}
	for range subLayers + 1 {
		r.skipGolombs(1) // sps_max_dec_pic_buffering_minus1
		s.reorder = r.upTo(MaxReorder)
		r.skipGolombs(1) // sps_max_latency_increase_plus1
	}
	skipCodingTools(r)
	skipReferences(r, s.orderBits)
	r.skip(2) // temporal motion vectors, strong intra smoothing
	hasVUI := r.flag()
	if r.failed {
		return 0, s, false
	}
	var sample fraction
	if hasVUI {
		sample = readVUIStart(r)
		s.readHEVCVUI(r)
	}
	return id, s, s.setShape(sample)
}

func (s *sps) readHEVCVUI(r *bitReader) {
	r.skip(1)               // neutral_chroma_indication_flag
	s.interlaced = r.flag() // field_seq_flag: each picture is a field
	if s.interlaced {
		s.height *= 2
	}
	r.skip(1) // frame_field_info_present_flag
	hasDisplayWindow := r.flag()
	if hasDisplayWindow {
		r.skipGolombs(4)
	}
	hasTiming := r.flag()
	if hasTiming {
		s.rate = readTiming(r)
	}
}

// skipProfiles passes over profile_tier_level.
func skipProfiles(r *bitReader, subLayers int) {
	const profileBits, levelBits = 88, 8
	r.skip(profileBits + levelBits)
	if subLayers == 0 {
		return
	}
	rest := 2 * (8 - subLayers)
	for range subLayers {
		rest += r.bits(1)*profileBits + r.bits(1)*levelBits
	}
	r.skip(rest)
}

func skipCodingTools(r *bitReader) {
	r.skipGolombs(6) // block sizes and depths
	usesScalingLists := r.flag()
	sendsScalingLists := usesScalingLists && r.flag()
	if sendsScalingLists {
		skipHEVCScalingLists(r)
	}
	r.skip(2) // asymmetric partitions, sample adaptive offset
	usesPCM := r.flag()
	if usesPCM {
		r.skip(8)        // bit depths
		r.skipGolombs(2) // block sizes
		r.skip(1)        // pcm_loop_filter_disabled_flag
	}
}

func skipHEVCScalingLists(r *bitReader) {
	// The two larger sizes have a DC value beside their 64 coefficients.
	for _, size := range [...]struct{ lists, codes int }{{6, 16}, {6, 64}, {6, 65}, {2, 65}} {
		for range size.lists {
			isExplicit := r.flag() // or else it is a copy of another list
			if isExplicit {
				r.skipGolombs(size.codes)
			} else {
				r.skipGolombs(1)
			}
		}
	}
}

// skipReferences passes over the short-term reference sets and the long-term pictures.
func skipReferences(r *bitReader, orderBits int) {
	pictures := 0 // in the previous set
	for i := range r.upTo(maxReferenceSets) {
		isPredicted := i > 0 && r.flag()
		if isPredicted {
			pictures = skipPredictedSet(r, pictures)
			continue
		}
		pictures = r.upTo(maxReferences) + r.upTo(maxReferences)
		for range pictures {
			r.skipGolombs(1)
			r.skip(1)
		}
	}
	hasLongTerm := r.flag()
	if hasLongTerm {
		count := r.upTo(32)
		r.skip(count * (orderBits + 1))
	}
}

// skipPredictedSet returns the size of a set that is predicted from one of the given size.
func skipPredictedSet(r *bitReader, from int) (pictures int) {
	r.skip(1)
	r.skipGolombs(1)
	for range from + 1 {
		usedNow := r.flag()
		kept := usedNow || r.flag()
		if kept {
			pictures++
		}
	}
	return pictures
}
