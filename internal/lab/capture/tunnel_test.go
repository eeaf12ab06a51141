package capture

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"net"
	"reflect"
	"slices"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"example.com/aspectd/internal/ip/datagram"
)

type stack = []gopacket.SerializableLayer

func serialised(t testing.TB, headers stack, payload []byte) []byte {
	buffer := gopacket.NewSerializeBuffer()
	if err := gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true}, append(headers, gopacket.Payload(payload))...); err != nil {
		t.Fatal(err)
	}
	return buffer.Bytes()
}

func link(next layers.EthernetType) *layers.Ethernet {
	return &layers.Ethernet{SrcMAC: make([]byte, 6), DstMAC: []byte{1, 0, 0x5E, 0, 0, 1}, EthernetType: next}
}

func ipv4(next layers.IPProtocol) *layers.IPv4 {
	return &layers.IPv4{Version: 4, Protocol: next, SrcIP: net.IP{198, 51, 100, 1}, DstIP: net.IP{198, 51, 100, 2}}
}

// tunnels returns the headers that put an IP packet in each tunnel, as gopacket writes them.
func tunnels(inner layers.EthernetType) map[string]stack {
	over := func(next layers.IPProtocol, rest ...gopacket.SerializableLayer) stack {
		return append(stack{link(layers.EthernetTypeIPv4), ipv4(next)}, rest...)
	}
	const gre, udp = layers.IPProtocolGRE, layers.IPProtocolUDP
	mpls, label := link(layers.EthernetTypeMPLSUnicast), &layers.MPLS{Label: 16, StackBottom: true}
	typeIII := gopacket.Payload{0x20, 11: 1, 19: 0} // with its optional header
	return map[string]stack{
		"IP in IP":        over(layers.IPProtocolIPv4),
		"GRE":             over(gre, &layers.GRE{Protocol: inner, ChecksumPresent: true, KeyPresent: true, SeqPresent: true}),
		"Ethernet in GRE": over(gre, &layers.GRE{Protocol: ethernet}, link(inner)),
		"ERSPAN I":        over(gre, &layers.GRE{Protocol: layers.EthernetTypeERSPAN}, link(inner)),
		"ERSPAN II":       over(gre, &layers.GRE{Protocol: layers.EthernetTypeERSPAN, SeqPresent: true}, &layers.ERSPANII{Version: 1}, link(inner)),
		"ERSPAN III":      over(gre, &layers.GRE{Protocol: erspanTypeIII, SeqPresent: true}, typeIII, link(inner)),
		"VXLAN":           over(udp, &layers.UDP{DstPort: 4789}, &layers.VXLAN{ValidIDFlag: true, VNI: 7}, link(inner)),
		"Geneve":          over(udp, &layers.UDP{DstPort: 6081}, &layers.Geneve{Protocol: ethernet, VNI: 7}, link(inner)),
		"MPLS":            {mpls, &layers.MPLS{Label: 17}, label},
		"pseudowire":      {mpls, label, link(inner)},
		"control word":    {mpls, label, gopacket.Payload{0, 0, 0, 1}, link(inner)},
		"PPPoE":           {link(layers.EthernetTypePPPoESession), &layers.PPPoE{Version: 1, Type: 1}, &layers.PPP{PPPType: layers.PPPTypeIPv4}},
	}
}

func TestTunnels(t *testing.T) {
	for name := range tunnels(0) {
		got, err := read(bytes.NewReader(reframed(t, layers.LinkTypeEthernet, func(etherType, ip []byte) []byte {
			return serialised(t, tunnels(headerKind(be.Uint16(etherType)))[name], ip)
		})))
		if err != nil || !reflect.DeepEqual(got, sample) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}

func readFrames(t *testing.T, frames [][]byte) datagram.Recording {
	var file bytes.Buffer
	w := pcapgo.NewWriter(&file)
	err := w.WriteFileHeader(maxFrame, layers.LinkTypeRaw)
	for _, frame := range frames {
		err = errors.Join(err, w.WritePacket(gopacket.CaptureInfo{CaptureLength: len(frame), Length: len(frame)}, frame))
	}
	got, readErr := read(&file)
	if err = errors.Join(err, readErr); err != nil {
		t.Fatal(err)
	}
	return got
}

// fragments returns a UDP datagram in IP fragments of 1200 bytes.
func fragments(t testing.TB, version int, id uint16, data []byte) (frames [][]byte) {
	const size = 1200
	whole := serialised(t, stack{&layers.UDP{DstPort: 5000}}, data)
	for at := 0; at < len(whole); at += size {
		more, v4 := at+size < len(whole), ipv4(layers.IPProtocolUDP)
		if v4.Id, v4.FragOffset = id, uint16(at/8); more {
			v4.Flags = layers.IPv4MoreFragments
		}
		headers := stack{v4}
		if version == 6 {
			headers = stack{
				&layers.IPv6{Version: 6, NextHeader: layers.IPProtocolIPv6Fragment, SrcIP: net.IPv6loopback, DstIP: net.IPv6loopback},
				&layers.IPv6Fragment{NextHeader: layers.IPProtocolUDP, FragmentOffset: uint16(at / 8), MoreFragments: more, Identification: uint32(id)},
			}
		}
		frames = append(frames, serialised(t, headers, whole[at:min(at+size, len(whole))]))
	}
	return frames
}

func TestFragmentsAreJoined(t *testing.T) {
	source := rand.NewChaCha8([32]byte{})
	data := make([]byte, 65_507)
	_, _ = source.Read(data)
	for _, version := range []int{4, 6} {
		mixed := slices.Concat(fragments(t, version, 1, data), fragments(t, version, 2, data))
		rand.New(source).Shuffle(len(mixed), func(i, j int) { mixed[i], mixed[j] = mixed[j], mixed[i] })
		got := readFrames(t, append(mixed, slices.Delete(fragments(t, version, 3, data), 2, 3)...))
		if len(got) != 3 || !bytes.Equal(got[0].Data, data) || !bytes.Equal(got[1].Data, data) || got[0].Cut != 0 {
			t.Fatalf("IPv%d: got %d datagrams", version, len(got))
		}
		if cut := got[2]; !bytes.Equal(cut.Data, data[:2392]) || cut.Cut != len(data)-2392 {
			t.Errorf("IPv%d with a fragment missing: %d bytes, and %d cut", version, len(cut.Data), cut.Cut)
		}
	}
}

func TestIncompletePacketsAreGivenUp(t *testing.T) {
	var frames [][]byte
	for id := range uint16(3 * maxPartials) {
		frames = append(frames, fragments(t, 4, id, make([]byte, 2000))[0])
	}
	got := readFrames(t, append(frames, fragments(t, 4, 0, []byte("whole"))...))
	if i := slices.IndexFunc(got, func(d datagram.Datagram) bool { return d.Cut == 0 }); len(got) != len(frames)+1 || i < 2*maxPartials-1 {
		t.Errorf("of %d datagrams, %d came before the whole one", len(got), i)
	}
}

func TestTCPIsToldOf(t *testing.T) {
	segment := func(data string) []byte {
		return serialised(t, stack{ipv4(layers.IPProtocolTCP), &layers.TCP{DstPort: 80}}, []byte(data))
	}
	if got := readFrames(t, [][]byte{segment(""), segment("GET")}); len(got) != 1 || got[0].Protocol != datagram.TCP || got[0].To.Port() != 80 {
		t.Errorf("got %v", got)
	}
}
