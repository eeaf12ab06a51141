package nalenc

import "example.com/aspectd/internal/codec"

// H264 is the Syntax of H.264, in Main profile.
type H264 struct{}

// AppendDelimiter implements Syntax.
func (H264) AppendDelimiter(dst []byte) []byte {
	u := newUnit(codec.H264Delimiter)
	u.put(1, 3) // I or P slices
	return u.appendTo(dst)
}

// AppendParameters implements Syntax.
func (H264) AppendParameters(dst []byte, s Parameters) []byte {
	const (
		mainProfile    = 77
		highestLevel   = 62
		orderAsDecoded = 2 // pic_order_cnt_type
		macroblock     = 16
	)
	coded := roundUp(s.Size, macroblock)
	sps := newUnit(codec.H264Reference|codec.H264SPS, mainProfile, 0, highestLevel)
	sps.golomb(0, counterBits-4, orderAsDecoded, 1) // its id; one reference frame
	sps.put(0, 1)                                   // no gaps in frame_num
	sps.golomb(coded.W/macroblock-1, coded.H/macroblock-1)
	sps.put(0b11, 2) // frame_mbs_only_flag, direct_8x8_inference_flag
	sps.crop(coded, s.Size)
	sps.pixelShape(s.Pixel)
	sps.put(1, 1) // timing_info_present_flag
	sps.put(s.Rate.Den, 32)
	sps.put(2*s.Rate.Num, 32) // a tick is a field
	sps.put(0b1_0000, 5)      // a fixed rate; no HRD, pic_struct or restrictions

	pps := newUnit(codec.H264Reference | codec.H264PPS)
	pps.golomb(0, 0)    // its id, and that of the SPS
	pps.put(0, 2)       // CAVLC; no field order
	pps.golomb(0, 0, 0) // one slice group, and one reference in each list
	pps.put(0, 3)       // no weighted prediction
	pps.golomb(0, 0, 0) // the default quantisers
	pps.put(0, 3)       // no deblocking control, constrained intra or redundant pictures
	return pps.appendTo(sps.appendTo(dst))
}

// AppendSlice implements Syntax.
func (H264) AppendSlice(dst []byte, frame int64, index int) []byte {
	const allP, allI = 5, 7
	header, kind := byte(codec.H264Slice), allP
	if index == 0 {
		header, kind = codec.H264IDR, allI
	}
	u := newUnit(codec.H264Reference | header)
	u.golomb(0, kind, 0) // first_mb_in_slice, slice_type, the PPS
	u.put(index, counterBits)
	if index == 0 {
		u.golomb(int(frame & 1)) // idr_pic_id, which neighbours may not share
		u.put(0, 2)              // the default marking
	} else {
		u.put(0, 3) // the default references, order and marking
	}
	u.golomb(0) // slice_qp_delta
	return u.appendSliceTo(dst)
}
