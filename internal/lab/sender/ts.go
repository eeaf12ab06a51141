package sender

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/pion/rtp"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/fec"
	"example.com/aspectd/internal/ip/sdpfile"
	"example.com/aspectd/internal/ip/timingdata"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/ts"
)

const (
	maxPerDatagram = 7
	paritySize     = 16 // after each packet of a 204-byte stream

	defaultBitRate = 20_000_000
	defaultLatency = time.Second
)

// TSMode is a way to put a transport stream into datagrams.
type TSMode uint8

// The modes. Those of ST 2022-3 and -4 leave out null packets.
const (
	ConstantRate  TSMode = iota // ST 2022-2
	FullDatagrams               // ST 2022-3 mode 1: the spacing varies
	FixedSpacing                // ST 2022-3 mode 2: each holds from no packets to the most
	Numbered                    // ST 2022-4: as FullDatagrams, with each packet's place in the stream
	BareUDP                     // no RTP, and so no FEC or second leg
)

// fillsMatrices reports whether m is like mode 1 of ST 2022-3.
func (m TSMode) fillsMatrices() bool { return m == FullDatagrams || m == Numbered }

// TSConfig says how to send a transport stream. Only Legs is required.
type TSConfig struct {
	Legs []Leg
	FEC  fec.Matrix
	Mode TSMode
	// PerDatagram is 1 to 7 transport packets, or 0 for 7.
	PerDatagram int
	// Size204 follows each packet with 16 bytes of zeros, in place of Reed-Solomon parity.
	Size204 bool
	// MaxBitRate sets the spacing of FixedSpacing, and is announced by
	// FullDatagrams. It is in bit/s, or 0 for 20 Mbit/s.
	MaxBitRate int64
	// MaxLatency is how long FullDatagrams leaves a matrix unfinished, or 0 for a second.
	MaxLatency time.Duration
	SSRC       uint32
	Sequence   uint16 // of the first packet
}

// TS is an io.WriteCloser that sends a transport stream at the pace of its PCRs.
type TS struct {
	config  TSConfig
	sender  *Sender
	aligner *ts.Aligner
	pacer   pacer
	packet  rtp.Packet
	count   int           // transport packets in packet
	due     time.Duration // of the next datagram, at FixedSpacing
	begun   time.Duration // when the present matrix began
	err     error

	// These are for Numbered.
	total   uint32    // packets so far, null ones included
	leftOut int       // null packets since the last that was sent
	numbers []uint32  // of those in packet
	null    ts.Packet // the last that was left out
}

// NewTS returns a sender that writes to w.
func NewTS(w datagram.Writer, config TSConfig) (*TS, error) {
	config.PerDatagram = cmp.Or(config.PerDatagram, maxPerDatagram)
	config.MaxBitRate = cmp.Or(config.MaxBitRate, defaultBitRate)
	config.MaxLatency = cmp.Or(config.MaxLatency, defaultLatency)
	if err := config.check(); err != nil {
		return nil, err
	}
	scheme := fec.Scheme{Matrix: config.FEC, MaxLatency: config.MaxLatency, MaxBitRate: config.MaxBitRate}
	if config.Mode.fillsMatrices() {
		scheme.Standard = fec.ST2022_3
	}
	sender, err := New(w, Config{Legs: config.Legs, FEC: scheme})
	if err != nil {
		return nil, err
	}
	t := &TS{config: config, sender: sender}
	t.packet.Header = rtp.Header{Version: 2, PayloadType: sdpfile.PayloadTypeMP2T, SSRC: config.SSRC, SequenceNumber: config.Sequence}
	t.pacer = pacer{emit: t.add, spacing: assumedSpacing}
	t.aligner = ts.NewAligner(&t.pacer)
	return t, nil
}

func (c *TSConfig) check() error {
	switch {
	case c.PerDatagram < 1 || c.PerDatagram > maxPerDatagram:
		return fmt.Errorf("a datagram holds 1 to %d transport packets, not %d", maxPerDatagram, c.PerDatagram)
	case c.MaxBitRate < 0 || c.MaxBitRate > 10e9:
		return fmt.Errorf("a bit rate of %d is outside 1 bit/s to 10 Gbit/s", c.MaxBitRate)
	case c.Mode == BareUDP && (!c.FEC.IsZero() || len(c.Legs) > 1):
		return errors.New("FEC and a second leg need RTP's sequence numbers, which bare UDP lacks")
	case c.Mode == ConstantRate:
		return fec.ConstantRate.Check(c.FEC)
	}
	return nil
}

