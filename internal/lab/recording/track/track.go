// Package track turns the packets of a container's video track into pictures. It
// reads the video's own headers, puts the frames in display order, and weighs what
// the video says of each against what the container says.
package track

import (
	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/raw/anc"
	"example.com/aspectd/scaler"
)

// Statement is what a container says of its pictures. Any part may be zero, for nothing.
type Statement struct {
	// Size is that of the coded frames that it was written for.
	Size scaler.Size
	// Window is the part of such a frame that is shown.
	Window scaler.Rect
	// Shape is that of the window, or of the frame if there is none.
	Shape  afd.Ratio
	AFD    afd.Code
	HasAFD bool
	// Start and End are the times between which frames are played. An End of 0 is none.
	Start, End media.Ticks
}

// plays reports whether the frame that is shown at a time is played.
func (s *Statement) plays(at media.Ticks) bool {
	isEarly := s.Start > 0 && at < s.Start
	isLate := s.End > 0 && at >= s.End
	return !isEarly && !isLate
}

// VideoDescription is what a run of packets has in common.
type VideoDescription struct {
	Codec media.Codec
	// Config is the codec's configuration, such as an avcC record.
	Config []byte
	// Size and Sample are what FFmpeg found in the first frames. They serve for a
	// codec whose headers we do not read.
	Size   scaler.Size
	Sample afd.Ratio
	// Container is what the container says.
	Container Statement
	// Others is what it says elsewhere, which may be of frames of other sizes.
	Others []Statement
	// Unordered says that the packets' times go by coded order. The first time then
	// belongs to the first frame to be shown, and so on.
	Unordered bool
	// Splices says that a long step forward in time is a join, and not a pause.
	Splices bool
}

// Packet is one frame or field.
type Packet struct {
	// VideoDescription is replaced when it changes, and never written to.
	*VideoDescription
	// Data is valid until the next packet is read.
	Data          []byte
	PTS, Duration media.Ticks
	// Key says that a decoder may be able to start here.
	Key bool
	// Hidden says that an edit list leaves it out.
	Hidden bool
	// Joined says that it opens another recording, whose times start afresh.
	Joined bool
	// Ancillary belongs to the frame that is shown at PTS.
	Ancillary anc.Reading
}

// PacketReader gives packets in coded order, and then io.EOF.
type PacketReader interface {
	Next() (Packet, error)
}
