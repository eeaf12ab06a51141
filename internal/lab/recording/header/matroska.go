package header

import (
	"cmp"
	"io"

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

// Matroska reads r as far as its list of tracks. It returns nil if it finds no video there.
func Matroska(r io.Reader) []Entry {
	const videoTrack = 1
	var file struct {
		Segment struct {
			Tracks struct {
				TrackEntry []struct {
					TrackType uint64
					Video     matroskaVideo
				}
			} `ebml:"Tracks,stop"`
		}
	}
	// Even success is an error here: that reading has stopped.
	_ = ebml.Unmarshal(io.LimitReader(r, MaxSize), &file, ebml.WithIgnoreUnknown(true), ebml.WithMaxLeafElementSize(MaxSize))
	for _, entry := range file.Segment.Tracks.TrackEntry {
		if entry.TrackType == videoTrack {
			return []Entry{entry.Video.entry()}
		}
	}
	return nil
}

func (v matroskaVideo) entry() (e Entry) {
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
