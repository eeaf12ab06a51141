package track

// Each of these reads a frame's size, or the shape of its samples, from the frame's own
// header. One that finds no header changes nothing.

import (
	"bytes"
	"encoding/binary"
	"math/bits"

	bitstream "github.com/bluenviron/mediacommon/v2/pkg/bits"
	"github.com/bluenviron/mediacommon/v2/pkg/codecs/av1"
	"github.com/bluenviron/mediacommon/v2/pkg/codecs/vp9"
	"golang.org/x/image/vp8"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/codec"
)

func uint16At(data []byte, at int) int { return int(binary.BigEndian.Uint16(data[at:])) }

// readDV takes the shape from the source control pack, in a frame's third VAUX block.
func (f *foreignVideo) readDV(data []byte) {
	const (
		block, sourceControl = 80, 0x61
		pack                 = 5*block + 3 + 10*5
		wide, consumerWide   = 2, 7
	)
	if len(data) < pack+5 || data[pack] != sourceControl {
		return
	}
	mode, isConsumer := data[pack+2]&7, data[4]&7 == 0
	statesWide := mode == wide || (mode == consumerWide && isConsumer)
	isHD := f.size.W > 720
	shape := afd.Aspect4x3.Ratio()
	if statesWide || isHD {
		shape = afd.Aspect16x9.Ratio()
	}
	f.sample = sampleOf(shape, f.size)
}

// readProRes reads: size (32) | "icpf" | header size (16) | version (16) | encoder (32) | width (16) | height (16).
func (f *foreignVideo) readProRes(data []byte) {
	if len(data) >= 20 && string(data[4:8]) == "icpf" {
		f.resize(uint16At(data, 16), uint16At(data, 18))
	}
}

func (f *foreignVideo) readVP8(data []byte) {
	decoder := vp8.NewDecoder()
	decoder.Init(bytes.NewReader(data), len(data))
	if header, err := decoder.DecodeFrameHeader(); err == nil {
		f.resize(header.Width, header.Height)
	}
}

func (f *foreignVideo) readVP9(data []byte) {
	var header vp9.Header
	if header.Unmarshal(data) == nil {
		f.resize(header.Width(), header.Height())
	}
}

