package nalenc

import "example.com/aspectd/internal/codec"

// HEVC is the Syntax of HEVC, in Main profile.
type HEVC struct{}

// A unit opens with 0 | nal_unit_type 6 | nuh_layer_id 6 | nuh_temporal_id_plus1 3.
func hevcUnit(kind byte) *nalUnit { return newUnit(kind<<1, 1) }

// AppendDelimiter implements Syntax.
func (HEVC) AppendDelimiter(dst []byte) []byte {
	u := hevcUnit(codec.HEVCDelimiter)
	u.put(1, 3) // I or P slices
	return u.appendTo(dst)
}

// AppendParameters implements Syntax.
func (HEVC) AppendParameters(dst []byte, s Parameters) []byte {
	vps := hevcUnit(codec.HEVCVPS)
	vps.put(0b0000_11_000000_000_1, 16) // its id; one layer, which is the base; one sub-layer
	vps.put(0xFFFF, 16)
	vps.hevcProfile()
	vps.hevcBuffering()
	vps.put(0, 6) // vps_max_layer_id
	vps.golomb(0) // one layer set
	vps.put(0, 2) // no timing or extension

	pps := hevcUnit(codec.HEVCPPS)
	pps.golomb(0, 0)    // its id, and that of the SPS
	pps.put(0, 7)       // nothing optional in a slice header
	pps.golomb(0, 0, 0) // one reference in each list; the default quantiser
	pps.put(0, 3)       // no constrained intra, transform skip or quantiser steps
	pps.golomb(0, 0)    // no chroma offsets
	pps.put(0, 10)      // no weights, tiles, filter controls or lists
	pps.golomb(0)       // log2_parallel_merge_level_minus2
	pps.put(0, 2)       // no extensions
	return pps.appendTo(hevcSequence(s).appendTo(vps.appendTo(dst)))
}

func hevcSequence(s Parameters) *nalUnit {
	const chroma420, smallestBlock = 1, 8
	coded := roundUp(s.Size, smallestBlock)
	u := hevcUnit(codec.HEVCSPS)
	u.put(0b0000_000_1, 8) // the VPS; one sub-layer
	u.hevcProfile()
	u.golomb(0, chroma420, coded.W, coded.H)
	u.crop(coded, s.Size)
	u.golomb(0, 0, counterBits-4) // 8 bits of luma and chroma
	u.hevcBuffering()
	u.golomb(0, 2, 0, 3, 0, 0) // coding blocks of 8 to 32, and transforms of 4 to 32
	u.put(0, 4)                // no scaling lists, asymmetric partitions, SAO or PCM
	u.golomb(1, 1, 0, 0)       // one set of references: the picture before
	u.put(0b1_000, 4)          // it is used; no long-term references, temporal vectors or smoothing
	u.pixelShape(s.Pixel)
	u.put(0b0000_1, 5) // frames, with no display window; vui_timing_info_present_flag
	u.put(s.Rate.Den, 32)
	u.put(s.Rate.Num, 32)
	u.put(0, 4) // no proportional order count, HRD, restrictions or extension
	return u
}

// hevcProfile writes profile_tier_level.
func (u *nalUnit) hevcProfile() {
	const mainProfile, highestLevel = 1, 186
	u.put(mainProfile, 8)
	u.put(0b0110<<28, 32) // compatible with Main and Main 10
	u.put(0b1001, 4)      // progressive, and frames only
	u.put(0, 44)
	u.put(highestLevel, 8)
}

// hevcBuffering says that two pictures are held, and none is reordered.
func (u *nalUnit) hevcBuffering() {
	u.put(1, 1)
	u.golomb(1, 0, 0)
}

// AppendSlice implements Syntax.
func (HEVC) AppendSlice(dst []byte, _ int64, index int) []byte {
	const sliceP, sliceI = 1, 2
	if index == 0 {
		u := hevcUnit(codec.HEVCIDRAlone)
		u.put(0b10, 2)         // the first slice; earlier pictures are still shown
		u.golomb(0, sliceI, 0) // the PPS, slice_type, slice_qp_delta
		return u.appendSliceTo(dst)
	}
	u := hevcUnit(codec.HEVCTrail)
	u.put(1, 1) // the first slice
	u.golomb(0, sliceP)
	u.put(index, counterBits)
	u.put(0b10, 2) // the references of the SPS, and as many as the PPS says
	u.golomb(0, 0) // five merge candidates; slice_qp_delta
	return u.appendSliceTo(dst)
}
