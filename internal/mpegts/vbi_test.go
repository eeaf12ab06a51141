package mpegts

import (
	"slices"
	"strings"
	"testing"

	"example.com/aspectd/internal/lab/gen/tsmux"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/ts"
	"example.com/aspectd/wss"
)

const (
	narrow = "\xC4\x03\xF7\x10\x03"
	wide   = "\xC4\x03\xF7\xE0\x03"
)

// padded is a teletext line that holds a decoy, then 4:3 with Colour Plus and surround.
var padded = "\x10\x02\x2C" + wide + strings.Repeat("t", 39) + "\xC4\x2C\xF7\x14\x13" + strings.Repeat("\xFF", 41)

func send(r *wssReader, pts media.Ticks, data string, size int) {
	start := true
	for payload := range slices.Chunk(tsmux.AppendPES(nil, ts.PrivateStream1, pts%media.Wrap, 0x24, []byte(data)), size) {
		r.Write(payload, start)
		start = false
	}
}

func TestUnitsInPayloadsOfAnySize(t *testing.T) {
	for data, want := range map[string]wss.Word{
		padded:                     wss.Full4x3.With(wss.Flags(wss.ColourPlus | wss.Surround)),
		"\x99" + wide:              wss.Word(wss.Full16x9),
		"\x20" + wide:              0, // subtitles
		"\x99\xC4\x03\xF7\xF0\x03": 0, // bad parity
		"\x99\xC4\x01\xF7\xE0":     0,
	} {
		for size := 1; size <= 184; size++ {
			var r wssReader
			send(&r, 1000, data, size)
			if got, ok := r.At(1000); got != want || ok != (want != 0) {
				t.Fatalf("%x in payloads of %d: got %v", data, size, got)
			}
		}
	}
}

func TestModeIsTimedByPTS(t *testing.T) {
	const start, period = media.Wrap - 3600, 3600
	var r wssReader
	for i, unit := range []string{narrow, narrow, wide, narrow} {
		send(&r, start+media.Ticks(i)*period, "\x99"+unit, 184)
	}
	for after, want := range map[media.Ticks]wss.Mode{
		-period: 0, 0: wss.Full4x3, period: wss.Full4x3, 2*period - 1: wss.Full16x9, 3 * period: wss.Full4x3,
		3*period + wssExpiry: wss.Full4x3, 4*period + wssExpiry: 0,
	} {
		pts := (start + after) % media.Wrap
		if got, _ := r.At(pts); got.Mode() != want || r.Reached(pts) != (after <= 3*period) {
			t.Errorf("after %d: got %v, want %v; reached is %v", after, got, want, r.Reached(pts))
		}
	}
}

func TestSteadyModeHoldsForDays(t *testing.T) {
	var r wssReader
	for pts := media.Ticks(0); pts < media.Wrap; pts += media.Second {
		r.stamp.PTS = pts
		r.note(wss.Word(wss.Box16x9))
		if got, _ := r.At(pts); got.Mode() != wss.Box16x9 {
			t.Fatalf("lost after %v", pts.Duration())
		}
	}
}

func FuzzWSS(f *testing.F) {
	f.Add(tsmux.AppendPES(nil, ts.PrivateStream1, 0, 0x24, []byte(padded)), uint8(40), uint32(1))
	f.Fuzz(func(t *testing.T, stream []byte, size uint8, starts uint32) {
		var r wssReader
		for payload := range slices.Chunk(stream, 1+int(size)) {
			r.Write(payload, starts&1 != 0)
			starts >>= 1
			if word, ok := r.At(r.stamp.PTS); ok && !word.Mode().Valid() || len(r.pending) > 256 || len(r.runs) > maxWSSRuns {
				t.Fatalf("got %v from %+v", word, r)
			}
		}
	})
}
