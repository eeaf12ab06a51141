package sender

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/fec"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/ts"
)

// stream has a packet each millisecond and a PCR every 20, which wraps, and jumps
// at a splice. Only one packet in four is not null, and none after the first 600.
func stream(packets int) (all, useful []byte) {
	for i := range packets {
		p := make([]byte, ts.PacketSize)
		copy(p, []byte{ts.SyncByte, 0x1F, 0xFF, 0x10})
		if i%20 == 0 || i%4 == 0 && i < 600 {
			p[1], p[2] = 1, 0
		}
		if i%20 == 0 {
			pcr := (media.Wrap - 9000 + media.Ticks(i*90+i/500*1e7)) % media.Wrap
			p[3], p[4], p[5] = 0x30, 7, 0x10
			binary.BigEndian.PutUint64(p[6:], uint64(pcr)<<31)
		}
		if all = append(all, p...); p[1] == 1 {
			useful = append(useful, p...)
		}
	}
	return all, useful
}

func send(t *testing.T, config TSConfig, data []byte) (media, parity datagram.Recording, payloads []byte) {
	t.Helper()
	var sent datagram.Recording
	config.Legs = ExampleLegs(1, 5000)
	w, err := NewTS(&sent, config)
	if err != nil {
		t.Fatal(err)
	}
	for piece := range slices.Chunk(data, 1000) {
		_, _ = w.Write(piece)
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	for i, d := range sent {
		if i > 0 && d.Time < sent[i-1].Time {
			t.Fatalf("time runs backwards at datagram %d", i)
		}
		if d.To.Port() == 5000 {
			media, payloads = append(media, d), append(payloads, d.Data[12:]...)
		} else {
			parity = append(parity, d)
		}
	}
	return media, parity, payloads
}

func TestConstantRateKeepsTheStreamsPace(t *testing.T) {
	all, _ := stream(1400)
	media, _, payloads := send(t, TSConfig{}, all)
	for i, d := range media {
		if want := time.Duration(7*i+6) * time.Millisecond; d.Time != want || binary.BigEndian.Uint32(d.Data[4:]) != uint32(90*(7*i+6)) {
			t.Fatalf("datagram %d goes at %v, not %v", i, d.Time, want)
		}
	}
	if !bytes.Equal(payloads, all) {
		t.Error("the stream has changed")
	}
}

func TestFullDatagramsFillAMatrixThatIsOverdue(t *testing.T) {
	all, useful := stream(3000)
	media, parity, payloads := send(t, TSConfig{Mode: FullDatagrams, FEC: fec.Matrix{L: 4, D: 4, ColumnsOnly: true}, MaxLatency: 500 * time.Millisecond}, all)
	if !bytes.Equal(payloads, useful) || len(media)%16 != 0 || len(parity) != len(media)/4 {
		t.Fatalf("%d bytes of %d, in %d datagrams with %d of FEC", len(payloads), len(useful), len(media), len(parity))
	}
	for i, d := range parity {
		var p fec.Packet
		if p.Unmarshal(d.Data) != nil || p.Standard != fec.ST2022_3 || media[i/4*16+15].Time-media[i/4*16].Time > 500*time.Millisecond {
			t.Errorf("column %d is %v, at %v", i, p.Standard, d.Time)
		}
	}
}

func TestFixedSpacing(t *testing.T) {
	all, useful := stream(1000)
	media, _, payloads := send(t, TSConfig{Mode: FixedSpacing, PerDatagram: 4, MaxBitRate: 4 * 188 * 8 * 100}, all)
	sizes := map[int]bool{}
	for i, d := range media[:len(media)-1] {
		if sizes[len(d.Data)/188] = true; d.Time != time.Duration(i)*10*time.Millisecond {
			t.Fatalf("datagram %d goes at %v", i, d.Time)
		}
	}
	if !bytes.Equal(payloads, useful) || !sizes[0] || !sizes[3] {
		t.Errorf("%d bytes of %d, in sizes %v", len(payloads), len(useful), sizes)
	}
}

func TestBadConfigurations(t *testing.T) {
	one, matrix := ExampleLegs(1, 5000), fec.Matrix{L: 20, D: 6}
	for want, config := range map[string]TSConfig{
		"one leg":     {},
		"1 to 7":      {Legs: one, PerDatagram: 8},
		"bare UDP":    {Legs: ExampleLegs(2, 5000), Mode: BareUDP},
		"at most 100": {Legs: one, FEC: matrix},
		"no room":     {Legs: ExampleLegs(1, 65532), FEC: matrix, Mode: FixedSpacing},
	} {
		if _, err := NewTS(new(datagram.Recording), config); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
