//go:build !linux

package udp

import (
	"net"
	"net/netip"
	"time"

	"golang.org/x/sys/unix"
)

// tune asks for less until the system agrees: the BSDs refuse what Linux would cap.
func tune(fd int, _ netip.Addr, _ *net.Interface) {
	for size := receiveBuffer; size > 0; size /= 2 {
		if unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF, size) == nil {
			return
		}
	}
}

func keepSparse([]byte) {}

func (*socket) weigh(time.Duration) {}

// batch reads one datagram a call, where there is no recvmmsg.
type batch struct{}

// read fills s.queue with what is waiting, and does not block.
func (s *socket) read(c *stampClock) error {
	for i := range batchSize {
		n, _, _, from, err := unix.Recvmsg(s.fd, s.buffer(i), nil, unix.MSG_DONTWAIT)
		if err != nil {
			return err
		}
		var sender netip.AddrPort
		switch from := from.(type) {
		case *unix.SockaddrInet4:
			sender = netip.AddrPortFrom(netip.AddrFrom4(from.Addr), uint16(from.Port))
		case *unix.SockaddrInet6:
			sender = netip.AddrPortFrom(netip.AddrFrom16(from.Addr).Unmap(), uint16(from.Port))
		}
		s.add(n, sender, time.Since(c.start))
	}
	return nil
}
