package codec

import "example.com/aspectd/internal/media"

// H.264, ITU-T H.264 section 7.3. "ue" is an Exp-Golomb code.
//
//	unit   0 | nal_ref_idc (2) | nal_unit_type (5)
//	PPS    pps id (ue) | sps id (ue)
//	slice  first_mb (ue) | slice_type (ue) | pps id (ue) | [colour plane (2)] | frame_num |
//	       [field_pic | [bottom_field]] | [idr_pic_id (ue)] | [pic_order_cnt_lsb]
//
// The values of nal_unit_type in H.264.
const (
	H264Slice      = 1
	H264PartitionA = 2
	H264IDR        = 5
	H264SEI        = 6
	H264SPS        = 7
	H264PPS        = 8
	H264Delimiter  = 9
)

// H264Reference is nal_ref_idc, in a unit's first byte.
const H264Reference = 0x60

const (
	h264TypeMask = 0x9F // with the forbidden bit, so that no such unit matches
	h264SliceI   = 2
	h264SliceSI  = 4

	h264MaxSPS = 32
	h264MaxPPS = 256
)

// H264 is AVC.
var H264 = register(&Codec{
	Name: media.H264, StreamTypes: []uint8{0x1B}, SequenceHeaderName: "sequence header (SPS)",
	Kind: h264Kind, Access: h264Access, recognise: isH264,
	WrapUserData: func(_, data []byte) []byte { return wrapSEI([]byte{H264SEI}, data) },
	WithoutAFD: func(unit []byte) ([]byte, bool) {
		if h264Kind(unit[0]) != UserData {
			return nil, false
		}
		return seiWithoutAFD(unit, 1)
	},
	newSyntax: func(a *assembler, s *stamps) syntax { return &h264{accessUnit: accessUnit{frames: a, stamps: s}} },
})

// h264Kinds is table 7-1.
var h264Kinds = [h264TypeMask + 1]Kind{
	H264Slice: Slice, H264PartitionA: Slice, H264IDR: Slice,
	H264SEI: UserData, H264SPS: SequenceHeader, H264PPS: ParameterSet, H264Delimiter: Delimiter,
}

func h264Kind(first byte) Kind { return h264Kinds[first&h264TypeMask] }

func h264Access(unit []byte) Access {
	// The bits of first_mb 0, then those of slice_type 2 or 7.
	const iSlice, allISlices = 0b1_011, 0b1_0001000
	switch kind := unit[0] & h264TypeMask; {
	case kind == H264IDR:
		return Refresh
	case kind == H264Slice && (unit[1]>>4 == iSlice || unit[1] == allISlices):
		return Intra
	}
	return Predicted
}

// isH264 believes an SPS only where it leads, as an MPEG-2 slice can look like one.
func isH264(b []byte, leading bool) bool {
	return b[0] == H264Delimiter && endsDelimiter(b[1:]) ||
		leading && h264Kind(b[0]) == SequenceHeader && b[0]&H264Reference != 0 && isH264Profile(b[1], b[2], b[3])
}

type h264 struct{ accessUnit }

func (h *h264) want(code byte) int {
	switch h264Kind(code) {
	case Slice:
		return sliceHeaderSize
	case SequenceHeader:
		h.beginSPS()
		return maxUnit
	case UserData:
		h.begin()
		return maxUnit
	case ParameterSet:
		h.begin()
		return ppsSize
	case Delimiter:
		h.delimit()
	}
	return 0
}

func (h *h264) unit(b []byte, more bool) bool {
	kind := h264Kind(b[0])
	if kind == Slice {
		return h.readSlice(b, more)
	}
	if more {
		return false
	}
	r := h.reader(b, 1)
	switch kind {
	case UserData:
		h.readSEI(r.data)
	case SequenceHeader:
		id, set, ok := readH264SPS(&r)
		set.doubtful = len(b) < signatureSize || !isH264(b, true)
		h.keepSPS(id, set, ok)
	case ParameterSet:
		id, set := r.upTo(h264MaxPPS-1), pps{sps: uint8(r.upTo(h264MaxSPS - 1))}
		h.keepPPS(id, set, !r.failed)
	}
	return true
}

func (*h264) takesUserData(unit []byte) bool {
	return h264Kind(unit[0]) == Slice && len(unit) > 1 && unit[1]&0x80 != 0 // first_mb is 0
}

func (h *h264) readSlice(b []byte, more bool) (done bool) {
	if len(b) > 1 && !h.takesUserData(b) {
		h.laterSlice()
		return true
	}
	idr := b[0]&h264TypeMask == H264IDR
	s := sliceHeader{entry: idr, closed: idr, leading: !idr && h.epoch == 0, anchor: b[0]&H264Reference != 0}
	r := h.reader(b, 1)
	r.skip(1)
	kind := r.upTo(9) % 5
	s.intra = kind == h264SliceI || kind == h264SliceSI
	s.set = &h.sequenceSets[h.pictureSets[r.upTo(h264MaxPPS-1)].sps]
	if s.set.separatePlanes {
		r.skip(2)
	}
	s.number = r.bits(s.set.numberBits)
	if s.set.interlaced && r.flag() {
		s.structure = topField + structure(r.bits(1))
	}
	if idr && s.set.width > 0 {
		r.skipGolombs(1)
	}
	s.orderLow = r.bits(s.set.orderBits)
	return h.firstSlice(&s, r.failed, more)
}
