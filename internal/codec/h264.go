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
	Name:               media.H264,
	StreamTypes:        []uint8{0x1B},
	SequenceHeaderName: "sequence header (SPS)",
	Kind:               h264Kind,
	Access:             h264Access,
	recognise:          isH264,
	WrapUserData:       func(_, data []byte) []byte { return wrapSEI([]byte{H264SEI}, data) },
	WithoutAFD: func(unit []byte) ([]byte, bool) {
		if h264Kind(unit[0]) != UserData {
			return nil, false
		}
		return seiWithoutAFD(unit, 1)
	},
	newHeaderReader: func(a *frameAssembler, s *pendingStamps) headerReader {
		return &h264Reader{accessUnit: accessUnit{frames: a, stamps: s}}
	},
})

// h264Kinds follows table 7-1 of the standard.
var h264Kinds = [h264TypeMask + 1]UnitKind{
	H264Slice: Slice, H264PartitionA: Slice, H264IDR: Slice,
	H264SEI: UserData, H264SPS: SequenceHeader, H264PPS: ParameterSet, H264Delimiter: Delimiter,
}

func h264Kind(first byte) UnitKind { return h264Kinds[first&h264TypeMask] }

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

// isH264 recognises a delimiter or an SPS. It believes an SPS only at the start of a PES packet,
// because an MPEG-2 slice can look like one.
func isH264(b []byte, leading bool) bool {
	if b[0] == H264Delimiter {
		return endsDelimiter(b[1:])
	}
	isSPS := h264Kind(b[0]) == SequenceHeader && b[0]&H264Reference != 0
	return leading && isSPS && isH264Profile(b[1], b[2], b[3])
}

type h264Reader struct{ accessUnit }

func (h *h264Reader) want(code byte) int {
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

func (h *h264Reader) readUnit(b []byte, more bool) bool {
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
		id := r.upTo(h264MaxPPS - 1)
		set := pps{sps: uint8(r.upTo(h264MaxSPS - 1))}
		h.keepPPS(id, set, !r.failed)
	}
	return true
}

func (*h264Reader) takesUserData(unit []byte) bool {
	return h264Kind(unit[0]) == Slice && len(unit) > 1 && unit[1]&0x80 != 0 // first_mb is 0
}

func (h *h264Reader) readSlice(b []byte, more bool) (done bool) {
	if len(b) > 1 && !h.takesUserData(b) {
		h.laterSlice()
		return true
	}
	idr := b[0]&h264TypeMask == H264IDR
	s := sliceHeader{entry: idr, closed: idr, leading: !idr && h.epoch == 0, anchor: b[0]&H264Reference != 0}
	r := h.reader(b, 1)
	r.skip(1)             // first_mb
	kind := r.upTo(9) % 5 // slice types 5 to 9 mean the same as 0 to 4
	s.intra = kind == h264SliceI || kind == h264SliceSI
	pps := h.pictureSets[r.upTo(h264MaxPPS-1)]
	s.set = &h.sequenceSets[pps.sps]
	if s.set.separatePlanes {
		r.skip(2) // colour_plane_id
	}
	s.number = r.bits(s.set.numberBits)
	isField := s.set.interlaced && r.flag()
	if isField {
		s.structure = topField + pictureStructure(r.bits(1))
	}
	if idr && s.set.width > 0 {
		r.skipGolombs(1) // idr_pic_id
	}
	s.orderLow = r.bits(s.set.orderBits)
	return h.firstSlice(&s, r.failed, more)
}
