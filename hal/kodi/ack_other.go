//go:build !linux

package kodi

import "net"

// acknowledge does nothing, because only Linux has TCP_QUICKACK.
func acknowledge(net.Conn) {}
