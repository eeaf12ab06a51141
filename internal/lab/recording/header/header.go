// Package header reads what FFmpeg does not tell, or tells differently in each
// release, of the first video track of an MP4, QuickTime or Matroska file: its crop,
// its shape, and each of its sample descriptions. It also reads the length of a WMV file.
package header

import "example.com/aspectd/internal/lab/recording/track"

// MaxSize is the most of a file that is held to find its header.
const MaxSize = 64 << 20

// SampleEntry is one description of a track's frames.
type SampleEntry struct {
	track.Statement
	// Config is the avcC or hvcC record, if there is one.
	Config []byte
}
