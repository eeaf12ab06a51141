package budget

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/internal/raw/sdi"
	"example.com/aspectd/internal/raw/st2110"
)

// Options holds what the name of a stream leaves unsaid.
type Options struct {
	// These are for ST 2110-20.
	Sampling frame.Sampling
	Depth    frame.Depth
	Packing  st2110.Packing
	// These are for transport streams.
	TSPackets int
	Variable  bool
}

// The bit rates that a transport stream may have.
const (
	leastRate BitRate = 10e3
	mostRate  BitRate = 100e9
)

var (
	bitRateName = regexp.MustCompile(`^([0-9.]+)([kmg]?)(bit/s|bit|bps|b/s)?$`)
	pictureName = regexp.MustCompile(`^([0-9]+)x([0-9]+)(psf|p|i)([0-9./]+)$`)
)

// Streams returns each way of carrying what name stands for: a raster such as
// 1080i50, a picture such as 3840x2160p50, or a transport stream's rate such as 6M.
func (o Options) Streams(name string) ([]Stream, error) {
	text := strings.ToLower(strings.Join(strings.Fields(name), ""))
	if m := bitRateName.FindStringSubmatch(text); m != nil {
		n, err := strconv.ParseFloat(m[1], 64)
		n *= map[string]float64{"": 1, "k": 1e3, "m": 1e6, "g": 1e9}[m[2]]
		if err != nil || n < float64(leastRate) || n > float64(mostRate) {
			return nil, fmt.Errorf("%q is not the bit rate of a transport stream: use 10k to 100G, as in 6M", name)
		}
		s, err := Transport(BitRate(math.Round(n)), o.TSPackets, o.Variable)
		return []Stream{s}, err
	}

	v, err := parsePicture(text)
	if err != nil {
		return nil, fmt.Errorf("%q: %w", name, err)
	}
	v.Sampling, v.Depth, v.Packing = o.Sampling, o.Depth, o.Packing
	video, err := Video(v)
	if err != nil {
		return nil, fmt.Errorf("%q: %w", name, err)
	}
	if r, ok := sdi.Find(v.Width, v.Height, v.Scan, v.Rate); ok && r.Format() == v.Format {
		return []Stream{SDI(r), video}, nil
	}
	return []Stream{video}, nil
}

func parsePicture(text string) (v st2110.Video, err error) {
	var r sdi.Raster
	if r.UnmarshalText([]byte(text)) == nil {
		return st2110.Video{Format: r.Format(), Rate: r.Rate, Scan: r.Scan}, nil
	}
	m := pictureName.FindStringSubmatch(text)
	if m == nil {
		return v, errors.New("use a raster as in 625i50 or 1080p59.94, a picture as in 3840x2160p50, or a bit rate as in 6M")
	}
	// A number too large for an int comes back as the largest, and is refused later.
	v.Width, _ = strconv.Atoi(m[1])
	v.Height, _ = strconv.Atoi(m[2])
	v.Scan = map[string]frame.Scan{"i": frame.Interlaced, "psf": frame.Segmented}[m[3]]
	if err = v.Rate.UnmarshalText([]byte(m[4])); err == nil && v.Scan == frame.Interlaced && v.Rate.Hertz() > 30 {
		v.Rate = frame.NewRate(v.Rate.Num, 2*v.Rate.Den) // that was the rate of fields
	}
	return v, err
}
