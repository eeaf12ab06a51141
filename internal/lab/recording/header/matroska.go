package header

import (
	"bufio"
	"bytes"
	"cmp"
	"io"
	"math/bits"

	"github.com/at-wat/ebml-go"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/codec"
	"example.com/aspectd/scaler"
)

// matroskaVideo has the names of RFC 9559, section 5.1.4.1.28.
type matroskaVideo struct {
	PixelWidth, PixelHeight                                      uint64
	PixelCropTop, PixelCropBottom, PixelCropLeft, PixelCropRight uint64
	DisplayWidth, DisplayHeight, DisplayUnit                     uint64
}

type matroskaTracks struct {
	TrackEntry []struct {
		TrackType uint64
		Video     matroskaVideo
	}
}

const segmentID, tracksID = "\x18\x53\x80\x67", "\x16\x54\xAE\x6B"

// Matroska reads r as far as its list of tracks. An editor may have moved that behind the
// frames. It then returns where the list is, for MatroskaTracks, and otherwise 0.
func Matroska(r io.Reader) (entries []SampleEntry, tracksAt int64) {
	var file struct {
		Segment struct {
			SeekHead struct {
				Seek []struct {
					SeekID       []byte
					SeekPosition uint64
				}
			}
			Tracks  matroskaTracks `ebml:"Tracks,stop"`
			Cluster struct {
				Timestamp uint64 `ebml:"Timestamp,stop"`
			}
		}
	}
	buffered := bufio.NewReader(io.LimitReader(r, MaxSize))
	head, _ := buffered.Peek(buffered.Size()) // the next read meets the error again
	origin := segmentOrigin(head)
	// The library reports an error even when it stops where it was told to.
	_ = ebml.Unmarshal(buffered, &file, leniently...)
	for _, seek := range file.Segment.SeekHead.Seek {
		if string(seek.SeekID) == tracksID && file.Segment.Tracks.TrackEntry == nil {
			return nil, origin + int64(seek.SeekPosition&(1<<55-1))
		}
	}
	return file.Segment.Tracks.firstVideo(), 0
}

var leniently = []ebml.UnmarshalOption{ebml.WithIgnoreUnknown(true), ebml.WithMaxLeafElementSize(MaxSize)}

// segmentOrigin returns where the segment's content starts, which positions count from.
func segmentOrigin(head []byte) int64 {
	_, size, _ := bytes.Cut(head, []byte(segmentID))
	if len(size) == 0 {
		return 0
	}
	return int64(len(head) - len(size) + 1 + bits.LeadingZeros8(size[0]))
}

// MatroskaTracks reads the list of tracks with which r starts.
func MatroskaTracks(r io.Reader) []SampleEntry {
	var list struct {
		Tracks matroskaTracks `ebml:"Tracks,stop"`
	}
	_ = ebml.Unmarshal(bufio.NewReader(io.LimitReader(r, MaxSize)), &list, leniently...) // as above
	return list.Tracks.firstVideo()
}

func (t matroskaTracks) firstVideo() []SampleEntry {
	const videoTrack = 1
	for _, entry := range t.TrackEntry {
		if entry.TrackType == videoTrack {
			return []SampleEntry{entry.Video.entry()}
		}
	}
	return nil
}

func (v matroskaVideo) entry() (e SampleEntry) {
	const inPixels, unknownUnit = 0, 4
	side := func(n uint64) int { return int(min(n, codec.MaxSize)) }
	e.Size = scaler.Size{W: side(v.PixelWidth), H: side(v.PixelHeight)}
	e.Window = scaler.Rect{X: side(v.PixelCropLeft), Y: side(v.PixelCropTop)}
	e.Window.W = e.Size.W - e.Window.X - side(v.PixelCropRight)
	e.Window.H = e.Size.H - e.Window.Y - side(v.PixelCropBottom)

	// The display size is that of the cropped picture.
	w, h := int64(v.DisplayWidth), int64(v.DisplayHeight)
	if v.DisplayUnit == inPixels && (w != 0 || h != 0) {
		w, h = cmp.Or(w, int64(e.Window.W)), cmp.Or(h, int64(e.Window.H))
	}
	if v.DisplayUnit != unknownUnit {
		e.Shape = afd.NewRatio(w, h)
	}
	return e
}
