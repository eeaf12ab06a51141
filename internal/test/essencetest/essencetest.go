// Package essencetest holds the helpers that the tests of uncompressed video share.
package essencetest

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pion/rtp"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/lab/capture"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/internal/test/testenv"
)

// Sink records what a receiver delivers, and fails the test if that breaks the
// rules of media.Sink.
type Sink struct {
	T        testing.TB
	Pictures []media.Picture
	// Frames holds a copy of each frame. Do not call their Row methods.
	Frames []frame.Received
	Now    time.Duration
	// Late counts pictures that came after they were due.
	Late int
}

// Picture records p.
func (s *Sink) Picture(p media.Picture) {
	if n := len(s.Pictures); n > 0 {
		last := s.Pictures[n-1]
		if p.Frame <= last.Frame || p.Time <= last.Time || p.Due <= last.Due {
			s.T.Fatalf("%+v follows %+v", p, last)
		}
	} else if p.Frame != 0 || p.Time != 0 {
		s.T.Fatalf("the first picture is %+v", p)
	}
	if p.Due < s.Now {
		s.Late++
	}
	s.Pictures = append(s.Pictures, p)
}

// Clock records now.
func (s *Sink) Clock(now time.Duration) {
	if now < s.Now {
		s.T.Fatalf("the clock ran back from %v to %v", s.Now, now)
	}
	s.Now = now
}

// Retuned is never called for uncompressed video.
func (s *Sink) Retuned() { s.T.Fatal("retuned") }

// Frame records a copy of f.
func (s *Sink) Frame(f frame.Received) {
	f.Frame = &frame.Frame{Format: f.Format, Data: slices.Clone(f.Data)}
	s.Frames = append(s.Frames, f)
}

// Codes returns a hex digit for each frame's AFD: "-" for none, and "." for a frame that is missing.
func (s *Sink) Codes() string {
	var codes []byte
	for _, p := range s.Pictures {
		codes = append(codes, strings.Repeat(".", int(p.Frame)-len(codes))...)
		codes = append(codes, digits[p.Format.AFD])
	}
	return string(codes)
}

const digits = "0123456789abcdef-"

// Format returns the 16:9 format for one of the digits of Sink.Codes.
func Format(digit rune) afd.Format {
	return afd.Format{Aspect: afd.Aspect16x9, AFD: afd.Code(strings.IndexRune(digits, digit))}
}

// Packets collects what a sender emits.
type Packets []*rtp.Packet

// Emit keeps a copy of p.
func (ps *Packets) Emit(p *rtp.Packet, _ time.Duration) error {
	*ps = append(*ps, p.Clone())
	return nil
}

// Add parses and keeps a datagram.
func (ps *Packets) Add(t testing.TB, data []byte) {
	t.Helper()
	p := new(rtp.Packet)
	testenv.NoError(t, p.Unmarshal(slices.Clone(data)))
	*ps = append(*ps, p)
}

// Receiver is any of the receivers of uncompressed video.
type Receiver interface {
	Packet(p *rtp.Packet, lost int)
}

// Play hands the packets to r. It leaves out each one for which drop, if it is not nil, returns true.
func (ps Packets) Play(r Receiver, drop func(i int) bool) {
	lost := 0
	for i, p := range ps {
		if drop != nil && drop(i) {
			lost++
			continue
		}
		r.Packet(p, lost)
		lost = 0
	}
}

// Between returns a drop function for Play. It drops the packets from first up to, but not including, end.
func Between(first, end int) func(int) bool {
	return func(i int) bool { return i >= first && i < end }
}

// Capture returns the RTP packets in one of the outside captures.
func Capture(t testing.TB, name string) (ps Packets) {
	t.Helper()
	data, err := os.ReadFile(testenv.Shared(t, "captures", name))
	testenv.NoError(t, err)
	testenv.NoError(t, capture.Feed(bytes.NewReader(data))(t.Context(), datagram.WriterFunc(func(d *datagram.Datagram) error {
		ps.Add(t, d.Data)
		return nil
	})))
	return ps
}

// Noise returns a frame of random samples, none of them reserved in SDI.
func Noise(format frame.Format, seed uint64) *frame.Frame {
	f, random := frame.New(format), rand.NewPCG(seed, 0)
	for i := 0; i < len(f.Data); i += f.Depth.Bytes() {
		sample := 4 + uint32(random.Uint64())%(1<<f.Depth.Bits()-8)
		if f.Depth == frame.Depth8 {
			f.Data[i] = byte(sample)
		} else {
			binary.LittleEndian.PutUint16(f.Data[i:], uint16(sample))
		}
	}
	return f
}

// Count returns how much of one kind of damage there was.
func Count(damage []media.Count, kind string) int64 {
	for _, c := range damage {
		if c.Kind == kind {
			return c.Count
		}
	}
	return 0
}

// Run gives input to an outside program and returns its output. The command is split at spaces.
func Run(t testing.TB, input []byte, command string) []byte {
	t.Helper()
	words := strings.Fields(command)
	cmd := exec.CommandContext(t.Context(), testenv.Tool(t, words[0]), words[1:]...)
	var complaints bytes.Buffer
	cmd.Stdin, cmd.Stderr = bytes.NewReader(input), &complaints
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", command, err, &complaints)
	}
	return output
}

// Discard is an essence.Emit that keeps nothing.
func Discard(*rtp.Packet, time.Duration) error { return nil }

// Cases returns all of its arguments, or only the first in a -short run, which may be emulated.
func Cases[T any](all ...T) []T {
	if testing.Short() {
		return all[:1]
	}
	return all
}
