package codec

const (
	maxReferenceSets = 64
	maxReferences    = 16
)

// readHEVCSPS follows ITU-T H.265 sections 7.3.2.2 and E.2. The fields are of
// variable length, so the code is the diagram.
func readHEVCSPS(r *bitReader) (id int, s sps, ok bool) {
	r.skip(4) // sps_video_parameter_set_id
	subLayers := r.bits(3)
	r.skip(1)
	skipProfiles(r, subLayers)
	id = r.upTo(hevcMaxSPS - 1)
	chromaFormat := r.upTo(chroma444)
	s.separatePlanes = chromaFormat == chroma444 && r.flag()
	s.width, s.height = r.upTo(MaxSize), r.upTo(MaxSize)
	s.crop(r, chromaFormat, 1)
	r.skipGolombs(2) // bit depths
	s.orderBits = r.upTo(12) + 4
	if !r.flag() {
		subLayers = 0 // only the highest is described
	}
	for range subLayers + 1 {
		r.skipGolombs(1)
		s.reorder = r.upTo(MaxReorder)
		r.skipGolombs(1)
	}
	skipCodingTools(r)
	skipReferences(r, s.orderBits)
	r.skip(2) // temporal motion vectors, strong intra smoothing
	hasVUI := r.flag()
	if r.failed {
		return 0, s, false
	}
	var sample ratio
	if hasVUI {
		sample = readVUIStart(r)
		s.readHEVCVUI(r)
	}
	return id, s, s.setShape(sample)
}

func (s *sps) readHEVCVUI(r *bitReader) {
	r.skip(1)                                  // neutral_chroma_indication_flag
	if s.interlaced = r.flag(); s.interlaced { // field_seq_flag: each picture is a field
		s.height *= 2
	}
	r.skip(1) // frame_field_info_present_flag
	if r.flag() {
		r.skipGolombs(4) // the default display window
	}
	if r.flag() {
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
	if enabled := r.flag(); enabled && r.flag() {
		skipHEVCScalingLists(r)
	}
	r.skip(2)     // asymmetric partitions, sample adaptive offset
	if r.flag() { // PCM
		r.skip(8)
		r.skipGolombs(2)
		r.skip(1)
	}
}

func skipHEVCScalingLists(r *bitReader) {
	// The two larger sizes have a DC value beside their 64 coefficients.
	for _, size := range [...]struct{ lists, codes int }{{6, 16}, {6, 64}, {6, 65}, {2, 65}} {
		for range size.lists {
			if r.flag() {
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
		if i > 0 && r.flag() {
			pictures = skipPredictedSet(r, pictures)
			continue
		}
		pictures = r.upTo(maxReferences) + r.upTo(maxReferences)
		for range pictures {
			r.skipGolombs(1)
			r.skip(1)
		}
	}
	if r.flag() {
		r.skip(r.upTo(32) * (orderBits + 1))
	}
}

// skipPredictedSet returns the size of a set that is predicted from one of the given size.
func skipPredictedSet(r *bitReader, from int) (pictures int) {
	r.skip(1)
	r.skipGolombs(1)
	for range from + 1 {
		if used := r.flag(); used || r.flag() {
			pictures++
		}
	}
	return pictures
}
