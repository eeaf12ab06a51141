package udp

import (
	"encoding/binary"
	"net"
	"net/netip"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// tune sets options that a socket works without, as it must on an old kernel.
func tune(fd int, group netip.Addr, via *net.Interface) {
	if unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, receiveBuffer) != nil {
		_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF, receiveBuffer)
	}
	_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_TIMESTAMP, 1)
	// Otherwise a socket also gets what other sockets joined, on any interface.
	_ = unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_MULTICAST_ALL, 0)
	_ = unix.SetsockoptInt(fd, unix.IPPROTO_IPV6, unix.IPV6_MULTICAST_ALL, 0)
	if group.Is6() && group.IsMulticast() && via != nil {
		_ = unix.BindToDevice(fd, via.Name) // IPv6 delivers a group from every interface
	}
}

// keepSparse stops the kernel from backing buffers with huge pages, which would make them all resident.
func keepSparse(buffers []byte) { _ = unix.Madvise(buffers, unix.MADV_NOHUGEPAGE) }

// weigh tells the meter how full the socket's buffer is. Linux says so since 4.12.
func (s *socket) weigh(now time.Duration) {
	var info struct{ used, size uint32 } // the first two of SO_MEMINFO's values
	length := uint32(unsafe.Sizeof(info))
	_, _, errno := unix.RawSyscall6(unix.SYS_GETSOCKOPT, uintptr(s.fd), unix.SOL_SOCKET, unix.SO_MEMINFO,
		uintptr(unsafe.Pointer(&info)), uintptr(unsafe.Pointer(&length)), 0)
	if errno == 0 {
		s.meter.weigh(int(info.size), int(info.used), now)
	}
}

// batch is the arguments of recvmmsg. The call is made here because x/net's
// ReadBatch allocates an address for every datagram.
type batch struct {
	headers [batchSize]struct {
		unix.Msghdr
		size uint32
	}
	vectors [batchSize]unix.Iovec
	senders [batchSize]unix.RawSockaddrInet6
	stamps  [batchSize]struct {
		unix.Cmsghdr
		unix.Timeval
	}
	ready int // how many headers, from the end, the last call left as they were
}

// read fills s.queue with what is waiting, and does not block.
func (s *socket) read(c *stampClock) error {
	b := &s.batch
	for i := range batchSize - b.ready {
		b.vectors[i].Base = &s.buffer(i)[0]
		b.vectors[i].SetLen(len(s.buffer(i)))
		h := &b.headers[i].Msghdr
		h.Iov, h.Iovlen = &b.vectors[i], 1
		h.Name, h.Namelen = (*byte)(unsafe.Pointer(&b.senders[i])), unix.SizeofSockaddrInet6
		h.Control = (*byte)(unsafe.Pointer(&b.stamps[i]))
		h.SetControllen(int(unsafe.Sizeof(b.stamps[i])))
	}
	// A raw call does not wake the runtime's monitor thread, which would then poll for a while.
	n, _, errno := unix.RawSyscall6(unix.SYS_RECVMMSG, uintptr(s.fd), uintptr(unsafe.Pointer(&b.headers)), batchSize, unix.MSG_DONTWAIT, 0, 0)
	b.ready = batchSize
	if errno != 0 {
		return errno
	}
	b.ready -= int(n)
	now, elapsed := c.read()
	for i := range int(n) {
		h, arrived := &b.headers[i], elapsed
		if h.Controllen != 0 {
			arrived -= age(&b.stamps[i].Timeval, now)
		}
		s.add(int(h.size), sender(&b.senders[i]), arrived)
	}
	return nil
}

// age is how long a datagram waited in the kernel. The stamp is by the wall
// clock, which may be set at any time, and has 32-bit seconds on some machines.
func age(stamp *unix.Timeval, now time.Time) time.Duration {
	seconds, nanoseconds := stamp.Unix()
	whole := time.Duration(int32(now.Unix()-seconds)) * time.Second
	fraction := time.Duration(int64(now.Nanosecond()) - nanoseconds)
	return max(0, whole+fraction)
}

func sender(raw *unix.RawSockaddrInet6) netip.AddrPort {
	port := binary.BigEndian.Uint16((*[2]byte)(unsafe.Pointer(&raw.Port))[:])
	if raw.Family == unix.AF_INET {
		return netip.AddrPortFrom(netip.AddrFrom4((*unix.RawSockaddrInet4)(unsafe.Pointer(raw)).Addr), port)
	}
	return netip.AddrPortFrom(netip.AddrFrom16(raw.Addr).Unmap(), port)
}
