package ingest_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/ingest"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/lab/gen/ipgen"
	"example.com/aspectd/internal/test/testenv"
)

var exampleHost, exampleGroup = netip.MustParseAddrPort("192.0.2.1:9"), netip.MustParseAddrPort("233.252.0.1:5000")

// shortStream returns a stream of 9 pictures that has a name.
func shortStream(t *testing.T, name string) []byte {
	s := gen.Stream{Sequence: threeSteps(sd.W, sd.H, 3), Pictures: gen.Grey, BitRate: 2_000_000, Name: name}
	return testenv.Must(s.Bytes())(t)
}

// respaced returns a stream with its packets size bytes apart, and its null packets
// on another PID. A 192-byte packet's time stamp begins with the byte stamp.
func respaced(stream []byte, size int, pid uint16, stamp byte) (out []byte) {
	counter := byte(0)
	for packet := range slices.Chunk(slices.Clone(stream), 188) {
		if binary.BigEndian.Uint16(packet[1:]) == 0x1FFF {
			binary.BigEndian.PutUint16(packet[1:], pid)
			packet[3], counter = 0x10|counter&0xF, counter+1
		}
		if size == 192 {
			out = binary.BigEndian.AppendUint32(out, uint32(stamp)<<24|uint32(len(out)*13))
		}
		if out = append(out, packet...); size == 204 {
			out = append(out, packet[100:116]...)
		}
	}
	return out
}

const bare = -1 // in place of a payload type

// sent returns payloads a millisecond apart.
func sent(payloads [][]byte, payloadType int) (r datagram.Recording) {
	for i, payload := range payloads {
		var header []byte
		if payloadType != bare {
			header = binary.BigEndian.AppendUint16([]byte{0x80, byte(payloadType)}, uint16(i))
			header = append(binary.BigEndian.AppendUint32(header, uint32(90*i)), 1, 2, 3, 4)
		}
		r = append(r, datagram.Datagram{Time: time.Duration(i) * time.Millisecond, From: exampleHost, To: exampleGroup, Data: append(header, payload...)})
	}
	return r
}

func pieces(stream []byte, size int) [][]byte { return slices.Collect(slices.Chunk(stream, size)) }

func (o *outcome) wantStream(t *testing.T, name string, want []byte) {
	t.Helper()
	if o.err != nil || !bytes.Equal(o.stream.Bytes(), want) {
		t.Errorf("%s: %v, %d bytes for %d, %+v", name, o.err, o.stream.Len(), len(want), o.summary)
	}
}

func TestStreamIsFoundHoweverItIsPacked(t *testing.T) {
	plain, random := shortStream(t, ""), rand.New(rand.NewPCG(1, 2))
	padded := func(payloads [][]byte, size int, fill byte) [][]byte {
		for i, p := range payloads {
			payloads[i] = slices.Concat(p, bytes.Repeat([]byte{fill}, size-len(p)))
		}
		return payloads
	}
	for i, size := range []int{188, 188, 188, 192, 192, 192, 204} {
		stream := respaced(plain, size, []uint16{0x1FFF, 2001, 0x747}[i%3], []byte{0, 0x47, 0x80}[i%3])
		var uneven [][]byte
		for rest := stream; len(rest) > 0; {
			n := min(1+random.IntN(1500), len(rest))
			uneven, rest = append(uneven, rest[:n]), rest[n:]
		}
		for name, payloads := range map[string][][]byte{
			"one packet": pieces(stream, size), "seven": pieces(stream, 7*size), "uneven": uneven,
			"100 bytes": pieces(stream, 100), "500 bytes": pieces(stream, 500), "1472 bytes": pieces(stream, 1472), "the largest": pieces(stream, 65_495),
			"padded a little": padded(pieces(stream, 7*size), 7*size+4, 0), "mostly padding": padded(pieces(stream, 2*size), 1472, 0xFF),
		} {
			for _, payloadType := range []int{bare, 33, 96} {
				name := fmt.Sprintf("stream %d of %d bytes, %s, payload type %d", i, size, name, payloadType)
				o := receive(sent(payloads, payloadType).Play, ingest.Options{})
				if o.wantStream(t, name, stream); len(o.pictures) != 9 || len(o.summary.Damage) > 0 {
					t.Errorf("%s: %d pictures, with damage %v", name, len(o.pictures), o.summary.Damage)
				}
			}
		}
	}
}

