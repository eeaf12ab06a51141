package gen

import (
	"cmp"
	"fmt"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/codec"
	"example.com/aspectd/internal/lab/gen/mpeg2enc"
	"example.com/aspectd/internal/lab/gen/nalenc"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/scaler"
)

// nalCodec is what sets H.264 and HEVC apart.
type nalCodec struct {
	nalenc.Syntax
	// encoder is FFmpeg's name for it. The settings ask for a delimiter before each
	// picture, parameter sets before each closed group, and no reordering.
	encoder, settingsFlag, settings string
}

var nalCodecs = map[media.Codec]nalCodec{
	media.H264: {nalenc.H264{}, "libx264", "-x264-params", "aud=1:repeat-headers=1:bframes=0:scenecut=0"},
	media.HEVC: {nalenc.HEVC{}, "libx265", "-x265-params", "aud=1:repeat-headers=1:bframes=0:scenecut=0:open-gop=0:info=0:log-level=error"},
}

// NeedsFFmpeg reports whether FFmpeg encodes the stream's pictures.
func (s Stream) NeedsFFmpeg() bool {
	_, ok := nalCodecs[s.Codec]
	return ok && s.Pictures != HeadersOnly
}

// checkFormat says why the codec cannot carry f, if it cannot.
func (s Stream) checkFormat(f afd.Format) error {
	if cmp.Or(s.Codec, media.MPEG2) == media.MPEG2 {
		sequence := s.mpeg2Sequence(f)
		err := cmp.Or(mpeg2enc.CheckSize(f.Size()), sequence.CheckShape())
		if err == nil && s.Pictures != HeadersOnly {
			err = sequence.CheckLevel()
		}
		if err != nil && s.checkNALFormat(f) == nil {
			return fmt.Errorf("%w; the codecs h264 and hevc can carry it", err)
		}
		return err
	}
	if _, ok := nalCodecs[s.Codec]; !ok {
		return fmt.Errorf("cannot make %q video: use mpeg2, h264 or hevc", s.Codec)
	}
	return s.checkNALFormat(f)
}

func (s Stream) checkNALFormat(f afd.Format) error {
	switch pixel := s.nalSequence(f).Pixel; {
	case min(f.Width, f.Height) < mpeg2enc.MinSide || max(f.Width, f.Height) > mpeg2enc.MaxSide:
		return mpeg2enc.CheckSize(f.Size())
	case f.Width%2 != 0 || f.Height%2 != 0:
		return fmt.Errorf("size %v cannot be written in %s: each side must be even", f.Size(), s.Codec)
	case max(pixel.W, pixel.H) > nalenc.MaxPixelTerm:
		return fmt.Errorf("a frame of %v cannot be marked as exactly %v: give the shape in fewer digits", f.Size(), f.Shape())
	}
	return nil
}

func (s Stream) mpeg2Sequence(f afd.Format) mpeg2enc.SequenceHeader {
	return mpeg2enc.SequenceHeader{Size: f.Size(), Shape: f.Shape(), Rate: s.Rate}
}

func (s Stream) nalSequence(f afd.Format) nalenc.Parameters {
	shape := f.Shape()
	pixel := afd.NewRatio(int64(shape.W)*int64(f.Height), int64(shape.H)*int64(f.Width))
	return nalenc.Parameters{Size: f.Size(), Pixel: scaler.Size(pixel), Rate: s.Rate}
}

// appendUserData appends the AFD and bar data of f, as the codec carries them.
func (s Stream) appendUserData(dst []byte, f afd.Format) []byte {
	lowestLayer := []byte{0, 1} // all that is read of the slice that follows
	for _, block := range UserData(f) {
		dst = append(dst, s.syntax().WrapUserData(lowestLayer, block)...)
	}
	return dst
}

func (s Stream) syntax() *codec.Codec { return codec.Named(cmp.Or(s.Codec, media.MPEG2)) }
