// Package mpeg2enc encodes still pictures as MPEG-2 video (ITU-T H.262): Main
// profile, progressive 4:2:0 frames, intra macroblocks, and P pictures that
// skip whatever has not changed. There is no motion search and no rate control.
//
//	sequence header   B3 | width 12 | height 12 | aspect 4 | rate 4 | bit rate 18 | 1 | VBV 10 | 000
//	  extension       B5 | 1 | profile, level 8 | progressive | chroma 2 | width 2 | height 2 | ...
//	  display         B5 | 2 | format 3 | 1 | colours 24 | width 14 | 1 | height 14
//	group             B8 | time code 25 | closed | broken
//	picture header    00 | temporal reference 10 | type 3 | VBV delay 16 | ...
//	  extension       B5 | 8 | f codes 16 | DC precision 2 | structure 2 | flags 10
//	  user data       B2 | ...
//	slice, one a row  01..AF | quantiser 5 | 0 | macroblocks
package mpeg2enc

import (
	"fmt"
	"math"
	"slices"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/codec"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/scaler"
)

// The sizes that can be encoded. The syntax has room for more, at a cost in
// memory that no test stream is worth.
const (
	MinSide = 16
	MaxSide = 8191
)

const (
	mainProfile = 4
	noLevel     = 0 // reserved
	marker      = 1
)

// PictureType is picture_coding_type.
type PictureType uint8

// The two types that are written.
const (
	I PictureType = 1
	P PictureType = 2
)

// levelLimits is a row of tables 8-8 to 8-13, for Main profile.
type levelLimits struct {
	indication            int
	width, height         int
	rate, samples         int64 // frames and luma samples a second
	bitRate, vbvBufferLen int   // in bits
}

var levels = []levelLimits{
	{8, 720, 576, 30, 10_368_000, 15_000_000, 1_835_008},   // Main
	{6, 1440, 1088, 60, 47_001_600, 60_000_000, 7_340_032}, // High-1440
	{4, 1920, 1088, 60, 62_668_800, 80_000_000, 9_781_248}, // High
}

// SequenceHeader is what a sequence header says.
type SequenceHeader struct {
	Size  scaler.Size
	Shape afd.Ratio
	Rate  frame.Rate
}

// CheckSize says why pictures of that size cannot be encoded, if they cannot.
func CheckSize(size scaler.Size) error {
	switch {
	case min(size.W, size.H) < MinSide || max(size.W, size.H) > MaxSide:
		return fmt.Errorf("size %v is out of range: each side is %d to %d pixels", size, MinSide, MaxSide)
	case size.W%4096 == 0 || size.H%4096 == 0:
		return fmt.Errorf("size %v cannot be written: MPEG-2 forbids a side of exactly 4096 pixels", size)
	}
	return nil
}

// rates is table 6-4, from code 1.
var rates = []frame.Rate{
	frame.Fractional(24), frame.Whole(24), frame.Whole(25), frame.Fractional(30),
	frame.Whole(30), frame.Whole(50), frame.Fractional(60), frame.Whole(60),
}

// CheckRate says why a frame rate cannot be signalled, if it cannot.
func CheckRate(rate frame.Rate) error {
	if !slices.Contains(rates, rate) {
		return fmt.Errorf("MPEG-2 has no frame rate of %v: use 23.976, 24, 25, 29.97, 30, 50, 59.94 or 60", rate)
	}
	return nil
}

// nominalRate is the frames that a time code counts in a second.
func (s SequenceHeader) nominalRate() int64 { return int64(math.Round(s.Rate.Hertz())) }

// CheckShape says why the frame's shape cannot be signalled, if it cannot.
func (s SequenceHeader) CheckShape() error {
	if s.aspectCode() == 0 {
		return fmt.Errorf("MPEG-2 cannot say that a frame of %v is %v: it has only 4:3, 16:9, 2.21:1 and square pixels", s.Size, s.Shape)
	}
	return nil
}

// aspectCode looks the shape up in table 6-3. It returns 0 if it is not there.
func (s SequenceHeader) aspectCode() int {
	const squarePixels, firstShape = 1, 2
	if i := slices.Index([]afd.Ratio{{W: 4, H: 3}, {W: 16, H: 9}, {W: 221, H: 100}}, s.Shape); i >= 0 {
		return firstShape + i
	}
	if s.Shape == afd.NewRatio(int64(s.Size.W), int64(s.Size.H)) {
		return squarePixels
	}
	return 0
}

