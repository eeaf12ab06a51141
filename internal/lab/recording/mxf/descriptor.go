package mxf

import (
	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/recording/track"
	"example.com/aspectd/scaler"
)

// The tags of ST 377-1, annexes F and G.
const (
	sampleRate     tag = 0x3001
	storedHeight   tag = 0x3202
	storedWidth    tag = 0x3203
	sampledXOffset tag = 0x3206
	sampledYOffset tag = 0x3207
	displayHeight  tag = 0x3208
	displayWidth   tag = 0x3209
	displayXOffset tag = 0x320A
	displayYOffset tag = 0x320B
	frameLayout    tag = 0x320C
	aspectRatio    tag = 0x320E
	activeFormat   tag = 0x3218
)

// The layouts whose heights are those of a field.
const separateFields, segmentedFrame = 1, 4

// version13 is that of ST 377-1:2009, which changed how an AFD is written.
const version13 = 0x0103

func (s localSet) isPictureDescriptor() bool { return s[storedWidth] != nil }

func (s localSet) hasFields() bool {
	return s.number(frameLayout) == separateFields || s.number(frameLayout) == segmentedFrame
}

// statement returns what a picture descriptor says, in a file of that version.
func (s localSet) statement(fileVersion int) track.Statement {
	fields := 1
	if s.hasFields() {
		fields = 2
	}
	said := track.Statement{
		Size:  scaler.Size{W: s.number(storedWidth), H: fields * s.number(storedHeight)},
		Shape: afd.NewRatio(s.rational(aspectRatio)),
		Window: scaler.Rect{
			X: s.number(sampledXOffset) + s.number(displayXOffset),
			Y: fields * (s.number(sampledYOffset) + s.number(displayYOffset)),
			W: s.number(displayWidth),
			H: fields * s.number(displayHeight),
		},
	}
	if b := s[activeFormat]; len(b) == 1 {
		said.AFD, said.HasAFD = codeOf(b[0], fileVersion), true
	}
	return said
}

// codeOf reads an AFD that is laid out as in ST 2016-1, or in the low four bits as
// older files have it. Many files that call themselves old have the new layout.
func codeOf(b byte, fileVersion int) afd.Code {
	const onlyInNew = 0x60
	if fileVersion < version13 && b&onlyInNew == 0 {
		return afd.Code(b & 0x0F)
	}
	return afd.Code(b >> 3 & 0x0F)
}
