package track

import (
	"bytes"
	"encoding/binary"

	"github.com/bluenviron/mediacommon/v2/pkg/codecs/av1"
	"github.com/bluenviron/mediacommon/v2/pkg/codecs/vp9"
	"golang.org/x/image/vp8"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/codec"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/scaler"
)

// foreign follows video that is not broadcast, and so has no AFD. It starts from what
// FFmpeg found, and takes any change from the headers of the codecs that it knows.
type foreign struct {
	size   scaler.Size
	sample afd.Ratio // zero if the video states none
}

func newForeign(d *Description) foreign {
	f := foreign{size: d.Size}
	if d.Sample.W != d.Sample.H { // decoders say "square" for "not stated"
		f.sample = d.Sample
	}
	return f
}

// followers has FFmpeg's names for the codecs.
var followers = map[media.Codec]func(*foreign, []byte){
	"dvvideo": (*foreign).readDV,
	"prores":  (*foreign).readProRes,
	"vp8":     (*foreign).readVP8,
	"vp9":     (*foreign).readVP9,
	"av1":     (*foreign).readAV1,
}

func (f *foreign) frame(p *Packet) codec.Frame {
	if follow := followers[p.Codec]; follow != nil && p.Key {
		follow(f, p.Data)
	}
	format := afd.Format{AFD: afd.None}
	if isCredible(f.size) {
		format.Width, format.Height = f.size.W, f.size.H
		format.SetSampleShape(int64(f.sample.W), int64(f.sample.H))
	}
	return codec.Frame{Format: format, Sample: f.sample, Reorder: codec.MaxReorder, Interlaced: true}
}

func isCredible(s scaler.Size) bool { return min(s.W, s.H) > 0 && max(s.W, s.H) <= codec.MaxSize }

func (f *foreign) resize(w, h int) {
	if size := (scaler.Size{W: w, H: h}); isCredible(size) {
		f.size = size
	}
}

// readDV takes the shape from the source control pack, in a frame's third VAUX block.
func (f *foreign) readDV(data []byte) {
	const (
		block, sourceControl = 80, 0x61
		pack                 = 5*block + 3 + 10*5
		wide, consumerWide   = 2, 7
	)
	if len(data) < pack+5 || data[pack] != sourceControl {
		return
	}
	mode, isConsumer := data[pack+2]&7, data[4]&7 == 0
	shape := afd.Aspect4x3.Ratio()
	if mode == wide || (mode == consumerWide && isConsumer) || f.size.W > 720 {
		shape = afd.Aspect16x9.Ratio()
	}
	f.sample = sampleOf(shape, f.size)
}

// readProRes reads: size (32) | "icpf" | header size (16) | version (16) | encoder (32) | width (16) | height (16).
func (f *foreign) readProRes(data []byte) {
	if len(data) >= 20 && string(data[4:8]) == "icpf" {
		f.resize(int(binary.BigEndian.Uint16(data[16:])), int(binary.BigEndian.Uint16(data[18:])))
	}
}

func (f *foreign) readVP8(data []byte) {
	decoder := vp8.NewDecoder()
	decoder.Init(bytes.NewReader(data), len(data))
	if header, err := decoder.DecodeFrameHeader(); err == nil {
		f.resize(header.Width, header.Height)
	}
}

func (f *foreign) readVP9(data []byte) {
	var header vp9.Header
	if header.Unmarshal(data) == nil {
		f.resize(header.Width(), header.Height())
	}
}

func (f *foreign) readAV1(data []byte) {
	var units av1.Bitstream
	if units.Unmarshal(data) != nil {
		return
	}
	for _, unit := range units {
		var header av1.SequenceHeader
		if header.Unmarshal(unit) == nil {
			f.resize(header.Width(), header.Height())
		}
	}
}
