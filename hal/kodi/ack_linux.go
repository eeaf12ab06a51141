package kodi

import (
	"net"
	"syscall"
)

// acknowledge has the kernel acknowledge what has arrived now, and not 40 ms later.
// Kodi's socket uses Nagle's algorithm, so it holds back a reply until the
// notification before it has been acknowledged.
func acknowledge(conn net.Conn) {
	tcp, ok := conn.(*net.TCPConn)
	if !ok {
		return
	}
	raw, err := tcp.SyscallConn()
	if err != nil {
		return
	}
	// If this fails, the reply is only late.
	_ = raw.Control(func(fd uintptr) {
		_ = syscall.SetsockoptInt(int(fd), syscall.IPPROTO_TCP, syscall.TCP_QUICKACK, 1)
	})
}
