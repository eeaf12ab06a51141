package codec

import (
	"bytes"
	"fmt"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
)

// pack builds bytes from fields: "5:3" is 3 in five bits, and "e:3" is 3 as an
// Exp-Golomb code. A stop bit follows.
func pack(format string, args ...any) []byte {
	var digits strings.Builder
	for field := range strings.FieldsSeq(fmt.Sprintf(format, args...) + " 1:1") {
		size, text, _ := strings.Cut(field, ":")
		value, _ := strconv.ParseUint(text, 0, 64)
		width, _ := strconv.Atoi(size)
		if size == "e" {
			value++
			width = 2*bits.Len64(value) - 1
		}
		fmt.Fprintf(&digits, "%0*b", width, value)
	}
	var b []byte
	for chunk := range slices.Chunk([]byte(digits.String()), 8) {
		n, _ := strconv.ParseUint((string(chunk) + "0000000")[:8], 2, 8)
		b = append(b, byte(n))
	}
	return b
}

func unit(code byte, body []byte) []byte { return append([]byte{0, 0, 1, code}, body...) }

// nal is unit with emulation prevention.
func nal(header string, body []byte) []byte {
	b := []byte(Prefix + header)
	for _, c := range body {
		if c <= 3 && bytes.HasSuffix(b, []byte{0, 0}) {
			b = append(b, 3)
		}
		b = append(b, c)
	}
	return b
}

// shot describes a picture to a writer.
type shot struct {
	entry     bool
	structure pictureStructure
	number    int
	data      []string // user data
}

func code(c afd.Code) string { return "DTG1\x41" + string([]byte{0xF0 | byte(c)}) }

const (
	noCode    = "DTG1\x01"
	captions  = "GA94\x03\x40\xFF\xFF"
	letterbox = "GA94\x06\xCF\xC1\x73\xC1\x13" // to line 371 and from 275: 72 rows of 576i
	sideBars  = "GA94\x06\x3F\xC0\x59\xC2\x76" // to pixel 89 and from 630
	noBars    = "GA94\x06\x0F"
)

// writers give a 720x576 interlaced 16:9 picture in each codec, as a list of units.
var writers = map[media.Codec]func(shot) [][]byte{media.MPEG2: writeMPEG2, media.H264: writeH264, media.HEVC: writeHEVC}

func mpeg2Sequence(aspect int, progressive int) []byte {
	return slices.Concat(
		unit(MPEG2Sequence, pack("12:720 12:576 4:%d 4:3 18:9999 1:1 10:9 3:0", aspect)[:8]),
		unit(MPEG2Extension, pack("4:1 8:0x48 1:%d 2:1 4:0 12:0 1:1 8:0 1:0 7:0", progressive)))
}

func mpeg2Picture(number, kind int, s pictureStructure, topFirst, repeat int) []byte {
	return slices.Concat(
		unit(MPEG2Picture, pack("10:%d 3:%d 16:0xFFFF", number, kind)),
		unit(MPEG2Extension, pack("4:8 16:0xFFFF 2:0 2:%d 1:%d 5:0 1:%d", [...]int{3, 1, 2}[s], topFirst, repeat)))
}

var mpeg2Slice = unit(MPEG2FirstSlice, []byte("slice"))

func writeMPEG2(s shot) (units [][]byte) {
	if s.entry {
		units = append(units, mpeg2Sequence(3, 0))
	}
	units = append(units, mpeg2Picture(s.number, typeI, s.structure, 0, 0))
	for _, data := range s.data {
		units = append(units, unit(MPEG2UserData, []byte(data)))
	}
	return append(units, mpeg2Slice, unit(2, []byte("slice")))
}

// sei puts each piece of user data after a long message that needs escaping.
func sei(header string, data []string) (units [][]byte) {
	for _, d := range data {
		units = append(units, nal(header, slices.Concat(
			[]byte{5, 0xFF, 5}, make([]byte, 10), bytes.Repeat([]byte("x"), 250), []byte{seiRegistered, byte(3 + len(d))}, []byte(atscProvider+d+"\x80"))))
	}
	return units
}

