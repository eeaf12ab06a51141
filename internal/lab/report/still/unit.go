package still

import (
	"bytes"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/ts"
)

// unit is one PES packet of video, which most often is one picture.
type unit struct {
	ts.PESHeader
	position int64 // of its first packet
	pes      []byte
	parsed   bool
	// spliced says that the time stamps start afresh here.
	spliced bool
	// holed says that packets of it were lost.
	holed bool
	// taken says that a picture with this time stamp has been shown.
	taken bool

	contents
	scanned int // how many bytes contents is based on
}

// contents is what a unit offers a decoder that has seen nothing before it.
type contents struct {
	entry bool   // a picture that needs no other
	sets  []byte // the sequence header or the parameter sets
}

func (u *unit) data() []byte {
	if !u.parsed {
		return nil
	}
	return u.pes[u.Size:]
}

// shownAfter reports whether u has been shown, yet is stamped no earlier than next,
// which has not. That gives away a splice too short to tell from reordering.
func (u *unit) shownAfter(next *unit) bool { return u.taken && u.PTS.Sub(next.PTS) >= 0 }

// scan fills in contents. It waits until now because only the demux knows the codec.
func (u *unit) scan(codec media.Codec) *unit {
	if u.scanned != len(u.pes) {
		u.contents, u.scanned = contentsOf(codec, u.data()), len(u.pes)
	}
	return u
}

// role is what the bytes after a start code mean to a decoder that starts there.
type role int

const (
	other     role = iota
	sequence       // a sequence header or an SPS
	parameter      // another parameter set
	extension      // belongs with what is before it
	refresh        // a picture that nothing after it reaches past
	intra          // one that is as good, if it comes with a sequence
)

var startCode = []byte{0, 0, 1}

func contentsOf(codec media.Codec, data []byte) (c contents) {
	_, data, _ = bytes.Cut(data, startCode)
	last, hasSequence := other, false
	for piece := range bytes.SplitSeq(data, startCode) {
		if r := roleOf(codec, piece); r != extension {
			last = r
		}
		hasSequence = hasSequence || last == sequence
		c.entry = c.entry || last == refresh || last == intra && hasSequence
		if last == sequence || last == parameter {
			c.sets = append(append(c.sets, startCode...), piece...)
		}
	}
	if !hasSequence {
		c.sets = nil
	}
	return c
}

func roleOf(codec media.Codec, b []byte) role {
	switch {
	case len(b) < 3:
		return other
	case codec == media.H264:
		return h264Role(b)
	case codec == media.HEVC:
		return hevcRole(b)
	}
	return mpeg2Role(b)
}

// mpeg2Role follows ISO/IEC 13818-2, table 6-1.
func mpeg2Role(b []byte) role {
	const picture, sequenceHeader, extensionStart, iPicture = 0x00, 0xB3, 0xB5, 1
	switch {
	case b[0] == sequenceHeader:
		return sequence
	case b[0] == extensionStart:
		return extension
	case b[0] == picture && b[2]>>3&7 == iPicture:
		return refresh
	}
	return other
}

// h264Role follows ITU-T H.264, table 7-1.
func h264Role(b []byte) role {
	const slice, idr, sps, pps = 1, 5, 7, 8
	// The bits of first_mb_in_slice 0, then those of slice_type 2 or 7.
	const iSlice, allISlices = 0b1_011, 0b1_0001000
	switch kind := b[0] & 0x1F; {
	case kind == sps:
		return sequence
	case kind == pps:
		return parameter
	case kind == idr:
		return refresh
	case kind == slice && (b[1]>>4 == iSlice || b[1] == allISlices):
		return intra
	}
	return other
}

// hevcRole follows ITU-T H.265, table 7-1.
func hevcRole(b []byte) role {
	const firstIRAP, lastIRAP, vps, sps, pps = 16, 23, 32, 33, 34
	switch kind := b[0] >> 1 & 0x3F; {
	case kind == sps:
		return sequence
	case kind == vps || kind == pps:
		return parameter
	case kind >= firstIRAP && kind <= lastIRAP:
		return refresh
	}
	return other
}
