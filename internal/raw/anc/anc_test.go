package anc

import (
	"encoding/binary"
	"slices"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media/bardata"
)

func search(words []uint16) (r Reading) {
	for p, err := range Scan(words) {
		r.Merge(Read(p, err))
	}
	return r
}

var letterbox = AFD{afd.Wider, afd.Aspect16x9, bardata.Data{Flags: bardata.Top | bardata.Bottom, First: 173, Second: 990}}

func TestWords(t *testing.T) {
	// Worked by hand from ST 2016-3: 173 is C0 AD and 990 is C3 DE.
	want := []uint16{0x241, 0x205, 0x108, 0x224, 0x200, 0x200, 0x2C0, 0x2C0, 0x1AD, 0x2C3, 0x2DE, 0x240}
	if got := letterbox.Append(nil); !slices.Equal(got, want) {
		t.Errorf("got %03x, want %03x", got, want)
	}
}

func TestAFDBehindAnotherPacket(t *testing.T) {
	captions := Append(slices.Clone(Flag[:]), 0x6101, make([]byte, 255))
	line := slices.Concat([]uint16{0x040}, captions, letterbox.Append(slices.Clone(Flag[:])), []uint16{0x040})
	if got := search(line); got != (Reading{Found, letterbox}) {
		t.Errorf("got %+v", got)
	}
	line[100] ^= 1
	if got := search(line); got.Presence != Found {
		t.Errorf("behind damaged captions, got %+v", got)
	}
	if got := search(line[:1+len(captions)]); got.Presence != Absent {
		t.Errorf("with only damaged captions, got %+v", got)
	}
}

func TestDamageIsDoubt(t *testing.T) {
	good := letterbox.Append(slices.Clone(Flag[:]))
	for i := range good {
		for bit := range 10 {
			words := slices.Clone(good)
			words[i] ^= 1 << bit
			if got := search(words); got.Presence != Doubtful && (i >= len(Flag) || got != Reading{Found, letterbox}) {
				t.Errorf("word %d, bit %d: got %+v", i, bit, got)
			}
		}
		if got := search(good[:i]); i > 0 && got.Presence != Doubtful {
			t.Errorf("cut to %d words: got %+v", i, got)
		}
	}
}

func FuzzScan(f *testing.F) {
	seed, _ := binary.Append(nil, binary.BigEndian, letterbox.Append(slices.Clone(Flag[:])))
	f.Add(seed)
	f.Fuzz(func(t *testing.T, data []byte) {
		words := make([]uint16, len(data)/2)
		for i := range words {
			words[i] = binary.BigEndian.Uint16(data[2*i:]) & 0x3FF
		}
		if r := search(words); r.Presence == Found && search(r.AFD.Append(slices.Clone(Flag[:]))) != r {
			t.Fatalf("%+v does not come back", r)
		}
	})
}
