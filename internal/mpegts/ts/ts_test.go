package ts

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"example.com/aspectd/internal/media"
)

func TestPacketFields(t *testing.T) {
	var p Packet
	copy(p[:], "\x47\x41\xF5\x3A\x07\x90\xFF\xFF\xFF\xFF\xFE\x00data")
	pcr, ok := p.PCR()
	if p.PID() != 0x1F5 || !p.UnitStart() || p.Counter() != 10 || !p.Discontinuity() || !ok || pcr != media.Wrap-1 ||
		len(p.Payload()) != 176 || p.Payload()[0] != 'd' || p.Scrambled() || p.TransportError() || p.Plain() {
		t.Errorf("misread %x", p[:16])
	}
	p[4] = 184
	if _, ok := p.PCR(); ok || p.Valid() || len(p.Payload()) > 0 {
		t.Error("an adaptation field may not outrun its packet")
	}
}

func TestTicks(t *testing.T) {
	if forward, back := media.Ticks(5).Sub(media.Wrap-5), (media.Wrap - 5).Sub(5); forward != 10 || back != -10 {
		t.Errorf("across the wrap: %d and %d", forward, back)
	}
	const decade = 10 * 365 * 24 * 3600
	if got := (decade*media.Second + media.Second/2).Duration(); got != decade*time.Second+time.Second/2 {
		t.Errorf("got %v", got)
	}
}

// pes has a PTS of 2^32+129000 and a DTS of 126000.
const pes = "\x00\x00\x01\xE0\x00\x00\x80\xC0\x0B\x39\x00\x07\xEF\xD1\x11\x00\x07\xD8\x61\xFFdata"

func TestPESHeaderSplitAnywhere(t *testing.T) {
	want := PESHeader{Stamp: media.Stamp{PTS: 1<<32 + 129000, DTS: 126000, HasPTS: true, HasDTS: true}, StreamID: 0xE0, Size: 20}
	for at := range len(pes) {
		var r PESReader
		var h PESHeader
		head, early, _ := r.Read([]byte(pes[:at]), true, &h)
		data := string(head)
		tail, late, err := r.Read([]byte(pes[at:]), false, &h)
		if data += string(tail); h != want || early == late || data != "data" || err != nil {
			t.Errorf("split at %d: %+v, %q, %v", at, h, data, err)
		}
	}
	if _, err := ParsePES([]byte("\x00" + pes)); !errors.Is(err, ErrNotPES) {
		t.Errorf("got %v", err)
	}
}

// collector keeps the last byte of each packet.
type collector struct {
	marks  []byte
	losses int
}

func (c *collector) Packet(p *Packet) { c.marks = append(c.marks, p[PacketSize-1]) }
func (c *collector) SyncLost()        { c.losses++ }

func align(stream []byte, size int) (c collector) {
	a := NewAligner(&c)
	for piece := range slices.Chunk(stream, size) {
		_, _ = a.Write(piece)
	}
	a.Flush()
	return c
}

// spaced returns n packets that are full of false sync bytes, in their PID and in
// the bytes between them too.
func spaced(n, spacing int) (stream, marks []byte) {
	for i := range n {
		if spacing == StampedSize {
			stream = append(stream, SyncByte, SyncByte, byte(i), 0x10)
		}
		stream = append(stream, SyncByte, 0x11, SyncByte, 0x10|byte(i&15))
		stream = append(append(stream, bytes.Repeat([]byte{0x30}, 183)...), byte(i))
		if spacing == ParitySize {
			stream = append(stream, make([]byte, 16)...)
		}
		marks = append(marks, byte(i))
	}
	return stream, marks
}

func TestAlignerFindsSyncAnywhere(t *testing.T) {
	for _, spacing := range []int{PacketSize, StampedSize, ParitySize} {
		stream, marks := spaced(20, spacing)
		for cut := range spacing {
			want := marks[1:]
			if cut == 0 || spacing == StampedSize && cut <= 4 {
				want = marks
			}
			if c := align(stream[cut:], 1+cut); !bytes.Equal(c.marks, want) || c.losses != 0 {
				t.Fatalf("spacing %d, from byte %d: %+v", spacing, cut, c)
			}
		}
	}
}

func TestAlignerRecovers(t *testing.T) {
	noise := make([]byte, 30000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	narrow, marks := spaced(10, PacketSize)
	wide, _ := spaced(10, ParitySize)
	stream := slices.Concat(noise, narrow, noise[:77], narrow, noise, wide, noise[:300])
	for _, size := range []int{1, 187, 1316, len(stream)} {
		if c := align(stream, size); !bytes.Equal(c.marks, slices.Repeat(marks, 3)) || c.losses != 3 {
			t.Errorf("in pieces of %d: %+v", size, c)
		}
	}
}

func TestAlignerTakesAVeryShortStream(t *testing.T) {
	for n := 1; n < lockRun; n++ {
		if stream, marks := spaced(n, PacketSize); !bytes.Equal(align(stream, 50).marks, marks) {
			t.Errorf("%d packets were not found", n)
		}
	}
}

func FuzzAligner(f *testing.F) {
	for _, spacing := range []int{PacketSize, StampedSize, ParitySize} {
		stream, _ := spaced(7, spacing)
		f.Add(stream, uint8(spacing))
	}
	f.Fuzz(func(t *testing.T, stream []byte, size uint8) {
		if got, want := align(stream, 1+int(size)), align(stream, 1+len(stream)); !bytes.Equal(got.marks, want.marks) || got.losses != want.losses {
			t.Errorf("in pieces %+v, whole %+v", got, want)
		}
	})
}

func FuzzPacket(f *testing.F) {
	f.Add([]byte("\x47\x41\x00\x30\x07\x10\x00\x00\x00\x00\x7E\x00" + pes))
	f.Fuzz(func(t *testing.T, b []byte) {
		var p Packet
		copy(p[:], b)
		p.PCR()
		if len(p.Adaptation())+len(p.Payload()) > PacketSize-HeaderSize {
			t.Error("the adaptation field and the payload overlap")
		}
		if h, err := ParsePES(p.Payload()); err == nil && (h.Size > len(p.Payload()) || h.PTS >= media.Wrap) {
			t.Errorf("got %+v", h)
		}
	})
}