func TestStreamJoinedInMidPacket(t *testing.T) {
	stream := shortStream(t, "")
	for skip := 1; skip < 188; skip += 31 {
		joined := slices.Concat(stream[len(stream)-skip:], stream)
		for _, size := range []int{150, 1316} {
			receive(sent(pieces(joined, size), bare).Play, ingest.Options{}).wantStream(t, fmt.Sprint(skip, " bytes before, in ", size), joined)
		}
	}
}

func TestBareStreamStaysWithItsFirstSender(t *testing.T) {
	first, second := shortStream(t, "first"), shortStream(t, "second")
	one := sent(pieces(first, 1316), bare)
	other := func(delay time.Duration) datagram.Recording {
		return changed(sent(pieces(second, 1316), bare), func(d *datagram.Datagram) {
			d.Time, d.From = d.Time+delay, netip.AddrPortFrom(d.From.Addr(), 10)
		})
	}
	o := receive(interleave(one, other(time.Microsecond)[:40]).Play, ingest.Options{})
	if o.wantStream(t, "at once", first); fmt.Sprint(o.summary.Damage) != "packets from another sender 40" {
		t.Errorf("the damage is %v", o.summary.Damage)
	}
	o = receive(interleave(one, other(time.Duration(len(one))*time.Millisecond)).Play, ingest.Options{})
	if o.wantStream(t, "in turn", slices.Concat(first, second)); o.summary.Flows[0].Restarts != 1 {
		t.Errorf("got %+v", o.summary.Flows)
	}
	hopping := changed(one, func(d *datagram.Datagram) { d.From = netip.AddrPortFrom(d.From.Addr(), uint16(d.Time.Milliseconds())) })
	receive(hopping.Play, ingest.Options{}).wantStream(t, "a new port for each datagram", first)
}

func TestBurstOfAnotherKindDoesNotTakeOver(t *testing.T) {
	first := shortStream(t, "first")
	burst := changed(sent(pieces(shortStream(t, "second"), 188), 33), func(d *datagram.Datagram) {
		d.Time, d.From = 20*time.Millisecond, netip.AddrPortFrom(d.From.Addr(), 10)
	})
	o := new(outcome)
	source := testenv.Must(ingest.NewAsIfLive(interleave(sent(pieces(first, 1316), bare), burst).Play, exampleGroup, o.tap(ingest.Options{})))(t)
	defer source.Close()
	o.err = source.Run(t.Context(), o)
	o.wantStream(t, "the first sender", first)
}

func TestBareDuplicates(t *testing.T) {
	stream := shortStream(t, "") // most of it is null packets, which are equal but no duplicates
	for _, size := range []int{188, 1316, 1472} {
		once := sent(pieces(stream, size), bare)
		o := receive(interleave(once, once).Play, ingest.Options{})
		if o.wantStream(t, fmt.Sprint(size), stream); o.summary.Flows[0].Legs[0].Duplicates != int64(len(once)) {
			t.Errorf("%d: %+v for %d", size, o.summary.Flows, len(once))
		}
	}
}

func TestLegsNeedMatchingContent(t *testing.T) {
	one := sent(pieces(shortStream(t, "first"), 1316), 33)
	elsewhere := func(d *datagram.Datagram) { d.To = netip.AddrPortFrom(d.To.Addr().Next(), 5000) }
	if o := receive(interleave(one, changed(one, elsewhere)).Play, ingest.Options{}); o.err != nil || len(o.summary.Flows[0].Legs) != 2 {
		t.Errorf("two copies: %v, %+v", o.err, o.summary.Flows)
	}
	alike := changed(sent(pieces(shortStream(t, "other"), 1316), 33), elsewhere)
	receive(interleave(one, alike).Play, ingest.Options{}).wantError(t, "more than one flow")
	empty := sent(slices.Repeat([][]byte{make([]byte, 8)}, 20), 100)
	receive(interleave(empty, changed(empty, elsewhere)).Play, ingest.Options{}).wantError(t, "more than one flow")
}

