// Package sender turns RTP packets and transport streams into timed datagrams,
// with ST 2022-1 or ST 2022-5 FEC and a second ST 2022-7 leg where wanted.
package sender

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/pion/rtp"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/fec"
)

// Leg is one path from the sender.
type Leg struct{ From, To netip.AddrPort }

// ExampleLegs returns n legs, 1 or 2, to a port at the addresses that are kept
// for documentation. They are for captures and models, not for sockets.
func ExampleLegs(n int, port uint16) []Leg {
	at := func(address string) netip.AddrPort { return netip.AddrPortFrom(netip.MustParseAddr(address), port) }
	return []Leg{
		{From: at("192.0.2.1"), To: at("233.252.0.1")},
		{From: at("198.51.100.1"), To: at("233.252.0.2")},
	}[:n]
}

// Config says where one flow goes and how it is protected.
type Config struct {
	// Legs has two entries for ST 2022-7, and otherwise one.
	Legs []Leg
	// FEC has a zero Matrix for none.
	FEC fec.Scheme
}

// Sender sends one flow.
type Sender struct {
	w       datagram.Writer
	legs    []Leg
	encoder *fec.Encoder
	out     datagram.Datagram
	buffer  []byte
}

// New returns a sender that writes to w. It checks the matrix against the widest
// limits of its standard; the caller knows which narrower [fec.Limits] apply.
func New(w datagram.Writer, config Config) (*Sender, error) {
	if len(config.Legs) < 1 || len(config.Legs) > 2 {
		return nil, errors.New("a flow has one leg, or two for ST 2022-7")
	}
	s := &Sender{w: w, legs: config.Legs}
	if config.FEC.IsZero() {
		return s, nil
	}
	limits := fec.VariableRate
	if config.FEC.Standard == fec.ST2022_5 {
		limits = fec.ThreeG
	}
	for _, leg := range config.Legs {
		if !datagram.PortAbove(leg.To, fec.RowPort).IsValid() {
			return nil, fmt.Errorf("port %d leaves no room for FEC on the ports 2 and 4 above it", leg.To.Port())
		}
	}
	if err := limits.Check(config.FEC.Matrix); err != nil {
		return nil, err
	}
	s.encoder = fec.NewEncoder(config.FEC, s.emit)
	return s, nil
}

// Send sends an RTP packet on every leg, and then the FEC that is due.
func (s *Sender) Send(at time.Duration, p *rtp.Packet) error {
	size := p.MarshalSize()
	s.buffer = slices.Grow(s.buffer[:0], size)[:size]
	if _, err := p.MarshalTo(s.buffer); err != nil {
		return err
	}
	return s.sendBytes(at, s.buffer)
}

// sendBytes is Send for a packet that is marshalled already. Without FEC it can be any payload.
func (s *Sender) sendBytes(at time.Duration, packet []byte) error {
	s.out.Time = at
	if err := s.emit(0, packet); err != nil || s.encoder == nil {
		return err
	}
	return s.encoder.Add(packet)
}

// Close sends the FEC that is still due. It does not close the writer.
func (s *Sender) Close() error {
	if s.encoder == nil {
		return nil
	}
	return s.encoder.Flush()
}

func (s *Sender) emit(port uint16, packet []byte) error {
	for _, leg := range s.legs {
		s.out.From = leg.From
		s.out.To = datagram.PortAbove(leg.To, port)
		s.out.Data = packet
		if err := s.w.WriteDatagram(&s.out); err != nil {
			return err
		}
	}
	return nil
}
