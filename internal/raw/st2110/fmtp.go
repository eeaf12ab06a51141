package st2110

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"example.com/aspectd/internal/raw/frame"
)

// AncillaryFMTP is the parameters of the fmtp line for an AncillarySender.
const AncillaryFMTP = "DID_SDID={0x41,0x05}"

// FMTP returns the parameters of an fmtp line. The colours are those that
// frame.Frame.Draw produces.
func (v Video) FMTP() string {
	colorimetry, tcs := "BT709", "SDR"
	edition, levels := "2017", "NARROW"
	if v.Height <= 576 {
		colorimetry = "BT601"
	}
	switch v.Sampling {
	case frame.ICtCp444, frame.ICtCp422, frame.ICtCp420:
		colorimetry, tcs = "BT2100", "PQ"
	case frame.XYZ:
		colorimetry, tcs = "XYZ", "ST428-1"
		levels = "FULL"
	case frame.Key:
		colorimetry, tcs = "ALPHA", ""
		edition, levels = "2022", "FULL"
	case frame.RGB, frame.BGR, frame.RGBA, frame.BGRA:
		levels = "FULL"
	}
	var text strings.Builder
	add := func(wanted bool, format string, values ...any) {
		if wanted {
			fmt.Fprintf(&text, format+"; ", values...)
		}
	}
	add(true, "sampling=%v; width=%d; height=%d", v.Sampling, v.Width, v.Height)
	add(v.Rate != frame.Rate{}, "exactframerate=%v", v.Rate)
	add(true, "depth=%v", v.Depth)
	add(tcs != "", "TCS=%s", tcs)
	add(true, "colorimetry=%s", colorimetry)
	add(levels != "NARROW", "RANGE=%s", levels)
	add(v.Scan != frame.Progressive, "interlace")
	add(v.Scan == frame.Segmented, "segmented")
	add(v.PAR.W != 0, "PAR=%v", v.PAR)
	add(true, "PM=2110%v; SSN=ST2110-20:%s; TP=2110TPW", v.Packing, edition)
	return strings.TrimSuffix(text.String(), "; ")
}

// ParseVideo reads the parameters of an fmtp line, which follow its payload type.
// It takes any letter case and spacing, and ignores what it does not need.
func ParseVideo(fmtp string) (Video, error) {
	parameters := parameters(fmtp)
	var v Video
	for _, p := range []struct {
		name     string
		required bool
		read     func([]byte) error
	}{
		{"sampling", true, v.Sampling.UnmarshalText},
		{"width", true, number(&v.Width)},
		{"height", true, number(&v.Height)},
		{"depth", true, v.Depth.UnmarshalText},
		{"exactframerate", false, v.Rate.UnmarshalText},
		{"par", false, v.PAR.UnmarshalText},
	} {
		if value, given := parameters[p.name]; given {
			if err := p.read([]byte(value)); err != nil {
				return Video{}, fmt.Errorf("fmtp %s: %w", p.name, err)
			}
		} else if p.required {
			return Video{}, fmt.Errorf("fmtp has no %s: raw video needs sampling, width, height and depth", p.name)
		}
	}
	set := func(name string) bool {
		value, given := parameters[name]
		return given && value != "0" && !strings.EqualFold(value, "false")
	}
	switch {
	case set("segmented"):
		v.Scan = frame.Segmented
	case set("interlace"), set("interlaced"):
		v.Scan = frame.Interlaced
	}
	if strings.EqualFold(parameters["pm"], "2110BPM") {
		v.Packing = Block
	}
	if err := v.Check(); err != nil {
		return Video{}, fmt.Errorf("fmtp: %w", err)
	}
	return v, nil
}

// parameters maps names, in lower case, to values.
func parameters(fmtp string) map[string]string {
	values := map[string]string{}
	trim := func(s string) string {
		return strings.TrimFunc(s, func(r rune) bool { return unicode.IsSpace(r) || r == '"' })
	}
	for item := range strings.FieldsFuncSeq(fmtp, func(r rune) bool { return r == ';' || r == '\n' }) {
		name, value, _ := strings.Cut(item, "=")
		values[strings.ToLower(trim(name))] = trim(value)
	}
	return values
}

func number(n *int) func([]byte) error {
	return func(text []byte) (err error) {
		*n, err = strconv.Atoi(string(text))
		if err != nil {
			return fmt.Errorf("%q is not a number of pixels", text)
		}
		return nil
	}
}
