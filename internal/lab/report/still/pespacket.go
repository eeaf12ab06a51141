package still

import (
	"bytes"

	"example.com/aspectd/internal/codec"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/ts"
)

// pesPacket is one PES packet of video, which most often is one picture.
type pesPacket struct {
	ts.PESHeader
	position int64 // of its first packet
	pes      []byte
	parsed   bool
	// spliced says that the time stamps start afresh here.
	spliced bool
	// hasLoss says that packets of it were lost.
	hasLoss bool
	// isShown says that a picture with this time stamp has been shown.
	isShown bool

	entryPoint
	scanned int // how many bytes entryPoint is based on
}

// entryPoint is what a unit offers a decoder that has seen nothing before it.
type entryPoint struct {
	entry bool   // a picture that needs no other
	sets  []byte // the sequence header or the parameter sets
}

func (u *pesPacket) data() []byte {
	if !u.parsed {
		return nil
	}
	return u.pes[u.Size:]
}

// shownAfter reports whether u has been shown, yet is stamped no earlier than next,
// which has not. That gives away a splice too short to tell from reordering.
func (u *pesPacket) shownAfter(next *pesPacket) bool { return u.isShown && u.PTS.Sub(next.PTS) >= 0 }

// scan fills in entryPoint. It waits until now because only the demux knows the codec.
func (u *pesPacket) scan(name media.Codec) *pesPacket {
	if u.scanned != len(u.pes) {
		u.entryPoint, u.scanned = entryPointOf(codec.Named(name), u.data()), len(u.pes)
	}
	return u
}

func entryPointOf(video *codec.Codec, data []byte) (c entryPoint) {
	_, data, _ = bytes.Cut(data, []byte(codec.Prefix))
	last, hasSequence := codec.Other, false
	for piece := range bytes.SplitSeq(data, []byte(codec.Prefix)) {
		if len(piece) < 3 {
			continue
		}
		if kind := video.Kind(piece[0]); kind != codec.Extension {
			last = kind
		}
		hasSequence = hasSequence || last == codec.SequenceHeader
		access := video.Access(piece)
		isIntraWithHeader := access == codec.Intra && hasSequence
		c.entry = c.entry || access == codec.Refresh || isIntraWithHeader
		if last == codec.SequenceHeader || last == codec.ParameterSet {
			c.sets = append(append(c.sets, codec.Prefix...), piece...)
		}
	}
	if !hasSequence {
		c.sets = nil
	}
	return c
}