var h264AUD = nal("\x09", []byte{0xF0})

// h264Sets has pictures of that many macroblocks across, with 16:11 samples and pic_struct.
func h264Sets(sps, pps, across int) []byte {
	return slices.Concat(
		nal("\x67", pack("8:77 8:0 8:30 e:%d e:0 e:0 e:2 e:2 1:0 e:%d e:17 1:0 1:0 1:1 1:0 "+
			"1:1 1:1 8:4 3:0 1:1 32:1 32:50 1:1 2:0 1:1 1:0", sps, across-1)),
		nal("\x68", pack("e:%d e:%d", pps, sps)))
}

func h264FirstSlice(header string, kind, pps int, s shot) []byte {
	fields := [...]string{"1:0", "1:1 1:0", "1:1 1:1"}[s.structure]
	if header[0]&h264TypeMask == H264IDR {
		fields += " e:0"
	}
	return nal(header, pack("e:0 e:%d e:%d 4:%d %s 6:%d 16:0xABCD", kind, pps, s.number%16, fields, 2*s.number%64))
}

func writeH264(s shot) [][]byte {
	units, slice := [][]byte{h264AUD}, h264FirstSlice("\x41", 5, 0, s)
	if s.entry {
		units, slice = append(units, h264Sets(0, 0, 45)), h264FirstSlice("\x41", 7, 0, s)
	}
	return append(append(units, sei("\x06", s.data)...), slice, nal("\x41", pack("e:99 e:5")))
}

// hevcSets takes the SPS's fields from the PCM flag to the long-term pictures.
func hevcSets(references string) []byte {
	return slices.Concat(
		nal("\x42\x01", pack("4:0 3:0 1:1 48:0x016000000090 48:93 e:0 e:1 e:720 e:576 1:0 e:0 e:0 e:4 1:1 e:4 e:2 e:0 "+
			"e:0 e:3 e:0 e:3 e:0 e:0 1:0 2:3 %s 2:3 1:1 1:1 8:4 3:0 3:0 1:0 1:1 32:1 32:25", references)),
		nal("\x44\x01", pack("e:0 e:0 1:0 1:1 3:2")))
}

func hevcFirstSlice(entry bool, shown, number int) []byte {
	if entry {
		return nal("\x2A\x01", pack("1:1 1:0 e:0 2:0 e:2 1:%d 8:%d", shown, number))
	}
	return nal("\x02\x01", pack("1:1 e:0 2:0 e:1 1:%d 8:%d", shown, number))
}

func writeHEVC(s shot) [][]byte {
	units := [][]byte{nal("\x46\x01", []byte{0x50})}
	if s.entry {
		units = append(units, hevcSets("1:0 e:0 1:0"))
	}
	return append(append(units, sei("\x4E\x01", s.data)...), hevcFirstSlice(s.entry, 1, s.number), nal("\x02\x01", pack("1:0 e:0")))
}

func write(codec media.Codec, shots ...shot) (units [][]byte) {
	for i, s := range shots {
		if s.structure == wholeFrame {
			s.number = i
		}
		units = append(units, writers[codec](s)...)
	}
	return units
}

// parse scans the pieces in turn. A nil piece is a gap.
func parse(codec media.Codec, pieces ...[]byte) (frames []Frame) {
	p := Named(codec).NewParser(func(f Frame) { frames = append(frames, f) })
	for _, b := range pieces {
		if b == nil {
			p.Gap()
		} else {
			p.Scan(b)
		}
	}
	p.Flush()
	return frames
}

// story gives each frame's AFD, with any bars.
func story(frames []Frame) string {
	var words []string
	for _, f := range frames {
		word := f.Format.AFD.String()
		if f.Format.Bars != (afd.Bars{}) {
			word += fmt.Sprint(f.Format.Bars)
		}
		words = append(words, word)
	}
	return strings.Join(words, " ")
}
