package udp

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"syscall"
	"time"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"
	"golang.org/x/sys/unix"

	"example.com/aspectd/internal/ip/datagram"
)

// receiveBuffer is asked of the kernel, which fills it only while the reader is
// behind. It rides out about 50 ms of 3G video.
const receiveBuffer = 16 << 20

// bufferStride has room for the largest datagram. It is no power of two, which
// would have every buffer compete for the same lines of the cache.
const bufferStride = 64<<10 + 2<<10

// socket is a bound socket, and the datagrams that were last read from it.
type socket struct {
	Endpoint
	file     *os.File
	fd       int
	released bool
	suspect  bool // the network has changed, and nothing has come since
	meter    fillMeter

	batch batch
	// buffers is mapped apart from the heap, so that only what datagrams touch takes up memory.
	buffers []byte
	queue   []datagram.Datagram
	next    int // in queue
}

func newSocket(e Endpoint) (*socket, error) {
	file, err := openSocket(e)
	if err != nil {
		return nil, err
	}
	s := &socket{Endpoint: e, file: file, fd: int(file.Fd())}
	size, err := unix.GetsockoptInt(s.fd, unix.SOL_SOCKET, unix.SO_RCVBUF)
	if err == nil {
		s.buffers, err = unix.Mmap(-1, 0, batchSize*bufferStride, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	keepSparse(s.buffers)
	s.meter.size = size
	return s, nil
}

func (s *socket) buffer(i int) []byte { return s.buffers[i*bufferStride:][:datagram.MaxSize] }

// add queues the datagram that was read into the next buffer.
func (s *socket) add(size int, from netip.AddrPort, arrived time.Duration) {
	s.meter.add(size, arrived)
	s.queue = append(s.queue, datagram.Datagram{Time: arrived, From: from, To: s.Address, Interface: s.Tag, Data: s.buffer(len(s.queue))[:size]})
}

func (s *socket) close() error { return errors.Join(s.file.Close(), unix.Munmap(s.buffers)) }

// openSocket binds to the endpoint's own address, even a group's, so that two
// groups on one port stay apart. Package net would bind to every address.
func openSocket(e Endpoint) (*os.File, error) {
	via, err := e.netInterface()
	if err != nil {
		return nil, err
	}
	address := e.Address.Addr()
	family, local := socketAddress(e.Address, via)
	syscall.ForkLock.RLock()
	fd, err := unix.Socket(family, unix.SOCK_DGRAM, 0)
	if err == nil {
		unix.CloseOnExec(fd)
	}
	syscall.ForkLock.RUnlock()
	if errors.Is(err, unix.EAFNOSUPPORT) && address == netip.IPv6Unspecified() {
		e.Address = netip.AddrPortFrom(netip.IPv4Unspecified(), e.Address.Port())
		return openSocket(e)
	} else if err != nil {
		return nil, err
	}
	// The descriptor is still blocking here, which keeps it out of the runtime's poller.
	file := os.NewFile(uintptr(fd), e.Address.String())

	// These only tune the socket, which works without them.
	if family == unix.AF_INET6 {
		_ = unix.SetsockoptInt(fd, unix.IPPROTO_IPV6, unix.IPV6_V6ONLY, 0)
	}
	if address.IsMulticast() {
		_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_REUSEADDR, 1)
	}
	tune(fd, address, via)

	err = unix.Bind(fd, local)
	lacksZone := family == unix.AF_INET6 && via == nil
	if errors.Is(err, unix.EADDRNOTAVAIL) {
		err = errors.New("it is neither a multicast group nor an address of this machine")
	} else if errors.Is(err, unix.EINVAL) && lacksZone {
		err = errors.New("a link-local address needs an interface")
	}
	if err == nil && address.IsMulticast() {
		err = join(file, e, via)
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}

func socketAddress(a netip.AddrPort, via *net.Interface) (family int, _ unix.Sockaddr) {
	if a.Addr().Is4() {
		return unix.AF_INET, &unix.SockaddrInet4{Addr: a.Addr().As4(), Port: int(a.Port())}
	}
	local := &unix.SockaddrInet6{Addr: a.Addr().As16(), Port: int(a.Port())}
	if via != nil {
		local.ZoneId = uint32(via.Index)
	}
	return unix.AF_INET6, local
}

// join works through a duplicate of the descriptor; the membership stays with the socket.
func join(file *os.File, e Endpoint, via *net.Interface) error {
	conn, err := net.FilePacketConn(file)
	if err != nil {
		return err
	}
	defer conn.Close()
	var member interface {
		JoinGroup(*net.Interface, net.Addr) error
		JoinSourceSpecificGroup(_ *net.Interface, group, source net.Addr) error
	} = ipv6.NewPacketConn(conn)
	if e.Address.Addr().Is4() {
		member = ipv4.NewPacketConn(conn)
	}
	group := &net.IPAddr{IP: e.Address.Addr().AsSlice()}
	if len(e.Sources) == 0 {
		err = member.JoinGroup(via, group)
	}
	for _, source := range e.Sources {
		err = member.JoinSourceSpecificGroup(via, group, &net.IPAddr{IP: source.AsSlice()})
		if err != nil {
			break
		}
	}
	if errors.Is(err, unix.ENODEV) {
		return errors.New("no route leads to the group: add one, or name an interface")
	} else if err != nil {
		return fmt.Errorf("joining the group: %w", err)
	}
	return nil
}