func (f *foreignVideo) readAV1(data []byte) {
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

// readVC3 reads the header of DNxHD or DNxHR (SMPTE ST 2019-1).
func (f *foreignVideo) readVC3(data []byte) {
	const (
		flagsAt          = 0x05
		heightAt         = 0x18
		widthAt          = 0x1A
		compressionIDAt  = 0x2A // its low 16 bits
		macroblockRowsAt = 0x16C
	)
	const interlaced = 0x02
	if len(data) < macroblockRowsAt+2 || uint16At(data, 0) != 0 {
		return
	}
	w, h := uint16At(data, widthAt), uint16At(data, heightAt)
	isFieldHeight := (h+15)/16 == uint16At(data, macroblockRowsAt)
	if data[flagsAt]&interlaced != 0 && isFieldHeight {
		h *= 2
	}
	// The thin rasters have fewer samples in a row than the width that they may state.
	thinWidths := map[int]int{1244: 1440, 1258: 960, 1259: 1440, 1260: 1440}
	if thin, isThin := thinWidths[uint16At(data, compressionIDAt)]; isThin {
		f.resize(thin, h)
		f.reshape(sampleOf(afd.Aspect16x9.Ratio(), f.size))
		return
	}
	if w != f.size.W {
		f.sample = afd.Ratio{}
	}
	f.resize(w, h)
}

// readJPEG walks the segments before the scan. Each is 0xFF | marker | length (16) | fields.
func (f *foreignVideo) readJPEG(data []byte) {
	const startOfImage, jfif = "\xFF\xD8", 0xE0
	const firstFrameMarker, lastFrameMarker = 0xC0, 0xC3
	_, data, _ = bytes.Cut(data, []byte(startOfImage))
	for len(data) >= 4 && data[0] == 0xFF {
		if data[1] == 0xFF { // a byte of fill
			data = data[1:]
			continue
		}
		marker := data[1]
		end := min(max(2+uint16At(data, 2), 4), len(data))
		fields := data[4:end]
		data = data[end:]
		isJFIF := marker == jfif && bytes.HasPrefix(fields, []byte("JFIF"))
		isFrameHeader := marker >= firstFrameMarker && marker <= lastFrameMarker
		switch {
		case isJFIF && len(fields) >= 12: // FFmpeg takes its densities for the shape of a sample
			f.reshape(afd.NewRatio(int64(uint16At(fields, 8)), int64(uint16At(fields, 10))))
		case isFrameHeader && len(fields) >= 5:
			f.resizeByImage(uint16At(fields, 3), uint16At(fields, 1))
			return
		}
	}
}

// readJPEG2000 reads the SIZ segment: length (16) | capabilities (16) | right | bottom | left | top (32 each).
func (f *foreignVideo) readJPEG2000(data []byte) {
	const startAndSIZ = "\xFF\x4F\xFF\x51"
	_, siz, _ := bytes.Cut(data, []byte(startAndSIZ))
	if len(siz) < 20 {
		return
	}
	edge := func(at int) int { return int(min(binary.BigEndian.Uint32(siz[at:]), 1<<24)) }
	f.resizeByImage(edge(4)-edge(12), edge(8)-edge(16))
}

// readMPEG4 finds a video object layer header, if one comes before the picture (ISO/IEC 14496-2, 6.2.3).
func (f *foreignVideo) readMPEG4(data []byte) {
	const firstLayer, lastLayer = 0x20, 0x2F
	const picture = 0xB6
	for {
		_, data, _ = bytes.Cut(data, []byte(codec.Prefix))
		if len(data) == 0 || data[0] == picture {
			return
		}
		if data[0] >= firstLayer && data[0] <= lastLayer {
			f.readVideoObjectLayer(data[1:])
			return
		}
	}
}

func (f *foreignVideo) readVideoObjectLayer(header []byte) {
	const (
		marker                   = 1 // the length of a marker bit
		simpleStudio, coreStudio = 14, 15
		extendedAspect           = 15
		rectangular              = 0
	)
	position, isWhole := 0, true
	read := func(n int) int {
		value, err := bitstream.ReadBits(header, &position, n)
		isWhole = isWhole && err == nil
		return int(value)
	}
	skip := func(n int) { position += n }

	skip(1) // random_accessible_vol
	objectType := read(8)
	if objectType == simpleStudio || objectType == coreStudio {
		return // the studio profiles have another syntax
	}
	hasIdentifier := read(1) == 1
	if hasIdentifier {
		skip(4 + 3) // its version and priority
	}
	var sample afd.Ratio
	aspect := read(4)
	if aspect == extendedAspect {
		sample = afd.NewRatio(int64(read(8)), int64(read(8)))
	} else {
		sample = [16]afd.Ratio{2: {W: 12, H: 11}, 3: {W: 10, H: 11}, 4: {W: 16, H: 11}, 5: {W: 40, H: 33}}[aspect]
	}
	hasControls := read(1) == 1
	if hasControls {
		skip(2 + 1) // chroma_format and low_delay
		hasVBV := read(1) == 1
		if hasVBV {
			skip(79)
		}
	}
	layerShape := read(2)
	skip(marker)
	ticksPerSecond := read(16)
	skip(marker)
	hasFixedRate := read(1) == 1
	if hasFixedRate {
		skip(bits.Len(uint(max(ticksPerSecond-1, 1))))
	}
	skip(marker)
	w := read(13)
	skip(marker)
	h := read(13)
	if isWhole && layerShape == rectangular {
		f.resize(w, h)
		f.reshape(sample)
	}
}
