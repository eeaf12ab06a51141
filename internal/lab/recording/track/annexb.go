package track

import (
	"bytes"
	"slices"

	"github.com/abema/go-mp4"

	"example.com/aspectd/internal/codec"
)

// annexBFramer rewrites packets as the byte stream that a broadcast has: units with start
// codes, a delimiter before each picture, and parameter sets in the stream.
type annexBFramer struct {
	syntax *codec.Codec
	// lengthSize is that of the length before each unit, or 0 if units have start codes.
	lengthSize int
	sets       [][]byte // the parameter sets from the container
	fresh      bool     // no packet has been given them yet
	inBand     bool     // the stream has brought parameter sets of its own
	units      [][]byte
}

func newAnnexBFramer(syntax *codec.Codec, config []byte) *annexBFramer {
	f := &annexBFramer{syntax: syntax, fresh: true}
	size, record := uint64(len(config)), bytes.NewReader(config)
	hasStartCode := bytes.HasPrefix(config, []byte{0, 0}) && bytes.HasPrefix(bytes.TrimLeft(config, "\x00"), []byte{1})
	switch {
	case hasStartCode:
		f.sets = f.splitAtPrefixes(nil, config)
	case syntax == codec.H264 && size > 0:
		avc := mp4.AVCDecoderConfiguration{AnyTypeBox: mp4.AnyTypeBox{Type: mp4.BoxTypeAvcC()}}
		_, _ = mp4.Unmarshal(record, size, &avc, mp4.Context{}) // many records end badly, after what we need
		f.lengthSize = int(avc.LengthSizeMinusOne) + 1
		for _, set := range slices.Concat(avc.SequenceParameterSets, avc.PictureParameterSets) {
			f.sets = append(f.sets, set.NALUnit)
		}
	case syntax == codec.HEVC && size > 0:
		var hevc mp4.HvcC
		_, _ = mp4.Unmarshal(record, size, &hevc, mp4.Context{})
		f.lengthSize = int(hevc.LengthSizeMinusOne) + 1
		for _, array := range hevc.NaluArrays {
			for _, set := range array.Nalus {
				f.sets = append(f.sets, set.NALUnit)
			}
		}
	}
	f.sets = slices.DeleteFunc(f.sets, func(unit []byte) bool { return len(unit) == 0 || f.kind(unit) == codec.UserData })
	return f
}

func (f *annexBFramer) kind(unit []byte) codec.UnitKind { return f.syntax.Kind(unit[0]) }

// delimiters are access unit delimiters that allow any kind of picture.
var delimiters = map[*codec.Codec][]byte{
	codec.H264: {codec.H264Delimiter, 0xF0},
	codec.HEVC: {codec.HEVCDelimiter << 1, 0x01, 0x50},
}

// split returns what is to follow each start code. It is valid until the next call.
func (f *annexBFramer) split(p *Packet) [][]byte {
	units := f.units[:0]
	if f.lengthSize > 0 {
		units = f.splitAtLengths(units, p.Data)
	} else {
		units = f.splitAtPrefixes(units, p.Data)
	}
	if len(units) == 0 {
		return nil
	}
	opening := 0
	if delimiter, needed := delimiters[f.syntax]; needed {
		opening = 1
		if f.kind(units[0]) != codec.Delimiter {
			units = slices.Insert(units, 0, delimiter)
		}
	}
	// Once the stream has had its own parameter sets, the container's are out of date.
	f.inBand = f.inBand || slices.ContainsFunc(units, func(unit []byte) bool { return f.kind(unit) == codec.SequenceHeader })
	isFirst := f.fresh && f.lengthSize > 0
	if isFirst || (p.Key && !f.inBand) {
		units = slices.Insert(units, opening, f.sets...)
	}
	f.fresh, f.units = false, units
	return units
}

func (f *annexBFramer) splitAtLengths(units [][]byte, data []byte) [][]byte {
	for len(data) > f.lengthSize {
		var length uint64
		for _, b := range data[:f.lengthSize] {
			length = length<<8 | uint64(b)
		}
		data = data[f.lengthSize:]
		length = min(length, uint64(len(data)))
		if length > 0 {
			units = append(units, data[:length])
		}
		data = data[length:]
	}
	return units
}

// splitAtPrefixes leaves all from the first slice on in one piece, which saves searching it.
func (f *annexBFramer) splitAtPrefixes(units [][]byte, data []byte) [][]byte {
	_, data, _ = bytes.Cut(data, []byte(codec.Prefix))
	for len(data) > 0 {
		if f.kind(data) == codec.Slice {
			return append(units, data)
		}
		var unit []byte
		unit, data, _ = bytes.Cut(data, []byte(codec.Prefix))
		if len(unit) > 0 {
			units = append(units, unit)
		}
	}
	return units
}