// Write takes the next bytes of the stream, in pieces of any size.
func (t *TS) Write(b []byte) (int, error) {
	n, _ := t.aligner.Write(b)
	return n, t.err
}

// Close sends all that is held back. It does not close the writer.
func (t *TS) Close() error {
	t.aligner.Flush()
	t.pacer.flush()
	end := max(t.pacer.now, t.due)
	if t.leftOut > 0 { // the last packet shows how long the stream is
		t.put(end, &t.null)
	}
	if t.count > 0 {
		t.send(end)
	}
	if t.config.Mode.fillsMatrices() {
		t.fillMatrix(end)
	}
	if t.err != nil {
		return t.err
	}
	return t.sender.Close()
}

func (t *TS) add(at time.Duration, p *ts.Packet) {
	c := &t.config
	if c.Mode.fillsMatrices() && at-t.begun >= c.MaxLatency {
		t.fillMatrix(at)
	}
	if c.Mode == FixedSpacing {
		spacing := time.Duration(c.PerDatagram*ts.PacketSize*8) * time.Second / time.Duration(c.MaxBitRate)
		for ; t.err == nil && (t.due < at || t.count == c.PerDatagram); t.due += spacing {
			t.send(t.due)
		}
	}
	t.total++
	if p.PID() == ts.NullPID && t.leavesOutNull() {
		if c.Mode == Numbered {
			t.leftOut++
			t.null = *p
		}
		return
	}
	t.put(at, p)
}

// leavesOutNull reports whether the latest packet is not to be sent, if it is a null packet.
func (t *TS) leavesOutNull() bool {
	if t.config.Mode != Numbered {
		return t.config.Mode == FullDatagrams || t.config.Mode == FixedSpacing
	}
	// A receiver puts null packets back only between two others, and only up to MaxGap of them.
	return t.total != 1 && t.leftOut != timingdata.MaxGap
}

// put adds the latest packet to the datagram.
func (t *TS) put(at time.Duration, p *ts.Packet) {
	c := &t.config
	if c.Mode == Numbered {
		t.leftOut, t.numbers = 0, append(t.numbers, t.total-1)
	}
	t.packet.Payload = append(t.packet.Payload, p[:]...)
	if c.Size204 {
		t.packet.Payload = append(t.packet.Payload, make([]byte, paritySize)...)
	}
	t.count++
	if t.count == c.PerDatagram && c.Mode != FixedSpacing {
		t.send(at)
	}
}

func (t *TS) send(at time.Duration) {
	if t.unfilled() == 0 {
		t.begun = at
	}
	if len(t.numbers) > 0 {
		t.packet.Payload, t.numbers = timingdata.Append(t.packet.Payload, t.numbers), t.numbers[:0]
	}
	t.sendPayload(at, t.packet.Payload)
	t.packet.Payload, t.count = t.packet.Payload[:0], 0
}

// fillMatrix sends empty datagrams, so that the matrix's parity can follow.
func (t *TS) fillMatrix(at time.Duration) {
	for range t.unfilled() {
		t.sendPayload(at, nil)
	}
	if t.err == nil {
		t.err = t.sender.Close()
	}
}

func (t *TS) unfilled() int {
	if t.sender.encoder == nil {
		return 0
	}
	return t.sender.encoder.Unfilled()
}

func (t *TS) sendPayload(at time.Duration, payload []byte) {
	switch {
	case t.err != nil:
	case t.config.Mode == BareUDP:
		t.err = t.sender.sendBytes(at, payload)
	default:
		p := rtp.Packet{Header: t.packet.Header, Payload: payload}
		p.Timestamp = uint32(at.Microseconds() * int64(media.Second) / 1e6)
		t.packet.SequenceNumber++
		t.err = t.sender.Send(at, &p)
	}
}
