package capture

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"io"
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"example.com/aspectd/internal/ip/datagram"
)

var sample = datagram.Recording{
	{From: netip.MustParseAddrPort("192.0.2.1:1"), To: netip.MustParseAddrPort("233.252.0.1:5000"), Data: []byte("one"), Interface: 1},
	{Time: 1001, From: netip.MustParseAddrPort("[2001:db8::1]:2"), To: netip.MustParseAddrPort("[ff3e::1]:5002"), Data: bytes.Repeat([]byte("two"), 40), Interface: 1},
}

func written(t testing.TB) []byte {
	var file bytes.Buffer
	if err := Write(context.Background(), &file, sample.Play); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

// packets returns the sample's IP packets, each after its EtherType.
func packets(t testing.TB) (all [][]byte) {
	r, _ := pcapgo.NewReader(bytes.NewReader(written(t)))
	for range sample {
		frame, _, err := r.ReadPacketData()
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, frame[12:])
	}
	return all
}

// reframed returns the sample as a pcapng file with another link layer.
func reframed(t testing.TB, link layers.LinkType, frame func(etherType, ip []byte) []byte) []byte {
	var file bytes.Buffer
	w, err := pcapgo.NewNgWriter(&file, link)
	for i, p := range packets(t) {
		data := frame(p[:2], p[2:])
		err = errors.Join(err, w.WritePacket(gopacket.CaptureInfo{Timestamp: time.Unix(1e9, int64(sample[i].Time)), CaptureLength: len(data), Length: len(data)}, data))
	}
	if err := errors.Join(err, w.Flush()); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func zipped(data []byte) []byte {
	var file bytes.Buffer
	w := gzip.NewWriter(&file)
	_, _ = w.Write(data)
	w.Close()
	return file.Bytes()
}

func files(t testing.TB) map[string][]byte {
	zeros := func(n int) []byte { return make([]byte, n) }
	tagged := reframed(t, layers.LinkTypeEthernet, func(e, ip []byte) []byte {
		return slices.Concat(zeros(12), []byte{0x88, 0xA8, 0, 1, 0x81, 0, 0, 123}, e, ip, []byte("FCS!"))
	})
	return map[string][]byte{
		"pcap": written(t), "gzipped pcap": zipped(written(t)), "two VLAN tags": tagged, "gzipped pcapng": zipped(tagged),
		"cooked":   reframed(t, layers.LinkTypeLinuxSLL, func(e, ip []byte) []byte { return slices.Concat(zeros(14), e, ip) }),
		"cooked 2": reframed(t, layers.LinkTypeLinuxSLL2, func(e, ip []byte) []byte { return slices.Concat(e, zeros(18), ip) }),
		"loopback": reframed(t, layers.LinkTypeNull, func(_, ip []byte) []byte { return slices.Concat(zeros(4), ip) }),
		"raw":      reframed(t, layers.LinkTypeRaw, func(_, ip []byte) []byte { return ip }),
	}
}

func read(r io.Reader) (got datagram.Recording, err error) {
	err = Feed(r)(context.Background(), &got)
	return got, err
}

func TestLinkLayersAndContainers(t *testing.T) {
	for name, file := range files(t) {
		got, err := read(iotest.OneByteReader(bytes.NewReader(file)))
		if !Sniff(file) || err != nil || !reflect.DeepEqual(got, sample) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}

// gopacket's own decoder checks the writer, checksums included.
func TestWrittenFramesAreValid(t *testing.T) {
	for _, p := range packets(t) {
		packet := gopacket.NewPacket(slices.Concat(make([]byte, 12), p), layers.LayerTypeEthernet, gopacket.Default)
		udp, _ := packet.TransportLayer().(*layers.UDP)
		if udp == nil || udp.SetNetworkLayerForChecksum(packet.NetworkLayer()) != nil {
			t.Fatalf("got %v", packet)
		}
		if err, bad := packet.VerifyChecksums(); err != nil || len(bad) > 0 {
			t.Errorf("%v, %v", err, bad)
		}
	}
}

func TestCutPackets(t *testing.T) {
	got, err := read(bytes.NewReader(reframed(t, layers.LinkTypeRaw, func(_, ip []byte) []byte { return ip[:min(len(ip), 60)] })))
	if err != nil || len(got) != 2 || got[0].Cut != 0 || got[1].Cut != 108 || len(got[1].Data) != 12 {
		t.Errorf("cut: got %v, %v", got, err)
	}
}

func TestBadFiles(t *testing.T) {
	file := written(t)
	for _, size := range []int{len(file) - 1, len(file) - 182, len(file) - 190} {
		if got, err := read(bytes.NewReader(file[:size])); !errors.Is(err, datagram.ErrTruncated) || len(got) != 1 {
			t.Errorf("cut to %d bytes: got %d datagrams and %v", size, len(got), err)
		}
	}
	huge := slices.Clone(file)
	copy(huge[24+8:], []byte{0, 0, 0, 0x70, 0, 0, 0, 0x70})
	endless := slices.Concat(files(t)["raw"], []byte{0xFF, 0, 0, 0, 0, 0, 0, 0x70})
	for want, r := range map[string]io.Reader{
		"not a pcap":      bytes.NewReader(zipped([]byte("some text"))),
		"after 0 packets": bytes.NewReader(huge),
		"16 MiB":          io.MultiReader(bytes.NewReader(endless), bytes.NewReader(make([]byte, 17<<20))),
		"link type, 105":  bytes.NewReader(reframed(t, layers.LinkTypeIEEE802_11, func(_, ip []byte) []byte { return ip })),
	} {
		if _, err := read(r); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if Sniff(zipped([]byte("some text"))) || Sniff([]byte{0x47, 0, 0, 0}) || Sniff(nil) {
		t.Error("something else is told as a capture")
	}
}

func FuzzFeed(f *testing.F) {
	for _, file := range files(f) {
		f.Add(file)
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		Sniff(file)
		got, _ := read(bytes.NewReader(file))
		for i, d := range got {
			if d.IsTick() || d.Cut < 0 || d.Time < 0 || i > 0 && d.Time < got[i-1].Time {
				t.Errorf("datagram %d is %v", i, d)
			}
		}
	})
}

// FuzzFrame is apart from FuzzFeed, where a panic is taken for a malformed record.
func FuzzFrame(f *testing.F) {
	for _, p := range packets(f) {
		f.Add(uint16(layers.LinkTypeRaw), p[2:], p[2:])
		for _, headers := range tunnels(headerKind(be.Uint16(p))) {
			f.Add(uint16(layers.LinkTypeEthernet), serialised(f, headers, p[2:]), []byte{})
		}
	}
	for _, version := range []int{4, 6} {
		halves := fragments(f, version, 1, make([]byte, 1200))
		f.Add(uint16(layers.LinkTypeRaw), halves[0], halves[1])
	}
	f.Fuzz(func(t *testing.T, link uint16, first, second []byte) {
		var x frameParser
		var d datagram.Datagram
		if x.decode(&d, layers.LinkType(link), first) && !bytes.Contains(first, d.Data) {
			t.Errorf("%x is not in the frame", d.Data)
		}
		for found := x.decode(&d, layers.LinkType(link), second); found || x.nextAbandoned(&d, true); found = false {
			if len(d.Data) > len(first)+len(second) || d.Cut < 0 {
				t.Errorf("%d bytes, and %d cut", len(d.Data), d.Cut)
			}
		}
	})
}
