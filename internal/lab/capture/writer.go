package capture

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"net"
	"net/netip"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"example.com/aspectd/internal/ip/datagram"
)

const hopLimit = 64

// Write writes all of feed as a capture. It fails if ctx ends first.
func Write(ctx context.Context, w io.Writer, feed datagram.Feed) error {
	pcap, err := NewWriter(w)
	if err != nil {
		return err
	}
	return cmp.Or(feed(ctx, pcap), ctx.Err(), pcap.Flush())
}

// Writer writes datagrams as a pcap file of Ethernet frames, timed in
// nanoseconds from the Unix epoch, so that the same feed gives the same file.
type Writer struct {
	out    *bufio.Writer
	pcap   *pcapgo.Writer
	buffer gopacket.SerializeBuffer
}

// NewWriter begins a capture on w. Flush ends it.
func NewWriter(w io.Writer) (*Writer, error) {
	out := bufio.NewWriterSize(w, bufferSize)
	pcap := pcapgo.NewWriterNanos(out)
	return &Writer{out, pcap, gopacket.NewSerializeBuffer()}, pcap.WriteFileHeader(maxFrame, layers.LinkTypeEthernet)
}

// WriteDatagram adds one frame. A datagram without a sender comes from the unspecified address.
func (w *Writer) WriteDatagram(d *datagram.Datagram) error {
	if d.IsTick() {
		return nil
	}
	from, to := d.From.Addr(), d.To.Addr()
	if from.IsValid() && from.Is4() != to.Is4() {
		return fmt.Errorf("cannot send from %v to %v: one is IPv4 and the other IPv6", from, to)
	}
	source := make(net.IP, to.BitLen()/8)
	copy(source, from.AsSlice())

	link := layers.Ethernet{SrcMAC: hardwareAddress(from), DstMAC: hardwareAddress(to), EthernetType: layers.EthernetTypeIPv4}
	var network interface {
		gopacket.NetworkLayer
		gopacket.SerializableLayer
	} = &layers.IPv4{Version: 4, TTL: hopLimit, Flags: layers.IPv4DontFragment, Protocol: layers.IPProtocolUDP, SrcIP: source, DstIP: to.AsSlice()}
	if !to.Is4() {
		link.EthernetType = layers.EthernetTypeIPv6
		network = &layers.IPv6{Version: 6, HopLimit: hopLimit, NextHeader: layers.IPProtocolUDP, SrcIP: source, DstIP: to.AsSlice()}
	}
	udp := layers.UDP{SrcPort: layers.UDPPort(d.From.Port()), DstPort: layers.UDPPort(d.To.Port())}
	if err := udp.SetNetworkLayerForChecksum(network); err != nil {
		return err
	}
	options := gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}
	if err := gopacket.SerializeLayers(w.buffer, options, &link, network, &udp, gopacket.Payload(d.Data)); err != nil {
		return err
	}
	frame := w.buffer.Bytes()
	return w.pcap.WritePacket(gopacket.CaptureInfo{Timestamp: time.Unix(0, int64(d.Time)), CaptureLength: len(frame), Length: len(frame)}, frame)
}

// Flush writes what is buffered.
func (w *Writer) Flush() error { return w.out.Flush() }

// hardwareAddress maps a group as RFC 1112 and RFC 2464 do, and makes up a
// locally administered address for a host.
func hardwareAddress(a netip.Addr) net.HardwareAddr {
	ip := a.As16()
	switch {
	case !a.IsMulticast():
		return net.HardwareAddr{0x02, 0x00, ip[12], ip[13], ip[14], ip[15]}
	case a.Is4():
		return net.HardwareAddr{0x01, 0x00, 0x5E, ip[13] & 0x7F, ip[14], ip[15]}
	}
	return net.HardwareAddr{0x33, 0x33, ip[12], ip[13], ip[14], ip[15]}
}