func TestCaptureOfTwoInterfacesHasTwoLegs(t *testing.T) {
	stream := shortStream(t, "")
	on := func(i datagram.Interface, lost int) datagram.Recording {
		return slices.Delete(changed(sent(pieces(stream, 1316), 33), func(d *datagram.Datagram) { d.Interface = i }), 10*lost, 11*lost)
	}
	o := receive(interleave(on(1, 2), on(2, 3)).Play, ingest.Options{})
	o.wantStream(t, "two interfaces", stream)
	if legs := o.summary.Flows[0].Legs; len(legs) != 2 || legs[0].Covered != 2 || legs[1].Covered != 3 || legs[0].Duplicates != 0 {
		t.Errorf("got %+v", legs)
	}
}

func TestSequenceNumberThatNeverMoves(t *testing.T) {
	for form := range kinds {
		if form == ipgen.BareUDP {
			continue
		}
		recording, sdp := record(t, configFor(form))
		want := receive(recording.Play, ingest.Options{SDP: sdp})
		o := receive(changed(recording, func(d *datagram.Datagram) {
			d.Data = slices.Concat(d.Data[:2], []byte{0, 7}, d.Data[4:])
		}).Play, ingest.Options{SDP: sdp})
		if o.wantStream(t, kinds[form], want.stream.Bytes()); !slices.Equal(o.formats(), want.formats()) || !slices.Equal(o.sums, want.sums) {
			t.Errorf("%v: %d of %d pictures, %+v", form, len(o.pictures), len(want.pictures), o.summary)
		}
	}
}

func TestWhatIsNotReadIsNamed(t *testing.T) {
	srt := func(encrypt byte) (payloads [][]byte) {
		for i, p := range pieces(shortStream(t, ""), 1316) {
			header := []byte{0x12, 0x34, 0x56, byte(i), 0xC0, 0, 0, byte(i + 1), 0, 0, 0, 0, 9, 9, 9, 9}
			for _, b := range p {
				header = append(header, b^encrypt)
			}
			payloads = append(payloads, header)
		}
		return payloads
	}
	jpegXS := slices.Repeat([][]byte{bytes.Repeat([]byte{0x80, 0, 0, 1}, 300)}, 50)
	jpegXS[40] = append([]byte("\x80\x00\x00\x00\x00\x00\x00\x2Ajpvs"), jpegXS[40]...)
	tcp := changed(sent(make([][]byte, 5), bare), func(d *datagram.Datagram) { d.Protocol = datagram.TCP })
	for _, c := range []struct {
		want      string
		recording datagram.Recording
	}{{"SRT", sent(srt(0), bare)}, {"SRT", sent(srt(0x5A), bare)}, {"JPEG XS (ST 2110-22)", sent(jpegXS, 112)}, {"TCP", tcp}} {
		receive(c.recording.Play, ingest.Options{}).wantError(t, c.want+", which is not read, to 233.252.0.1:5000")
	}
}

func TestKeepAlivesAreNoDamage(t *testing.T) {
	stream := shortStream(t, "")
	for _, keepAlive := range []string{"alive", "\x00", "Go on", strings.Repeat("idle", 75)} {
		for _, size := range []int{188, 1316} {
			payloads := [][]byte{[]byte("hello")}
			for _, p := range pieces(stream, size) {
				payloads = append(payloads, p, []byte(keepAlive))
			}
			for _, payloadType := range []int{bare, 33} {
				name := fmt.Sprintf("%.9q among %d bytes, payload type %d", keepAlive, size, payloadType)
				o := receive(sent(payloads, payloadType).Play, ingest.Options{})
				if len(o.pictures) != 9 || len(o.summary.Damage) > 0 || !bytes.HasSuffix(o.stream.Bytes(), stream) {
					t.Errorf("%s: %d pictures, %v, %+v", name, len(o.pictures), o.err, o.summary)
				} else if kind := o.summary.Flows[0].Kind; payloadType != bare && kind != "ST 2022-2" {
					t.Errorf("%s is taken for %s", name, kind)
				}
			}
		}
	}
}
