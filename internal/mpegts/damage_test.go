package mpegts

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"example.com/aspectd/internal/lab/gen/tsmux"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/psi"
	"example.com/aspectd/internal/mpegts/ts"
)

func packets(stream []byte) [][]byte { return slices.Collect(slices.Chunk(stream, ts.PacketSize)) }

func damageOf(s media.Summary) string {
	var kinds []string
	for _, c := range s.Damage {
		kinds = append(kinds, c.Kind)
	}
	return strings.Join(kinds, ", ")
}

// afdPacket returns the index of the packet with the second AFD.
func afdPacket(list [][]byte) int {
	hasAFD := func(p []byte) bool { return bytes.Contains(p, []byte("DTG1")) }
	skip := slices.IndexFunc(list, hasAFD) + 1
	return skip + slices.IndexFunc(list[skip:], hasAFD)
}

func TestSpoiltAFDIsNotNoAFD(t *testing.T) {
	spoil := func(at int, flip byte) func([]byte) []byte {
		return func(p []byte) []byte {
			p = bytes.Replace(p, []byte("DTG1"), []byte("????"), 1)
			p[at] ^= flip
			return p
		}
	}
	for name, test := range map[string]struct {
		change func(p []byte) []byte
		damage string
	}{
		"lost":        {func([]byte) []byte { return nil }, "continuity gaps"},
		"duplicated":  {func(p []byte) []byte { return slices.Repeat(p, 2) }, ""},
		"marked":      {spoil(1, 0x80), "packets marked as errors"},
		"misdirected": {spoil(2, 0x10), "continuity gaps"},
		"scrambled":   {spoil(3, 0x80), ""},
		"emptied":     {spoil(3, 0x10), "malformed packets"},
		"out of sync": {spoil(0, 0x01), "sync losses, continuity gaps"},
		"cut short":   {func(p []byte) []byte { return p[:10] }, "sync losses, continuity gaps"},
	} {
		t.Run(name, func(t *testing.T) {
			list := packets(new(mux).play(1, 0, 30, one).bytes)
			i := afdPacket(list)
			list[i] = test.change(list[i])
			r, summary, _ := read(t, slices.Concat(list...), first)
			r.expect("1/101 AFD 8 x30")
			if got := damageOf(summary); got != test.damage {
				t.Errorf("damage is %q, want %q", got, test.damage)
			}
		})
	}
}

// With 15 packets lost the counter repeats, and with 16 it looks right.
func TestLossesThatFoolTheCounter(t *testing.T) {
	for _, test := range []struct {
		lost uint8
		told bool
		want string
	}{
		{15, false, "1/101 AFD 8 x30"},
		{16, true, "1/101 AFD 8 x30"},
		{16, false, "1/101 AFD 8 x10 | 1/101 AFD none x10 | 1/101 AFD 8 x10"}, // why Gap exists
	} {
		list := packets(new(mux).play(1, 0, 30, one).bytes)
		i := afdPacket(list)
		for _, p := range list[i+1:] {
			if (*ts.Packet)(p).PID() == one.video {
				p[3] = p[3]&0xF0 | (p[3]+test.lost-1)&0x0F
			}
		}
		r := &recorder{t: t}
		d := New(r, first)
		_, _ = d.Write(slices.Concat(list[:i]...))
		if test.told {
			d.Gap()
		}
		_, _ = d.Write(slices.Concat(list[i+1:]...))
		d.Close()
		r.expect(test.want)
	}
}

// expectSurvivesLoss drops bursts of packets from a stream whose AFD never ends.
func expectSurvivesLoss(t *testing.T, stream []byte, seeds uint64) {
	t.Helper()
	list, clean := packets(stream), mustRead(t, stream, first).pictures
	for seed := range seeds {
		random := rand.New(rand.NewPCG(seed, 0))
		r := &recorder{t: t}
		d := New(r, media.Selection{PID: clean[0].PID})
		for i := 0; i < len(list); i++ {
			switch {
			case len(r.pictures) == 0 || random.IntN(25) > 0:
				_, _ = d.Write(list[i])
			case seed%2 == 0: // by turns: short losses, and any that is announced
				i += 1 + random.IntN(4)
				_, _ = d.Write(list[min(i, len(list)-1)])
			default:
				i += random.IntN(20)
				d.Gap()
			}
		}
		d.Close()
		if len(r.pictures) < len(clean)/4 {
			t.Fatalf("seed %d: only %d pictures of %d", seed, len(r.pictures), len(clean))
		}
		for _, p := range r.pictures {
			if p.Format != clean[0].Format {
				t.Fatalf("seed %d: frame %d is %v, want %v", seed, p.Frame, p.Format, clean[0].Format)
			}
		}
	}
}

func TestRandomLossIsNotNoAFD(t *testing.T) {
	expectSurvivesLoss(t, new(mux).play(1, 0, 200, one).bytes, 40)
}

