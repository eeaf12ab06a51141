package video

// H.264, ITU-T H.264 section 7.3. "ue" is an Exp-Golomb code.
//
//	unit   0 | nal_ref_idc (2) | nal_unit_type (5)
//	PPS    pps id (ue) | sps id (ue)
//	slice  first_mb (ue) | slice_type (ue) | pps id (ue) | [colour plane (2)] | frame_num |
//	       [field_pic | [bottom_field]] | [idr_pic_id (ue)] | [pic_order_cnt_lsb]
const (
	h264Slice      = 1
	h264PartitionA = 2
	h264IDR        = 5
	h264SEI        = 6
	h264SPS        = 7
	h264PPS        = 8
	h264Delimiter  = 9

	h264TypeMask      = 0x9F // with the forbidden bit, so that no such unit matches
	h264ReferenceMask = 0x60
	h264SliceI        = 2
	h264SliceSI       = 4

	h264MaxSPS = 32
	h264MaxPPS = 256
	ppsSize    = 8
)

// picStructHalves gives the fields for which each pic_struct shows a frame.
var picStructHalves = [16]int{2, 2, 2, 2, 2, 3, 3, 4, 6, 2, 2, 2, 2, 2, 2, 2}

type h264 struct {
	accessUnit
	sets [h264MaxSPS]h264Parameters
	// setOf gives each PPS its SPS. Until the PPS is seen that is SPS 0.
	setOf [h264MaxPPS]uint8
}

func (h *h264) want(code byte) int {
	switch code & h264TypeMask {
	case h264Slice, h264PartitionA, h264IDR:
		return sliceHeaderSize
	case h264SPS:
		h.beginSPS()
		return maxUnit
	case h264SEI:
		h.begin()
		return maxUnit
	case h264PPS:
		h.begin()
		return ppsSize
	case h264Delimiter:
		h.delimit()
	}
	return 0
}

func (h *h264) unit(b []byte, more bool) bool {
	kind := b[0] & h264TypeMask
	if kind <= h264IDR {
		return h.readSlice(b, more)
	}
	if more {
		return false
	}
	r := h.reader(b, 1)
	switch kind {
	case h264SEI:
		h.readSEI(r.data)
	case h264SPS:
		if id, set, ok := readH264SPS(&r); ok {
			h.sets[id], h.hasSPS = set, true
		} else {
			h.refuse()
		}
	case h264PPS:
		if pps, sps := r.upTo(h264MaxPPS-1), r.upTo(h264MaxSPS-1); !r.failed {
			h.setOf[pps] = uint8(sps)
		} else {
			h.refuse()
		}
	}
	return true
}

// h264SliceHeader is what matters of the header of a picture's first slice.
type h264SliceHeader struct {
	set              *h264Parameters
	intra            bool
	structure        structure
	number, orderLow int
}

func (h *h264) readSlice(b []byte, more bool) (done bool) {
	if len(b) > 1 && b[1]&0x80 == 0 { // first_mb is not 0
		h.laterSlice()
		return true
	}
	idr := b[0]&h264TypeMask == h264IDR
	r := h.reader(b, 1)
	s := h.readSliceHeader(&r, idr)
	if r.failed {
		if !more {
			h.refuse()
			h.gap()
		}
		return false
	}
	if idr {
		h.restartCount()
	}
	p := &h.next
	p.sequence, p.structure, p.number = s.set.sequence, s.structure, s.number
	p.entry, p.leading, p.halves = p.entry || idr, h.epoch == 0, s.set.halves(h.timing)
	p.order = h.epoch
	if s.set.orderBits > 0 {
		p.order = h.order(s.orderLow, s.set.orderBits, b[0]&h264ReferenceMask != 0)
	}
	h.finish(s.intra)
	return true
}

func (h *h264) readSliceHeader(r *bitReader, idr bool) (s h264SliceHeader) {
	r.skip(1)
	kind := r.upTo(9) % 5
	s.intra = kind == h264SliceI || kind == h264SliceSI
	s.set = &h.sets[h.setOf[r.upTo(h264MaxPPS-1)]]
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
	return s
}
