package main

import (
	"errors"
	"net"
	"net/netip"
	"time"

	"golang.org/x/sys/unix"

	"example.com/aspectd/internal/ip/datagram"
)

const maxWrite = 60_000

// flood sends datagrams at a multiple of their own pace. It hands the kernel runs of
// them at once, as a sender that goes one by one is slower than the receiver.
// All datagrams to one port must be of one size.
type flood struct {
	speed   float64
	began   time.Time
	sockets map[netip.AddrPort]*net.UDPConn
	to      netip.AddrPort
	run     []byte
}

func (f *flood) WriteDatagram(d *datagram.Datagram) error {
	if d.To != f.to || len(f.run)+len(d.Data) > maxWrite {
		if err := f.flush(); err != nil {
			return err
		}
		time.Sleep(time.Until(f.began.Add(time.Duration(float64(d.Time) / f.speed))))
	}
	f.to, f.run = d.To, append(f.run, d.Data...)
	if f.sockets[d.To] == nil {
		return f.connect(d.To, len(d.Data))
	}
	return nil
}

func (f *flood) connect(to netip.AddrPort, size int) error {
	conn, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(to))
	if err != nil {
		return err
	}
	f.sockets[to] = conn
	raw, err := conn.SyscallConn()
	if err != nil {
		return err
	}
	var refused error // the option has the kernel cut each write into datagrams of that size
	err = raw.Control(func(fd uintptr) { refused = unix.SetsockoptInt(int(fd), unix.IPPROTO_UDP, unix.UDP_SEGMENT, size) })
	return errors.Join(err, refused)
}

func (f *flood) flush() (err error) {
	if len(f.run) > 0 {
		_, err = f.sockets[f.to].Write(f.run)
	}
	f.run = f.run[:0]
	return err
}

func (f *flood) Close() error {
	err := f.flush()
	for _, conn := range f.sockets {
		err = errors.Join(err, conn.Close())
	}
	return err
}
