package udp

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"time"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/wait"
)

// sendBatchSize is the most datagrams that one call sends.
const sendBatchSize = 64

// maxBatchSpan is how much of the stream one batch may hold, and so how early
// or late batching makes a datagram.
const maxBatchSpan = 500 * time.Microsecond

// Sender is a datagram.Writer that sends each datagram to its To address when its
// Time comes, counted from the first. From is the system's choice.
type Sender struct {
	ctx   context.Context
	legs  []*sendSocket
	start time.Time
	flush time.Duration // when the open batch closes
}

type sendSocket struct {
	to   netip.Addr
	conn *net.UDPConn
	// Both families' batches are the same type and go the same way.
	batches *ipv4.PacketConn
	batch   []ipv4.Message
	queued  int
}

// NewSender opens a socket for each leg of u. It sends only to those legs'
// addresses, at any port. Once ctx is done, writes return its error.
func NewSender(ctx context.Context, u URL) (*Sender, error) {
	s := &Sender{ctx: ctx}
	for _, leg := range u.Legs {
		socket, err := openSendSocket(leg, int(u.TTL))
		if err != nil {
			return nil, errors.Join(fmt.Errorf("cannot send to %v: %w", leg.Address, err), s.Close())
		}
		s.legs = append(s.legs, socket)
	}
	return s, nil
}

func openSendSocket(leg Endpoint, ttl int) (*sendSocket, error) {
	to := leg.Address.Addr()
	if to.IsUnspecified() {
		return nil, errors.New("a sender needs an address")
	}
	via, err := leg.netInterface()
	if err != nil {
		return nil, err
	}
	network := "udp6"
	if to.Is4() {
		network = "udp4"
	}
	conn, err := net.ListenUDP(network, nil)
	if err != nil {
		return nil, err
	}
	s := &sendSocket{to: to, conn: conn, batches: ipv4.NewPacketConn(conn), batch: make([]ipv4.Message, sendBatchSize)}
	for i := range s.batch {
		s.batch[i] = ipv4.Message{Buffers: make([][]byte, 1), Addr: &net.UDPAddr{IP: to.AsSlice()}}
	}
	setInterface, setTTL := s.batches.SetMulticastInterface, s.batches.SetMulticastTTL
	if !to.Is4() {
		options := ipv6.NewPacketConn(conn)
		setInterface, setTTL = options.SetMulticastInterface, options.SetMulticastHopLimit
	}
	if via != nil {
		err = setInterface(via)
	}
	if ttl != 0 && err == nil {
		err = setTTL(ttl)
	}
	if err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return s, nil
}

// WriteDatagram waits until d is due, and queues it for the next batch.
func (s *Sender) WriteDatagram(d *datagram.Datagram) error {
	if s.start.IsZero() {
		s.start = time.Now().Add(-d.Time)
	}
	if d.Time >= s.flush {
		if err := errors.Join(s.Flush(), s.waitFor(d.Time)); err != nil {
			return err
		}
		s.flush = d.Time + maxBatchSpan
	}
	if d.IsTick() {
		return nil
	}
	for _, socket := range s.legs {
		if socket.to == d.To.Addr() {
			return socket.queue(d)
		}
	}
	return fmt.Errorf("%v is not an address of this sender", d.To)
}

func (s *Sender) waitFor(at time.Duration) error {
	if early := at - time.Since(s.start); early > 0 {
		wait.For(s.ctx, early)
	}
	return s.ctx.Err()
}

// Flush sends what is queued.
func (s *Sender) Flush() error {
	for _, socket := range s.legs {
		if err := socket.flush(); err != nil {
			return err
		}
	}
	return nil
}

// Close sends what is queued and closes the sockets.
func (s *Sender) Close() error {
	err := s.Flush()
	for _, socket := range s.legs {
		err = errors.Join(err, socket.conn.Close())
	}
	return err
}

func (s *sendSocket) queue(d *datagram.Datagram) error {
	m := &s.batch[s.queued]
	m.Buffers[0] = append(m.Buffers[0][:0], d.Data...)
	m.Addr.(*net.UDPAddr).Port = int(d.To.Port())
	s.queued++
	if s.queued == len(s.batch) {
		return s.flush()
	}
	return nil
}

func (s *sendSocket) flush() error {
	rest := s.batch[:s.queued]
	s.queued = 0
	for len(rest) > 0 {
		n, err := s.batches.WriteBatch(rest, 0)
		if err != nil {
			return fmt.Errorf("cannot send to %v: %w", s.to, err)
		}
		rest = rest[n:]
	}
	return nil
}
