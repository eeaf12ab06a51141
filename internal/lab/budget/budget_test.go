package budget

import (
	"math"
	"strings"
	"testing"

	"example.com/aspectd/internal/ip/fec"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/internal/raw/st2110"
)

var usual = Options{Sampling: frame.YCbCr422, Depth: frame.Depth10, TSPackets: 7}

func first(o Options, name string, m fec.Matrix) (Budget, error) {
	o.FEC = m
	budgets, err := o.Of(name)
	if err != nil {
		return Budget{}, err
	}
	return budgets[0], nil
}

func TestKnownFigures(t *testing.T) {
	block, tagged, overIPv6 := usual, usual, usual
	block.Packing, tagged.VLAN, overIPv6.IPv6 = st2110.Block, true, true
	for _, c := range []struct {
		options             Options
		name                string
		perFrame, perSecond int
		wire                BitRate
		per10G              int64
	}{
		{usual, "720p59.94", 2249, 134805, (2249*1462*8*60000 + 500) / 1001, 6},
		{usual, "1080p59.94", 4497, 269550, (4497*1462*8*60000 + 500) / 1001, 3},
		{usual, "1080p60", 4497, 269820, 269820 * 1462 * 8, 3},
		{tagged, "1920x1080i50", 5397, 134925, 134925 * 1466 * 8, 6},
		{overIPv6, "625i50", 982, 24550, 24550 * 1482 * 8, 34},
		{usual, "10.528 Mbit/s", 0, 1000, 1000 * 1394 * 8, 896},
		// 20,736,000 bytes in 16,458 packets; 2160 rows, of which 102 begin with a packet and 1 begins the frame.
		{block, "3840x2160p50", 16458, 822900, 50 * 8 * (20736000 + 16458*(78+2+6) + (2160-103)*6), 1},
	} {
		b, err := first(c.options, c.name, fec.Matrix{})
		if err != nil || b.PacketsPerFrame != c.perFrame || int(math.Round(b.PacketsPerSecond)) != c.perSecond || b.Wire != c.wire || b.Per10G != c.per10G {
			t.Errorf("%s: got %+v (%d), %v; want %+v", c.name, b, b.Wire, err, c)
		}
	}
}

func TestFEC(t *testing.T) {
	for m, want := range map[fec.Matrix]FEC{
		{L: 10, D: 5}:                    {"10x5", 300, 30, 11, 11},
		{L: 10, D: 5, ColumnsOnly: true}: {"10x5,columns", 200, 20, 10, 10},
	} {
		b, err := first(usual, "10528k", m)
		if wire := BitRate(8 * (1000*1394 + want.PacketsPerSecond*1410)); err != nil || *b.FEC != want || b.Wire != wire {
			t.Errorf("%v: got %+v at %d, %v; want %+v at %d", m, b.FEC, b.Wire, err, want, wire)
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		name string
		m    fec.Matrix
		want string
	}{
		{"625i50", fec.Matrix{L: 100, D: 16}, "at most 1500"},
		{"1080i50", fec.Matrix{L: 100, D: 31}, "at most 3000"},
		{"1080p50", fec.Matrix{L: 100, D: 61}, "at most 6000"},
		{"6M", fec.Matrix{L: 20, D: 6}, "at most 100"},
		{"3840x2160p50", fec.Matrix{L: 10, D: 10}, "ST 2110-20 has no FEC"},
		{"1080", fec.Matrix{}, "as in 6M"},
		{"1080q50", fec.Matrix{}, "use a raster"},
		{"99999999999999999999x2p50", fec.Matrix{}, "each side must be"},
		{"640x480p0", fec.Matrix{}, "not a frame rate"},
	} {
		if _, err := first(usual, c.name, c.m); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s with FEC %v: got %v, want %q", c.name, c.m, err, c.want)
		}
	}
}

func FuzzStreams(f *testing.F) {
	for _, name := range []string{"6M", "1080i50", "64x64psf30000/1001", "1x2i1000"} {
		f.Add(name)
	}
	f.Fuzz(func(t *testing.T, name string) {
		if b, err := first(usual, name, fec.Matrix{}); err == nil && (b.Wire <= 0 || b.Per1G > b.Per100G) {
			t.Fatalf("%q gives %+v", name, b)
		}
	})
}
