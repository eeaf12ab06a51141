// Package budget works out what a stream costs on an Ethernet link.
package budget

import (
	"fmt"
	"math"
	"strconv"

	"example.com/aspectd/internal/ip/fec"
	"example.com/aspectd/internal/mpegts/ts"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/internal/raw/hbrmt"
	"example.com/aspectd/internal/raw/sdi"
	"example.com/aspectd/internal/raw/st2110"
)

// The sizes of the headers around a payload, in bytes.
const (
	ethernet  = 8 + 14 + 4 + 12 // preamble, header, check and gap
	vlanTag   = 4
	ipv4      = 20
	ipv6      = 40
	udpAndRTP = 8 + 12
	fecHeader = 16
)

// MaxTSPackets is the most transport packets in a datagram.
const MaxTSPackets = 7

// Options holds what the name of a stream leaves unsaid.
type Options struct {
	// These are for ST 2110-20.
	Sampling frame.Sampling
	Depth    frame.Depth
	Packing  st2110.Packing
	// TSPackets is how many transport packets a datagram holds. With Variable, a
	// bit rate is the stream's peak, and the limits are those of ST 2022-3.
	TSPackets int
	Variable  bool

	IPv6, VLAN bool
	FEC        fec.Matrix
}

func (o Options) overhead() float64 {
	bytes := ethernet + ipv4 + udpAndRTP
	if o.IPv6 {
		bytes += ipv6 - ipv4
	}
	if o.VLAN {
		bytes += vlanTag
	}
	return float64(bytes)
}

// Budget is the cost of one stream on one link. ST 2022-7 costs the same again on another.
type Budget struct {
	Type     string `json:"type"`
	Standard string `json:"standard"`
	Format   string `json:"format"`
	// PacketsPerFrame is 0 for a transport stream. Neither count includes FEC.
	PacketsPerFrame  int     `json:"packets_per_frame,omitzero"`
	PacketsPerSecond float64 `json:"packets_per_second"`
	// Wire includes FEC and every header, and Ethernet's preamble and gap.
	Wire BitRate `json:"wire_bits_per_second"`
	FEC  *FEC    `json:"fec"`
	// These say how many such streams fit on a link of 1, 10 and 100 Gbit/s.
	Per1G   int64 `json:"streams_1gbe"`
	Per10G  int64 `json:"streams_10gbe"`
	Per100G int64 `json:"streams_100gbe"`
}

// FEC is what an FEC matrix costs, and how much loss it repairs.
type FEC struct {
	Matrix           string  `json:"matrix"`
	PacketsPerSecond float64 `json:"packets_per_second"`
	// Overhead is in per cent of the media packets.
	Overhead float64 `json:"overhead_percent"`
	// Burst is the longest run of lost packets that is repaired wherever it falls,
	// if nothing else is lost. BurstMS is how long they take to send.
	Burst   int     `json:"burst_packets"`
	BurstMS float64 `json:"burst_ms"`
}

// traffic is the rate and size of one stream's RTP payloads.
type traffic struct {
	standard, format string
	perFrame         int
	perSecond        float64
	payload          float64    // bytes in the average packet
	limits           fec.Limits // zero where the standard has no FEC
}

// transport returns the budget of a transport stream.
func (o Options) transport(rate BitRate) (Budget, error) {
	if o.TSPackets < 1 || o.TSPackets > MaxTSPackets {
		return Budget{}, fmt.Errorf("a datagram holds 1 to %d transport packets, not %d", MaxTSPackets, o.TSPackets)
	}
	limits, payload := fec.ConstantRate, float64(o.TSPackets*ts.PacketSize)
	if o.Variable {
		limits = fec.VariableRate
	}
	return o.cost(traffic{standard: limits.Name, format: rate.String(), perSecond: float64(rate) / 8 / payload, payload: payload, limits: limits})
}

// raster returns the budget of ST 2022-6, without the optional video timestamp.
func (o Options) raster(r sdi.Raster) (Budget, error) {
	packets := hbrmt.Packets(r)
	perSecond := float64(packets) * r.Rate.Hertz()
	return o.cost(traffic{
		standard: "ST 2022-6", format: r.String(),
		perFrame: packets, perSecond: perSecond, payload: hbrmt.HeaderBytes + hbrmt.MediaBytes, limits: fec.LimitsAt(perSecond),
	})
}

// cost returns the budget of s, or an error if its standard does not allow the FEC matrix.
func (o Options) cost(s traffic) (Budget, error) {
	b := Budget{Type: "budget", Standard: s.standard, Format: s.format, PacketsPerFrame: s.perFrame, PacketsPerSecond: round(s.perSecond, 2)}
	bytes := s.perSecond * (s.payload + o.overhead())
	if m := o.FEC; !m.IsZero() {
		if s.limits == (fec.Limits{}) {
			return Budget{}, fmt.Errorf("%s has no FEC", s.standard)
		}
		if err := s.limits.Check(m); err != nil {
			return Budget{}, fmt.Errorf("%s: %w", s.format, err)
		}
		// A burst of L takes one packet from each column. One more puts two in a
		// column, which their rows repair once the other columns are done.
		share, burst := 1/float64(m.D), m.L
		if !m.ColumnsOnly {
			share, burst = share+1/float64(m.L), m.L+1
		}
		bytes += share * s.perSecond * (s.payload + fecHeader + o.overhead())
		b.FEC = &FEC{
			Matrix:           m.String(),
			PacketsPerSecond: round(share*s.perSecond, 2),
			Overhead:         round(100*share, 2),
			Burst:            burst,
			BurstMS:          round(1000*float64(burst)/s.perSecond, 3),
		}
	}
	b.Wire = BitRate(math.Round(8 * bytes))
	b.Per1G = int64(1e9 / b.Wire)
	b.Per10G = int64(10e9 / b.Wire)
	b.Per100G = int64(100e9 / b.Wire)
	return b, nil
}

func round(v float64, places int) float64 {
	return math.Round(v*math.Pow10(places)) / math.Pow10(places)
}

// BitRate is in bits a second.
type BitRate int64

func (r BitRate) String() string {
	unit, name := 1e6, " Mbit/s"
	if r >= 1e9 {
		unit, name = 1e9, " Gbit/s"
	}
	return strconv.FormatFloat(round(float64(r)/unit, 3), 'f', -1, 64) + name
}
