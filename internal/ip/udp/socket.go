package udp

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"syscall"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"
	"golang.org/x/sys/unix"
)

// receiveBuffer is asked of the kernel, which fills it only while the reader is
// behind. It rides out about 50 ms of 3G video.
const receiveBuffer = 16 << 20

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
	tune(fd)

	err = unix.Bind(fd, local)
	if errors.Is(err, unix.EADDRNOTAVAIL) {
		err = errors.New("it is neither a multicast group nor an address of this machine")
	} else if errors.Is(err, unix.EINVAL) && via == nil && family == unix.AF_INET6 {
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
		if err = member.JoinSourceSpecificGroup(via, group, &net.IPAddr{IP: source.AsSlice()}); err != nil {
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