// CheckLevel says why no decoder is bound to play s, if none is.
func (s SequenceHeader) CheckLevel() error {
	if s.level().indication == noLevel {
		return fmt.Errorf("%v at %s Hz is beyond MPEG-2's High level, which ends at 1920x1088 at 30 Hz", s.Size, s.Rate.Label(frame.Progressive))
	}
	return nil
}

// level returns the lowest level that holds s. Where none does, it claims none.
func (s SequenceHeader) level() levelLimits {
	samples := int64(macroblocks(s.Size.W)) * int64(macroblocks(s.Size.H)) * 16 * 16 * int64(s.Rate.Num) / int64(s.Rate.Den)
	for _, l := range levels {
		sizeFits := s.Size.W <= l.width && s.Size.H <= l.height
		rateFits := s.nominalRate() <= l.rate && samples <= l.samples
		if sizeFits && rateFits {
			return l
		}
	}
	none := levels[len(levels)-1]
	none.indication = noLevel
	return none
}

// AppendHeader appends the sequence header and its extensions.
func (s SequenceHeader) AppendHeader(dst []byte) []byte {
	w, level := bitWriter{buf: dst}, s.level()
	w.start(codec.MPEG2Sequence)
	w.put(s.Size.W, 12)
	w.put(s.Size.H, 12)
	w.put(s.aspectCode(), 4)
	w.put(slices.Index(rates, s.Rate)+1, 4)
	w.put(level.bitRate/400, 18)
	w.put(marker, 1)
	w.put(level.vbvBufferLen/16384, 10)
	w.put(0, 3) // not constrained; the default matrices

	w.start(codec.MPEG2Extension)
	w.put(codec.MPEG2SequenceExtension, 4)
	w.put(mainProfile<<4|level.indication, 8)
	w.put(1, 1) // progressive_sequence
	w.put(1, 2) // 4:2:0
	w.put(s.Size.W>>12, 2)
	w.put(s.Size.H>>12, 2)
	w.put(0, 12) // bit_rate_extension
	w.put(marker, 1)
	w.put(0, 8) // vbv_buffer_size_extension
	w.put(1, 1) // low_delay: no B pictures, so each is shown as it is decoded
	w.put(0, 7) // frame_rate_extension

	w.start(codec.MPEG2Extension)
	w.put(codec.MPEG2DisplayExtension, 4)
	w.put(5, 3) // video_format: unspecified
	w.put(1, 1) // colour_description
	for range 3 {
		w.put(ColoursFor(s.Size).Code, 8) // primaries, transfer, matrix
	}
	w.put(s.Size.W, 14)
	w.put(marker, 1)
	w.put(s.Size.H, 14)
	return w.bytes()
}

// AppendGroup appends the header of a closed group that starts at frame number n.
func (s SequenceHeader) AppendGroup(dst []byte, n int64) []byte {
	w, seconds := bitWriter{buf: dst}, n/s.nominalRate()
	w.start(codec.MPEG2Group)
	w.put(0, 1) // drop_frame_flag
	w.put(int(seconds/3600%24), 5)
	w.put(int(seconds/60%60), 6)
	w.put(marker, 1)
	w.put(int(seconds%60), 6)
	w.put(int(n%s.nominalRate()), 6)
	w.put(0b10, 2) // closed, and not broken
	return w.bytes()
}

// AppendPicture appends the headers of the picture at that index in its group.
// User data may follow them, and then slices must.
func AppendPicture(dst []byte, t PictureType, index int) []byte {
	w, fCodes := bitWriter{buf: dst}, 0xFFFF
	w.start(codec.MPEG2Picture)
	w.put(index, 10)
	w.put(int(t), 3)
	w.put(0xFFFF, 16) // vbv_delay: the rate is variable
	if t == P {
		w.put(0b0111, 4) // unused since MPEG-1
		fCodes = 0x11FF
	}
	w.put(0, 1) // extra_bit_picture

	w.start(codec.MPEG2Extension)
	w.put(codec.MPEG2PictureExtension, 4)
	w.put(fCodes, 16)
	w.put(0, 2)           // 8-bit DC
	w.put(3, 2)           // a frame picture
	w.put(0b0100_0001, 8) // frame_pred_frame_dct and chroma_420_type
	w.put(0b10, 2)        // progressive_frame
	return w.bytes()
}

// AppendEnd appends the code that ends a sequence.
func AppendEnd(dst []byte) []byte { return append(dst, 0, 0, 1, codec.MPEG2End) }
