package budget

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"example.com/aspectd/internal/ip/fec"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/internal/raw/sdi"
	"example.com/aspectd/internal/raw/st2110"
)

// The bit rates that a transport stream may have.
const (
	leastRate BitRate = 10e3
	mostRate  BitRate = 100e9
)

var (
	bitRateName = regexp.MustCompile(`^([0-9.]+)([kmg]?)(bit/s|bit|bps|b/s)?$`)
	pictureName = regexp.MustCompile(`^([0-9]+)x([0-9]+)(psf|p|i)([0-9./]+)$`)
)

var multipliers = map[string]float64{"": 1, "k": 1e3, "m": 1e6, "g": 1e9}

// Of returns the budget of each way of carrying what name stands for: a raster such
// as 1080i50, a picture such as 3840x2160p50, or a transport stream's rate such as 6M.
func (o Options) Of(name string) ([]Budget, error) {
	text := strings.ToLower(strings.Join(strings.Fields(name), ""))
	if m := bitRateName.FindStringSubmatch(text); m != nil {
		n, err := strconv.ParseFloat(m[1], 64)
		n *= multipliers[m[2]]
		if err != nil || n < float64(leastRate) || n > float64(mostRate) {
			return nil, fmt.Errorf("%q is not the bit rate of a transport stream: use 10k to 100G, as in 6M", name)
		}
		b, err := o.transport(BitRate(math.Round(n)))
		return []Budget{b}, err
	}

	v, err := parsePicture(text)
	if err != nil {
		return nil, fmt.Errorf("%q: %w", name, err)
	}
	v.Sampling, v.Depth = o.Sampling, o.Depth
	v.Packing = o.Packing
	packets, bytes, err := v.Load() // as st2110.VideoSender packs it
	if err != nil {
		return nil, fmt.Errorf("%q: %w", name, err)
	}
	var budgets []Budget
	if r, ok := sdi.Find(v.Width, v.Height, v.Scan, v.Rate); ok && r.Format() == v.Format {
		b, err := o.raster(r)
		if err != nil {
			return nil, err
		}
		budgets = append(budgets, b)
		o.FEC = fec.Matrix{} // the FEC was meant for ST 2022-6, as ST 2110-20 has none
	}
	b, err := o.cost(traffic{
		standard: "ST 2110-20", format: fmt.Sprint(v, " ", v.Packing),
		perFrame: packets, perSecond: float64(packets) * v.Rate.Hertz(), payload: float64(bytes) / float64(packets),
	})
	return append(budgets, b), err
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
	if err := v.Rate.UnmarshalText([]byte(m[4])); err != nil {
		return v, err
	}
	if v.Scan == frame.Interlaced && v.Rate.Hertz() > 30 {
		v.Rate = frame.NewRate(v.Rate.Num, 2*v.Rate.Den) // the name gave fields a second, not frames
	}
	return v, nil
}
