package header

// ISO/IEC 14496-12. The library knows neither the codecs of QuickTime
// nor the clean aperture, so the sample entries are read here:
//
//	entry  24 bytes | width (16) | height (16) | 50 bytes | boxes
//	pasp   across (32) | down (32)
//	clap   width, height, and the centre's offset across and down: each as two of 32

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"iter"
	"math"

	"github.com/abema/go-mp4"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/codec"
	"example.com/aspectd/internal/lab/recording/track"
	"example.com/aspectd/scaler"
)

// Movie is what an MP4 or QuickTime file's moov box says.
type Movie struct {
	Entries []SampleEntry
	// Fragmented says that the frames are listed as they come, so that the file can be read in order.
	Fragmented bool
}

// ErrNoMovie says that a file ends before its moov box.
var ErrNoMovie = errors.New("this MP4 or QuickTime file has no index (moov atom not found): it is cut short, or its recording never finished")

// FindMovie reads boxes from r. If the frames come before the moov box, it stops there,
// and returns nil and how far from the start of r the search should go on.
func FindMovie(r io.Reader) (movie *Movie, next int64, err error) {
	for {
		kind, size, headerSize, err := readBoxHeader(r)
		if err != nil {
			return nil, 0, err
		}
		next += size
		switch {
		case kind == "moov" && size > MaxSize:
			return &Movie{}, 0, nil
		case kind == "moov":
			body, err := io.ReadAll(io.LimitReader(r, size-headerSize))
			return parseMovie(body), 0, err
		case kind == "mdat", next > MaxSize:
			return nil, next, nil
		}
		_, _ = io.CopyN(io.Discard, r, size-headerSize) // the next read meets the error again
	}
}

func readBoxHeader(r io.Reader) (kind string, size, headerSize int64, err error) {
	const longSize = 1
	var b [16]byte
	_, err = io.ReadFull(r, b[:8])
	kind = string(b[4:8])
	size, headerSize = int64(binary.BigEndian.Uint32(b[:])), 8
	if err == nil && size == longSize {
		_, err = io.ReadFull(r, b[8:])
		size, headerSize = int64(binary.BigEndian.Uint64(b[8:])&(1<<55-1)), 16
	}
	if kind == "moov" && size == 0 { // it runs to the end
		size = MaxSize
	}
	isOver := errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
	isTooSmall := err == nil && size < headerSize
	if isOver || isTooSmall {
		err = ErrNoMovie
	}
	return kind, size, headerSize, err
}

// parseMovie takes the body of a moov box. What it cannot read is left to FFmpeg to refuse.
func parseMovie(body []byte) *Movie {
	movie := new(Movie)
	for kind, box := range boxes(body) {
		switch {
		case kind == "mvex":
			movie.Fragmented = true
		case kind == "trak" && movie.Entries == nil:
			movie.Entries = parseTrack(box)
		}
	}
	return movie
}

// parseTrack returns nil unless the track is video.
func parseTrack(trak []byte) (entries []SampleEntry) {
	var handler mp4.Hdlr
	var header mp4.Tkhd
	unmarshal(find(trak, "mdia", "hdlr"), &handler)
	unmarshal(find(trak, "tkhd"), &header)
	const beforeEntries = 8
	descriptions := find(trak, "mdia", "minf", "stbl", "stsd")
	if string(handler.HandlerType[:]) != "vide" || len(descriptions) < beforeEntries {
		return nil
	}
	const maxEntries = 1024 // as in FFmpeg
	for _, box := range boxes(descriptions[beforeEntries:]) {
		if len(entries) < maxEntries {
			entries = append(entries, parseEntry(box))
		}
	}
	// A track's size states a shape only if it is not simply the size of some frames.
	shown := scaler.Size{W: int(header.GetWidthInt()), H: int(header.GetHeightInt())}
	for _, e := range entries {
		if shown == e.Size || shown == (scaler.Size{W: e.Window.W, H: e.Window.H}) {
			return entries
		}
	}
	if len(entries) > 0 && entries[0].Shape == (afd.Ratio{}) {
		entries[0].Shape = afd.NewRatio(int64(header.Width), int64(header.Height))
	}
	return entries
}

func unmarshal(body []byte, box mp4.IBox) {
	_, _ = mp4.Unmarshal(bytes.NewReader(body), uint64(len(body)), box, mp4.Context{}) // a field that is missing stays zero
}

func parseEntry(b []byte) (e SampleEntry) {
	const sizeAt, boxesAt = 24, 78
	if len(b) < boxesAt {
		return e
	}
	e.Size = scaler.Size{W: int(binary.BigEndian.Uint16(b[sizeAt:])), H: int(binary.BigEndian.Uint16(b[sizeAt+2:]))}
	e.Window = e.Size.Full()
	var sample afd.Ratio
	for kind, box := range boxes(b[boxesAt:]) {
		switch {
		case kind == "avcC", kind == "hvcC":
			e.Config = bytes.Clone(box)
		case kind == "pasp" && len(box) >= 8:
			sample = afd.NewRatio(int64(binary.BigEndian.Uint32(box)), int64(binary.BigEndian.Uint32(box[4:])))
		case kind == "clap" && len(box) >= 32:
			e.Window.X, e.Window.W = aperture(e.Size.W, fraction(box), fraction(box[16:]))
			e.Window.Y, e.Window.H = aperture(e.Size.H, fraction(box[8:]), fraction(box[24:]))
		}
	}
	if !e.Window.In(e.Size) {
		e.Window = e.Size.Full()
	}
	e.Shape = track.ShapeOf(sample, scaler.Size{W: e.Window.W, H: e.Window.H})
	return e
}

func fraction(b []byte) float64 {
	value := float64(int32(binary.BigEndian.Uint32(b))) / float64(max(binary.BigEndian.Uint32(b[4:]), 1))
	return min(max(value, -codec.MaxSize), codec.MaxSize)
}

// aperture rounds a clean aperture to whole samples, in one direction.
func aperture(coded int, length, offset float64) (start, whole int) {
	whole = int(math.Round(length))
	return int(math.Floor(float64(coded-whole)/2 + offset)), whole
}

// boxes yields the kind and the body of each box in b.
func boxes(b []byte) iter.Seq2[string, []byte] {
	return func(yield func(string, []byte) bool) {
		for {
			kind, size, headerSize, err := readBoxHeader(bytes.NewReader(b))
			if err != nil || size > int64(len(b)) {
				return
			}
			if !yield(kind, b[headerSize:size]) {
				return
			}
			b = b[size:]
		}
	}
}

// find returns the body of the first box at a path, or nil.
func find(b []byte, path ...string) []byte {
	if len(path) == 0 {
		return b
	}
	for kind, body := range boxes(b) {
		if kind == path[0] {
			return find(body, path[1:]...)
		}
	}
	return nil
}
