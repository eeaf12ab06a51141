package codec

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

func expectPrefixFound(t *testing.T, b []byte) {
	t.Helper()
	want := bytes.Index(b, []byte(Prefix))
	if fast, twin := indexPrefix(b), indexPrefixByWords(b); fast != want || twin != want {
		t.Fatalf("in % x: found at %d, and by words at %d; want %d", b, fast, twin, want)
	}
}

// A prefix that is only partly inside the slice must not be found.
func TestPrefixAtEveryPlaceLengthAndAlignment(t *testing.T) {
	for _, fill := range []byte{0x00, 0x01, 0x80, 0xFF} {
		for at := 0; at < 190; at += testStride() {
			b := bytes.Repeat([]byte{fill}, 196)
			copy(b[at:], Prefix)
			for from := range 9 {
				for to := from; to <= len(b); to += 1 + max(to-at-4, at-to-4, 0)/8 {
					expectPrefixFound(t, b[from:to])
				}
			}
		}
	}
}

func TestPrefixAmongNearMisses(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	pieces := []string{"\x00", "\x01", "\x00\x01", "\x00\x80", "\x00\x00\x00\x00\x00\x00\x00\x00\x00\x02", "some other bytes"}
	for range 20_000 / testStride() {
		var b []byte
		for range random.IntN(40) {
			b = append(b, pieces[max(random.IntN(len(pieces)), random.IntN(len(pieces)))]...)
		}
		expectPrefixFound(t, b[min(random.IntN(8), len(b)):])
	}
}

func FuzzPrefix(f *testing.F) {
	f.Add([]byte("a picture's bytes, \x00\x00 \x00\x01 and then \x00\x00\x00\x01 a unit"), uint8(1))
	f.Fuzz(func(t *testing.T, b []byte, from uint8) { expectPrefixFound(t, b[min(int(from%8), len(b)):]) })
}
