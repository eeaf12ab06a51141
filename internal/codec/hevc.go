package codec

import "example.com/aspectd/internal/media"

// HEVC, ITU-T H.265 section 7.3. "ue" is an Exp-Golomb code.
//
//	unit   0 | nal_unit_type (6) | nuh_layer_id (6) | nuh_temporal_id_plus1 (3)
//	PPS    pps id (ue) | sps id (ue) | 1 flag | has output flag | extra slice bits (3)
//	slice  is first | [1 flag] | pps id (ue) | extra bits | slice_type (ue) |
//	       [pic_output_flag] | [colour plane (2)] | [pic_order_cnt_lsb]
//
// The values of nal_unit_type in HEVC.
const (
	HEVCTrail     = 1
	HEVCRADL      = 6 // and 7
	HEVCRASL      = 8 // and 9
	HEVCLastPlain = 9
	HEVCBLA       = 16 // to 18; the first kind of random access point
	HEVCIDR       = 19
	HEVCIDRAlone  = 20 // with no leading pictures
	HEVCCRA       = 21
	HEVCVPS       = 32
	HEVCSPS       = 33
	HEVCPPS       = 34
	HEVCDelimiter = 35
	HEVCSEI       = 39
	HEVCSuffixSEI = 40
)

const (
	hevcHeaderSize = 2
	hevcSliceI     = 2

	hevcMaxSPS = 16
	hevcMaxPPS = 64
)

// HEVC is H.265.
var HEVC = register(&Codec{
	Name:               media.HEVC,
	StreamTypes:        []uint8{0x24},
	SequenceHeaderName: "sequence header (SPS)",
	Kind:               hevcKind,
	Access:             hevcAccess,
	recognise:          isHEVC,
	// The SEI takes its slice's temporal id.
	WrapUserData: func(slice, data []byte) []byte { return wrapSEI([]byte{HEVCSEI << 1, slice[1]}, data) },
	WithoutAFD: func(unit []byte) ([]byte, bool) {
		if kind := unit[0] >> 1; kind != HEVCSEI && kind != HEVCSuffixSEI {
			return nil, false
		}
		return seiWithoutAFD(unit, hevcHeaderSize)
	},
	newHeaderReader: func(a *frameAssembler, s *pendingStamps) headerReader {
		return &hevcReader{accessUnit: accessUnit{frames: a, stamps: s}}
	},
})

// hevcKinds follows table 7-1 of the standard. It leaves out the slices, which hevcKind tests for.
var hevcKinds = [128]UnitKind{
	HEVCVPS: ParameterSet, HEVCSPS: SequenceHeader, HEVCPPS: ParameterSet, HEVCDelimiter: Delimiter, HEVCSEI: UserData,
}

func hevcKind(first byte) UnitKind {
	kind := first >> 1
	isRandomAccess := kind >= HEVCBLA && kind <= HEVCCRA
	if kind <= HEVCLastPlain || isRandomAccess {
		return Slice
	}
	return hevcKinds[kind]
}

func hevcAccess(unit []byte) Access {
	if hevcKind(unit[0]) == Slice && unit[0]>>1 >= HEVCBLA {
		return Refresh
	}
	return Predicted
}

// isHEVC recognises a delimiter or a video parameter set.
func isHEVC(b []byte, _ bool) bool {
	switch b[0] {
	case HEVCDelimiter << 1:
		return inBaseLayer(b) && endsDelimiter(b[hevcHeaderSize:])
	case HEVCVPS << 1:
		hasReservedOnes := b[4] == 0xFF && b[5] == 0xFF
		return b[1] == 1 && hasReservedOnes
	}
	return false
}

func inBaseLayer(unit []byte) bool { return unit[0]&1 == 0 && unit[1]>>3 == 0 }

type hevcReader struct{ accessUnit }

func (h *hevcReader) want(code byte) int {
	switch hevcKind(code) {
	case Slice:
		return sliceHeaderSize
	case SequenceHeader, UserData:
		return maxUnit
	case ParameterSet:
		return ppsSize
	case Delimiter:
		return hevcHeaderSize
	}
	return 0
}

func (*hevcReader) takesUserData(unit []byte) bool {
	if hevcKind(unit[0]) != Slice || len(unit) <= hevcHeaderSize {
		return false
	}
	isFirstSlice := unit[hevcHeaderSize]&0x80 != 0
	return isFirstSlice && inBaseLayer(unit)
}

func (h *hevcReader) readUnit(b []byte, more bool) bool {
	kind := b[0] >> 1
	switch {
	case len(b) < hevcHeaderSize:
		return false
	case !inBaseLayer(b):
		return true
	case hevcKind(b[0]) == Slice:
		return h.readSlice(b, more)
	case more:
		return false
	case kind == HEVCDelimiter:
		h.delimit()
		return true
	case kind == HEVCVPS, kind == HEVCSPS:
		h.beginSPS()
	}
	h.begin()
	r := h.reader(b, hevcHeaderSize)
	switch kind {
	case HEVCSEI:
		h.readSEI(r.data)
	case HEVCSPS:
		h.keepSPS(readHEVCSPS(&r))
	case HEVCPPS:
		h.keepPPS(readHEVCPPS(&r))
	}
	return true
}

func readHEVCPPS(r *bitReader) (id int, set pps, ok bool) {
	id = r.upTo(hevcMaxPPS - 1)
	set.sps = uint8(r.upTo(hevcMaxSPS - 1))
	r.skip(1) // dependent_slice_segments_enabled_flag
	set.hasOutputFlag = r.flag()
	set.extraBits = uint8(r.bits(3))
	return id, set, !r.failed
}

func (h *hevcReader) readSlice(b []byte, more bool) (done bool) {
	if len(b) > hevcHeaderSize && !h.takesUserData(b) {
		h.laterSlice()
		return true
	}
	kind := b[0] >> 1
	s := sliceHeader{
		entry:   kind >= HEVCBLA,
		closed:  kind >= HEVCBLA && kind < HEVCCRA,
		leading: kind&^1 == HEVCRASL,
	}
	inLowestTemporalLayer := b[1]&7 == 1
	isTrailingReference := kind < HEVCRADL && kind&1 == 1 // the odd types are references
	s.anchor = inLowestTemporalLayer && (s.entry || isTrailingReference)
	r := h.reader(b, hevcHeaderSize)
	r.skip(1) // first_slice_segment_in_pic_flag
	if s.entry {
		r.skip(1) // no_output_of_prior_pics_flag
	}
	pps := h.pictureSets[r.upTo(hevcMaxPPS-1)]
	s.set = &h.sequenceSets[pps.sps]
	if s.set.width == 0 {
		return h.firstSlice(&s, r.failed, more) // the rest cannot be read without the parameter sets
	}
	if s.set.interlaced {
		s.structure = unpairedField
	}
	r.skip(int(pps.extraBits))
	s.intra = r.upTo(hevcSliceI) == hevcSliceI
	s.hidden = pps.hasOutputFlag && !r.flag()
	if s.set.separatePlanes {
		r.skip(2) // colour_plane_id
	}
	if kind != HEVCIDR && kind != HEVCIDRAlone {
		s.orderLow = r.bits(s.set.orderBits)
	}
	return h.firstSlice(&s, r.failed, more)
}
