package video

// HEVC, ITU-T H.265 section 7.3. "ue" is an Exp-Golomb code.
//
//	unit   0 | nal_unit_type (6) | nuh_layer_id (6) | nuh_temporal_id_plus1 (3)
//	PPS    pps id (ue) | sps id (ue) | 1 flag | has output flag | extra slice bits (3)
//	slice  is first | [1 flag] | pps id (ue) | extra bits | slice_type (ue) |
//	       [pic_output_flag] | [colour plane (2)] | [pic_order_cnt_lsb]
const (
	hevcRADL      = 6 // and 7
	hevcRASL      = 8 // and 9
	hevcLastPlain = 9
	hevcBLA       = 16 // to 18; the first kind of random access point
	hevcIDR       = 19 // and 20
	hevcCRA       = 21
	hevcVPS       = 32
	hevcSPS       = 33
	hevcPPS       = 34
	hevcDelimiter = 35
	hevcSEI       = 39

	hevcHeaderSize = 2
	hevcSliceI     = 2

	hevcMaxSPS = 16
	hevcMaxPPS = 64
)

type hevc struct {
	accessUnit
	sets     [hevcMaxSPS]hevcParameters
	pictures [hevcMaxPPS]hevcPictureSet
}

// hevcPictureSet is what matters of a picture parameter set.
type hevcPictureSet struct {
	sps, extraBits uint8
	hasOutputFlag  bool
}

func (h *hevc) want(code byte) int {
	switch kind := code >> 1; {
	case kind <= hevcLastPlain, kind >= hevcBLA && kind <= hevcCRA:
		return sliceHeaderSize
	case kind == hevcSPS, kind == hevcSEI:
		return maxUnit
	case kind == hevcPPS:
		return ppsSize
	case kind == hevcVPS, kind == hevcDelimiter:
		return hevcHeaderSize
	}
	return 0
}

func (h *hevc) unit(b []byte, more bool) bool {
	kind := b[0] >> 1
	switch {
	case len(b) < hevcHeaderSize:
		return false
	case b[0]&1 != 0 || b[1]>>3 != 0: // not the base layer
		return true
	case kind <= hevcCRA:
		return h.readSlice(b, more)
	case more:
		return false
	case kind == hevcDelimiter:
		h.delimit()
		return true
	case kind == hevcVPS, kind == hevcSPS:
		h.beginSPS()
	}
	h.begin()
	r := h.reader(b, hevcHeaderSize)
	switch kind {
	case hevcSEI:
		h.readSEI(r.data)
	case hevcSPS:
		if id, set, ok := readHEVCSPS(&r); ok {
			h.sets[id], h.hasSPS = set, true
		} else {
			h.refuse()
		}
	case hevcPPS:
		h.readPPS(&r)
	}
	return true
}

func (h *hevc) readPPS(r *bitReader) {
	id := r.upTo(hevcMaxPPS - 1)
	set := hevcPictureSet{sps: uint8(r.upTo(hevcMaxSPS - 1))}
	r.skip(1)
	set.hasOutputFlag = r.flag()
	if set.extraBits = uint8(r.bits(3)); r.failed {
		h.refuse()
		return
	}
	h.pictures[id] = set
}

// hevcSliceHeader is what matters of the header of a picture's first slice.
type hevcSliceHeader struct {
	set           *hevcParameters
	intra, hidden bool
	orderLow      int
}

func (h *hevc) readSlice(b []byte, more bool) (done bool) {
	if len(b) > hevcHeaderSize && b[hevcHeaderSize]&0x80 == 0 { // not the first slice
		h.laterSlice()
		return true
	}
	kind := b[0] >> 1
	r := h.reader(b, hevcHeaderSize)
	s := h.readSliceHeader(&r, kind)
	if r.failed {
		if !more {
			h.refuse()
			h.gap()
		}
		return false
	}
	if kind >= hevcBLA && kind < hevcCRA {
		h.restartCount()
	}
	// Odd types below the leading pictures are references, in the lowest temporal layer.
	anchor := b[1]&7 == 1 && (kind >= hevcBLA || kind < hevcRADL && kind&1 == 1)
	p := &h.next
	p.sequence, p.order = s.set.sequence, h.order(s.orderLow, s.set.orderBits, anchor)
	p.entry, p.leading, p.halves = p.entry || kind >= hevcBLA, kind&^1 == hevcRASL, 2
	if p.interlaced {
		p.structure = unpairedField
	}
	if s.hidden {
		h.begin()
		h.skip()
		return true
	}
	h.finish(s.intra)
	return true
}

func (h *hevc) readSliceHeader(r *bitReader, kind byte) (s hevcSliceHeader) {
	r.skip(1)
	if kind >= hevcBLA {
		r.skip(1)
	}
	pps := h.pictures[r.upTo(hevcMaxPPS-1)]
	if s.set = &h.sets[pps.sps]; s.set.width == 0 {
		return s // the rest cannot be read without the parameter sets
	}
	r.skip(int(pps.extraBits))
	s.intra = r.upTo(hevcSliceI) == hevcSliceI
	s.hidden = pps.hasOutputFlag && !r.flag()
	if s.set.separatePlanes {
		r.skip(2)
	}
	if kind != hevcIDR && kind != hevcIDR+1 {
		s.orderLow = r.bits(s.set.orderBits)
	}
	return s
}
