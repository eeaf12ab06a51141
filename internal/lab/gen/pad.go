package gen

import (
	"fmt"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"example.com/aspectd/internal/lab/gen/tsmux"
	"example.com/aspectd/internal/mpegts/ts"
)

// BitRate is in bits a second.
type BitRate int64

// Bit rates with a meaning of their own, and the highest of the others.
const (
	VariableRate BitRate = 0
	LowestRate   BitRate = -1 // the lowest constant rate that carries the stream
	MaxBitRate   BitRate = 1_000_000_000
)

func (r BitRate) String() string {
	switch r {
	case VariableRate:
		return "variable"
	case LowestRate:
		return "lowest"
	}
	return strconv.FormatFloat(float64(r)/1e6, 'f', -1, 64) + "M"
}

// UnmarshalText reads "variable", "lowest", or a rate such as "8M" or "2500k".
func (r *BitRate) UnmarshalText(text []byte) error {
	number := strings.ToLower(strings.TrimSpace(string(text)))
	for _, named := range []BitRate{VariableRate, LowestRate} {
		if number == named.String() {
			*r = named
			return nil
		}
	}
	exponents := strings.NewReplacer("bit/s", "", "bps", "", " ", "", "k", "e3", "m", "e6", "g", "e9")
	rate, err := strconv.ParseFloat(exponents.Replace(number), 64)
	if err != nil || !(rate >= 1 && rate <= float64(MaxBitRate)) {
		return fmt.Errorf("%q is not a bit rate: use one such as 8M or 2500k, up to %v, or lowest", text, MaxBitRate)
	}
	*r = BitRate(rate)
	return nil
}

const (
	packetBits = 8 * ts.PacketSize
	// spread is the longest that a picture takes to send at a constant rate.
	spread = Delay / 2
)

// constantRate returns the rate to pad the stream to, once it is known to be enough.
func (s Stream) constantRate() (BitRate, error) {
	if s.BitRate == VariableRate {
		return 0, nil
	}
	lowest := s.lowestRate()
	if s.BitRate == LowestRate {
		return lowest, nil
	}
	if s.BitRate < lowest {
		return 0, fmt.Errorf("a bit rate of %v is too low: these pictures need %v", s.BitRate, lowest)
	}
	return s.BitRate, nil
}

// lowestRate returns the lowest constant rate that carries the stream. It encodes the start of
// each step, and finds the most packets that any stretch as long as spread needs.
func (s Stream) lowestRate() BitRate {
	const (
		roundTo = 100_000
		// Sequence headers, and the I pictures and tables with them, may fall anywhere.
		periodic = 4
	)
	if s.NeedsFFmpeg() {
		return (s.ffmpegPeak()/roundTo + 1) * roundTo
	}
	window := make([]int, int(spread.Seconds()*s.Rate.Hertz()))
	s.Sequence, s.Refresh = slices.Clone(s.Sequence), 0
	for i := range s.Sequence {
		// A step's last I picture may come just before the next step's first.
		if spacing := headerSpacing(s.Rate); s.Sequence[i].Frames > spacing {
			s.Sequence[i].Frames = spacing + 1
		}
	}
	s.Length = 2*s.Sequence.Frames() + int64(len(window))
	video, mux := newVideo(s), newMux(s, nil)
	most := 0
	for cue := range s.Sequence.Cues(s.Length) {
		window[cue.Frame%int64(len(window))] = len(mux.frame(video.next(cue))) / ts.PacketSize
		sum := 0
		for _, packets := range window {
			sum += packets
		}
		most = max(most, sum)
	}
	if s.Pictures == Cards {
		most += most / 10 // later frames have other counts, which may take more bits
	}
	perFrame := (most+periodic)/len(window) + 2 // one to round up, and one for the PCR
	return (BitRate(float64(perFrame*packetBits)*s.Rate.Hertz())/roundTo + 1) * roundTo
}

// padder spreads bursts over a constant rate. Each frame's share opens with a
// PCR that is exact for its place in the stream, and ends with null packets.
type padder struct {
	Stream
	clock         tsmux.Writer
	video, others []byte
	sent          int64 // packets
	packets       []byte
}

// frame takes a burst, and returns the packets that fit before the next.
func (p *padder) frame(cue Cue, burst []byte) []byte {
	for packet := range slices.Chunk(burst, ts.PacketSize) {
		if (*ts.Packet)(packet).PID() == p.clock.PID {
			p.video = append(p.video, packet...)
		} else {
			p.others = append(p.others, packet...)
		}
	}
	p.packets = p.packets[:0]
	p.fill(cue.Frame + 1)
	for end := cue.Frame + 2; cue.Next.Width == 0 && len(p.video)+len(p.others) > 0; end++ {
		p.fill(end)
	}
	return p.packets
}

// fill appends packets up to the start of a frame.
func (p *padder) fill(frame int64) {
	high, low := bits.Mul64(uint64(p.sent), packetBits*tsmux.ClockHertz)
	elapsed, _ := bits.Div64(high, low, uint64(p.BitRate))
	pcr := tsmux.PCR(firstPCR(p.StartPTS) + int64(elapsed))
	p.packets, _ = p.clock.AppendPacket(p.packets, false, pcr[:], nil)
	for p.sent++; p.sent < p.Rate.Ticks(frame, int64(p.BitRate))/packetBits; p.sent++ {
		switch {
		case len(p.others) > 0:
			p.packets, p.others = append(p.packets, p.others[:ts.PacketSize]...), p.others[ts.PacketSize:]
		case len(p.video) > 0:
			p.packets, p.video = append(p.packets, p.video[:ts.PacketSize]...), p.video[ts.PacketSize:]
			p.clock.Continuity++
		default:
			p.packets = tsmux.AppendNull(p.packets)
		}
	}
}
