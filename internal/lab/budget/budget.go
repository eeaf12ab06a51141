// Package budget works out what a stream costs on an Ethernet link.
package budget

import (
	"fmt"
	"math"
	"strconv"

	"example.com/aspectd/internal/ip/fec"
	"example.com/aspectd/internal/mpegts/ts"
	"example.com/aspectd/internal/raw/hbrmt"
	"example.com/aspectd/internal/raw/sdi"
	"example.com/aspectd/internal/raw/st2110"
)

// Sizes of what goes round a payload, in bytes.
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

// Stream is a flow of RTP payloads.
type Stream struct {
	standard, format string
	perFrame         int
	perSecond        float64
	payload          float64    // bytes in the average packet
	limits           fec.Limits // zero where the standard has no FEC
}

// SDI returns a raster in ST 2022-6, without the optional video timestamp.
func SDI(r sdi.Raster) Stream {
	s := Stream{standard: "ST 2022-6", format: r.String(), perFrame: hbrmt.Packets(r), payload: hbrmt.HeaderBytes + hbrmt.MediaBytes}
	s.perSecond = float64(s.perFrame) * r.Rate.Hertz()
	s.limits = fec.LimitsAt(s.perSecond)
	return s
}

// Video returns a picture in ST 2110-20, as st2110.Sender packs it.
func Video(v st2110.Video) (Stream, error) {
	packets, bytes, err := v.Load()
	if err != nil {
		return Stream{}, err
	}
	return Stream{
		standard: "ST 2110-20", format: fmt.Sprint(v, " ", v.Packing),
		perFrame: packets, perSecond: float64(packets) * v.Rate.Hertz(), payload: float64(bytes) / float64(packets),
	}, nil
}

// Transport returns a transport stream with so many of its packets in each
// datagram. With variable, rate is its peak and the limits are those of ST 2022-3.
func Transport(rate BitRate, packets int, variable bool) (Stream, error) {
	if packets < 1 || packets > MaxTSPackets {
		return Stream{}, fmt.Errorf("a datagram holds 1 to %d transport packets, not %d", MaxTSPackets, packets)
	}
	s := Stream{format: rate.String(), payload: float64(packets * ts.PacketSize), limits: fec.ConstantRate}
	if variable {
		s.limits = fec.VariableRate
	}
	s.standard, s.perSecond = s.limits.Name, float64(rate)/8/s.payload
	return s, nil
}

// HasFEC reports whether the stream's standard defines FEC for it.
func (s Stream) HasFEC() bool { return s.limits != fec.Limits{} }

// Link is how packets are framed.
type Link struct{ IPv6, VLAN bool }

func (l Link) overhead() float64 {
	bytes := ethernet + ipv4 + udpAndRTP
	if l.IPv6 {
		bytes += ipv6 - ipv4
	}
	if l.VLAN {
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
	// These are the streams that fill a link.
	Per1G   int64 `json:"streams_1gbe"`
	Per10G  int64 `json:"streams_10gbe"`
	Per100G int64 `json:"streams_100gbe"`
}

// FEC is what a matrix costs and what it buys.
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

// On returns the stream's budget, or an error if the matrix is beyond its standard.
func (s Stream) On(link Link, m fec.Matrix) (Budget, error) {
	b := Budget{Type: "budget", Standard: s.standard, Format: s.format, PacketsPerFrame: s.perFrame, PacketsPerSecond: round(s.perSecond, 2)}
	bytes := s.perSecond * (s.payload + link.overhead())
	if !m.IsZero() {
		if !s.HasFEC() {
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
		bytes += share * s.perSecond * (s.payload + fecHeader + link.overhead())
		b.FEC = &FEC{m.String(), round(share*s.perSecond, 2), round(100*share, 2), burst, round(1000*float64(burst)/s.perSecond, 3)}
	}
	b.Wire = BitRate(math.Round(8 * bytes))
	b.Per1G, b.Per10G, b.Per100G = int64(1e9/b.Wire), int64(10e9/b.Wire), int64(100e9/b.Wire)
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
