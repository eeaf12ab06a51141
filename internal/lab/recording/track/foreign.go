package track

import (
	"fmt"
	"slices"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/codec"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/scaler"
)

// foreignVideo follows video whose codec is not one of broadcasting's, and so has no AFD.
// It starts from what FFmpeg found, and takes any change from the headers of the key frames.
type foreignVideo struct {
	size   scaler.Size
	sample afd.Ratio // zero if the video states none

	frames int64
	// hasFields says that each field is an image of its own, of half the frame's height.
	hasFields bool
}

func newForeignVideo(d *VideoDescription) foreignVideo {
	f := foreignVideo{size: d.Size}
	f.reshape(d.Sample)
	return f
}

// headerReaders has FFmpeg's names for the codecs.
var headerReaders = map[media.Codec]func(*foreignVideo, []byte){
	"av1":      (*foreignVideo).readAV1,
	"dnxhd":    (*foreignVideo).readVC3,
	"dvvideo":  (*foreignVideo).readDV,
	"jpeg2000": (*foreignVideo).readJPEG2000,
	"mjpeg":    (*foreignVideo).readJPEG,
	"mpeg4":    (*foreignVideo).readMPEG4,
	"prores":   (*foreignVideo).readProRes,
	"vp8":      (*foreignVideo).readVP8,
	"vp9":      (*foreignVideo).readVP9,
}

// sizeless lists codecs whose frames do not state a size. Only the container can change it.
var sizeless = []media.Codec{
	"rawvideo", "v210", "v410", "r210", "ffv1", "ffvhuff", "huffyuv", "utvideo",
	"msmpeg4v2", "msmpeg4v3", "wmv1", "wmv2", "wmv3",
}

// blindSpot returns a warning if foreign video could change its size or shape unseen, and otherwise "".
func blindSpot(d *VideoDescription) string {
	hasOtherSizes := slices.ContainsFunc(d.Others, func(s Statement) bool { return s.Size != d.Container.Size })
	isFixed := slices.Contains(sizeless, d.Codec) && !hasOtherSizes
	if headerReaders[d.Codec] != nil || isFixed {
		return ""
	}
	return fmt.Sprintf("the size and shape of %s video are taken from its first frames, so a later change would not be seen", d.Codec)
}

func (f *foreignVideo) frame(p *Packet) codec.Frame {
	if readHeader := headerReaders[p.Codec]; readHeader != nil && p.Key {
		readHeader(f, p.Data)
	}
	f.frames++
	format := afd.Format{AFD: afd.None}
	if isCredible(f.size) {
		format.Width, format.Height = f.size.W, f.size.H
		format.SetSampleShape(int64(f.sample.W), int64(f.sample.H))
	}
	return codec.Frame{Format: format, Sample: f.sample, Reorder: codec.MaxReorder, Interlaced: true, Closed: p.Key}
}

func isCredible(s scaler.Size) bool { return min(s.W, s.H) > 0 && max(s.W, s.H) <= codec.MaxSize }

func (f *foreignVideo) resize(w, h int) {
	if size := (scaler.Size{W: w, H: h}); isCredible(size) {
		f.size = size
	}
}

// resizeByImage is for a codec of still images. Its headers do not say whether an image
// is a frame or a field, so the first is compared with the frame that FFmpeg found.
func (f *foreignVideo) resizeByImage(w, h int) {
	if f.frames == 0 {
		f.hasFields = w == f.size.W && 2*h == f.size.H
	}
	if f.hasFields {
		h *= 2
	}
	f.resize(w, h)
}

// reshape takes square samples for none stated, as that is what encoders write when they do not know.
func (f *foreignVideo) reshape(sample afd.Ratio) {
	if sample.W == sample.H {
		sample = afd.Ratio{}
	}
	f.sample = sample
}
