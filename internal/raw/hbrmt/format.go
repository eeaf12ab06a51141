package hbrmt

import (
	"fmt"

	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/internal/raw/sdi"
)

// videoFormat is the 24 bits of the header's MAP, FRAME, FRATE and SAMPLE fields.
type videoFormat uint32

func (f videoFormat) codes() (mapping, size, rate, sample uint8) {
	return uint8(f >> 20), uint8(f >> 12), uint8(f >> 4), uint8(f & 0xF)
}

// The only MAP and SAMPLE that are unpacked.
const (
	direct       = 0
	sample422x10 = 1
)

// mappings names the codes of MAP.
var mappings = map[uint8]string{
	direct: "direct mapping",
	1:      "level B dual link",
	2:      "level B dual stream",
}

type frameStructure struct {
	width, height int
	scan          frame.Scan
}

// pictures gives the meaning of each code of FRAME.
var pictures = map[uint8]frameStructure{
	0x10: {720, 486, frame.Interlaced},
	0x11: {720, 576, frame.Interlaced},
	0x20: {1920, 1080, frame.Interlaced},
	0x21: {1920, 1080, frame.Progressive},
	0x22: {1920, 1080, frame.Segmented},
	0x23: {2048, 1080, frame.Progressive},
	0x24: {2048, 1080, frame.Segmented},
	0x30: {1280, 720, frame.Progressive},
}

// rates gives the meaning of each code of FRATE.
var rates = map[uint8]frame.Rate{
	0x10: frame.Whole(60),
	0x11: frame.Fractional(60),
	0x12: frame.Whole(50),
	0x14: frame.Whole(48),
	0x15: frame.Fractional(48),
	0x16: frame.Whole(30),
	0x17: frame.Fractional(30),
	0x18: frame.Whole(25),
	0x1A: frame.Whole(24),
	0x1B: frame.Fractional(24),
}

// links gives the Gbit/s for the codes of FRATE by which a sender states only the speed of its link.
var links = map[uint8]string{0: "2.97", 1: "2.97/1.001", 2: "1.485", 3: "1.485/1.001", 4: "0.27"}

// samples names the codes of SAMPLE.
var samples = map[uint8]string{
	0:            "unknown sampling",
	sample422x10: "4:2:2 10-bit",
	2:            "4:4:4 10-bit",
	3:            "4:4:4:4 10-bit",
	5:            "4:2:2 12-bit",
	6:            "4:4:4 12-bit",
	7:            "4:4:4:4 12-bit",
	8:            "4:2:2:4 12-bit",
}

func (f videoFormat) String() string {
	mapping, size, rate, sample := f.codes()
	var sizeName, rateName string
	if p, ok := pictures[size]; ok {
		sizeName = fmt.Sprintf("%dx%d%v", p.width, p.height, p.scan)
	} else if size == 0 {
		sizeName = "unknown size"
	}
	if r, ok := rates[rate]; ok {
		rateName = r.Label(frame.Progressive) + " Hz"
	} else if link, ok := links[rate]; ok {
		rateName = "unknown rate on " + link + " Gbit/s"
	}
	or := func(name, field string, code uint8) string {
		if name == "" {
			return fmt.Sprintf("reserved %s %#02x", field, code)
		}
		return name
	}
	return fmt.Sprintf("%s, %s, %s, %s", or(sizeName, "FRAME", size), or(rateName, "FRATE", rate),
		or(samples[sample], "SAMPLE", sample), or(mappings[mapping], "MAP", mapping))
}

func (f videoFormat) raster() (sdi.Raster, error) {
	mapping, size, code, sample := f.codes()
	if mapping != direct || sample != sample422x10 {
		return sdi.Raster{}, fmt.Errorf("ST 2022-6 stream (%v) is not unpacked: only 4:2:2 10-bit in the direct mapping (level A) is", f)
	}
	p, rate := pictures[size], rates[code]
	if p.scan != frame.Progressive && rate.Hertz() > 30 {
		rate.Num /= 2 // no interlaced raster is that fast, so the sender must be counting fields
	}
	raster, ok := sdi.Find(p.width, p.height, p.scan, rate)
	if !ok {
		return raster, fmt.Errorf("ST 2022-6 stream (%v) is not unpacked: no raster is known for that size and rate", f)
	}
	return raster, nil
}

func formatOf(r sdi.Raster) videoFormat {
	return direct<<20 | codeOf(pictures, frameStructure{r.Width, r.Height, r.Scan})<<12 | codeOf(rates, r.Rate)<<4 | sample422x10
}

func codeOf[T comparable](table map[uint8]T, value T) videoFormat {
	for code, v := range table {
		if v == value {
			return videoFormat(code)
		}
	}
	return 0
}
