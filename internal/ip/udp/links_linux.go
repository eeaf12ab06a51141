package udp

import (
	"errors"

	"golang.org/x/sys/unix"
)

// linkWatch hears from the kernel of changes to links, addresses and routes.
type linkWatch struct{ fd int }

// watchLinks returns nil if netlink is barred. Groups can still be received, though not joined again.
func watchLinks() *linkWatch {
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, unix.NETLINK_ROUTE)
	if err != nil {
		return nil
	}
	w := &linkWatch{fd}
	const groups = unix.RTMGRP_LINK | unix.RTMGRP_IPV4_IFADDR | unix.RTMGRP_IPV4_ROUTE | unix.RTMGRP_IPV6_IFADDR | unix.RTMGRP_IPV6_ROUTE
	if unix.Bind(fd, &unix.SockaddrNetlink{Family: unix.AF_NETLINK, Groups: groups}) != nil {
		w.close()
		return nil
	}
	return w
}

// changed reports whether the kernel has announced any change since the last call.
func (w *linkWatch) changed() (changed bool) {
	var discard [1]byte
	for {
		_, err := unix.Read(w.fd, discard[:])
		if err != nil && !errors.Is(err, unix.ENOBUFS) { // ENOBUFS means that announcements were dropped
			return changed
		}
		changed = true
	}
}

func (w *linkWatch) close() { _ = unix.Close(w.fd) }