func TestAnySplitGivesTheSame(t *testing.T) {
	stream := append([]byte("G noise G"), new(mux).play(1, 0, 2, one).bytes...)
	want := mustRead(t, stream, all).pictures
	for at := range stream {
		r := &recorder{t: t}
		d := New(r, all)
		_, _ = d.Write(stream[:at])
		_, _ = d.Write(stream[at:])
		if d.Close(); len(want) != 2 || !slices.Equal(r.pictures, want) {
			t.Fatalf("split at %d: got %v, want %v", at, r.pictures, want)
		}
	}
}

func TestBadSectionIsCountedAndIgnored(t *testing.T) {
	m := new(mux).play(1, 0, 10, one)
	m.pat(1, two)
	m.bytes[len(m.bytes)-1] ^= 1
	r, summary, _ := read(t, m.play(1, 10, 20, one).bytes, first)
	r.expect("1/101 AFD 8 x20")
	if got := damageOf(summary); got != "bad table sections" {
		t.Errorf("damage is %q", got)
	}
}

func FuzzDemux(f *testing.F) {
	f.Add(new(mux).play(1, 0, 2, one, two).bytes, uint8(0))
	f.Add(new(mux).play(0, 0, 2, one).play(2, 0, 2, two).bytes, uint8(1))
	f.Add(new(mux).playWSS(withWSS, 3, 1, switchAt(1, 8, 1)).bytes, uint8(2))
	f.Add(new(mux).play(1, 0, 1, one).play(1, 0, 1, one.with(func(c *channel) { c.video = 7 })).bytes, uint8(7))
	f.Add(new(mux).play(1, 0, 2, one.with(func(c *channel) { c.labelled = 0x80 }), channel{number: 2, video: 101, labelled: 0x1B}).bytes, uint8(0x21))
	selections := []media.Selection{first, all, {Program: 1}, {PID: 102}}
	f.Fuzz(func(t *testing.T, stream []byte, choice uint8) {
		stream = withSoundCRCs(stream)
		r := &recorder{t: t}
		d := New(r, selections[choice&3])
		_, _ = d.Write(stream[:len(stream)/2])
		d.Select(selections[choice>>2&3])
		if choice&0x20 != 0 {
			d.Filter(4)
		}
		if choice&0x10 != 0 {
			d.Gap()
		}
		_, _ = d.Write(stream[len(stream)/2:])
		d.Summary()
		if err := d.Close(); (err == nil) != (len(r.pictures) > 0) {
			t.Errorf("%d pictures, and the error is %v", len(r.pictures), err)
		}
	})
}

// withSoundCRCs lets the fuzzer's changes to tables get past the CRC.
func withSoundCRCs(stream []byte) []byte {
	stream = slices.Clone(stream)
	for p := range slices.Chunk(stream, ts.PacketSize) {
		if len(p) < ts.PacketSize {
			break
		}
		if b := (*ts.Packet)(p).Payload(); len(b) > 8 && b[0] == 0 && b[2] == 0xB0 && b[3] > 4 && int(b[3])+4 <= len(b) {
			binary.BigEndian.PutUint32(b[b[3]:], psi.CRC(b[1:b[3]]))
		}
	}
	return stream
}

// A packet at a time there are no runs, so that checks them. The pictures are full
// of near misses, and their lengths put each header across the packets' edges.
func TestRunsOfPacketsChangeNothing(t *testing.T) {
	random, m := rand.New(rand.NewPCG(5, 6)), new(mux)
	const frames = 1500
	es := []byte("\x00\x00\x01\xB3\x2D\x02\x40\x33\xFF\xFF\xE0\x18")
	for n := range frames {
		es = append(es, "\x00\x00\x01\x00\x00\x0F\xFF\xF8"+strings.Repeat("x", 200)+"\x00\x00\x01\xB2DTG1\x41"...)
		es = append(es, 0xF0|byte(n), 0, 0, 1, 1)
		for range random.IntN(30) {
			es = append(es, strings.Repeat("x", 1+random.IntN(90))...)
			es = append(es, []string{"\x00\x01", "\x00\x00x", "\x00\x00\x01\x47", "\x01"}[random.IntN(4)]...)
		}
	}
	m.unit(one.video, nil, tsmux.AppendPES(nil, tsmux.VideoStream, 0, tsmux.PTSLen, es))
	for _, padding := range []string{"", "\x00\x00\x01\x02", "\xB3 parity \x00\x00\x01\xB3\x00\x00\x01"} {
		single := &recorder{t: t}
		d := New(single, all)
		for _, p := range packets(m.bytes) {
			_, _ = d.Write(append(slices.Clip(p), padding...))
		}
		d.Close()
		r, summary, _ := read(t, bytes.Join(packets(m.bytes), []byte(padding)), all)
		if len(r.pictures) != frames || !slices.Equal(r.pictures, single.pictures) || summary.Damage != nil || summary.Packets != d.packets {
			t.Errorf("padded with %q: %d frames in runs and %d singly, with %v", padding, len(r.pictures), len(single.pictures), summary.Damage)
		}
	}
}
