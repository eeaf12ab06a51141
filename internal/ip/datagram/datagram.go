// Package datagram defines the UDP datagram that the stages of the IP path pass to one
// another. Those stages are senders, sockets, captures, the modelled network and receivers.
package datagram

import (
	"bytes"
	"context"
	"errors"
	"net/netip"
	"time"

	"example.com/aspectd/internal/wait"
)

// MaxSize is the size in bytes of the largest UDP payload, which is IPv6's.
const MaxSize = 65_527

// Protocol is what an IP packet carries.
type Protocol uint8

// The protocols that may carry video. Only UDP is read.
const (
	UDP Protocol = iota
	TCP
	IPsec
)

// Interface identifies a network interface within one feed. 0 means any.
type Interface uint16

// Datagram is one UDP payload, with its addresses and time.
type Datagram struct {
	// Time is when it was sent or seen, counted from the start of its feed.
	Time     time.Duration
	From, To netip.AddrPort
	Data     []byte
	// Cut is how many bytes, at least, are missing from the end of Data.
	Cut       int
	Interface Interface
	// Protocol is UDP, except that a capture also reports other packets, without their Data.
	Protocol Protocol
}

// IsTick reports whether d is a tick, which has no address and only gives the time.
// A live feed sends ticks while nothing arrives.
func (d *Datagram) IsTick() bool { return !d.To.IsValid() }

// Clone returns a copy that shares no memory with d.
func (d *Datagram) Clone() Datagram {
	clone := *d
	clone.Data = bytes.Clone(d.Data)
	return clone
}

// Writer takes datagrams in order of time. It neither changes nor keeps d or its Data.
type Writer interface {
	WriteDatagram(d *Datagram) error
}

// WriterFunc is a function that is a Writer.
type WriterFunc func(d *Datagram) error

// WriteDatagram calls f.
func (f WriterFunc) WriteDatagram(d *Datagram) error { return f(d) }

// Feed is a source of datagrams. It writes them to w until it has no more or ctx is
// done, and then returns nil. If w returns an error, the Feed stops and returns that.
type Feed func(ctx context.Context, w Writer) error

// ErrTruncated is returned by a Feed that ends in the middle of a datagram.
// The datagrams before that one are good.
var ErrTruncated = errors.New("the capture ends in the middle of a packet")

// Recording holds datagrams in memory.
type Recording []Datagram

// WriteDatagram appends a copy of d.
func (r *Recording) WriteDatagram(d *Datagram) error {
	*r = append(*r, d.Clone())
	return nil
}

// Play is a Feed that writes the recorded datagrams.
func (r Recording) Play(ctx context.Context, w Writer) error {
	const checkEvery = 256 // datagrams between checks of ctx
	for i := range r {
		if i%checkEvery == 0 && wait.Done(ctx) {
			break
		}
		if err := w.WriteDatagram(&r[i]); err != nil {
			return err
		}
	}
	return nil
}

// PortAbove returns the address n ports above a, or the zero address if that is past port 65535.
func PortAbove(a netip.AddrPort, n uint16) netip.AddrPort {
	if a.Port()+n < n {
		return netip.AddrPort{}
	}
	return netip.AddrPortFrom(a.Addr(), a.Port()+n)
}
