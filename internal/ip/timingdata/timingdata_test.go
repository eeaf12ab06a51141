package timingdata

import (
	"bytes"
	"slices"
	"testing"
)

func TestLayout(t *testing.T) {
	const wire = "\x8A\x00\x00\x00\x05\x01\x02\x03\x04"
	numbers := []uint32{5, 0x01020304}
	if got := Append(nil, numbers); string(got) != wire {
		t.Errorf("wrote % X", got)
	}
	if got := AppendNumbers(nil, []byte(wire)); !slices.Equal(got, numbers) {
		t.Errorf("read %v", got)
	}
	if other := []byte("\x91\x00\x00\x00\x05"); !Is(other) || AppendNumbers(nil, other) != nil {
		t.Error("another descriptor's words are timing data, and are not packet numbers")
	}
}

func FuzzAppendNumbers(f *testing.F) {
	f.Add(Append(nil, []uint32{1, 2}))
	f.Fuzz(func(t *testing.T, b []byte) {
		if numbers := AppendNumbers(nil, b); numbers != nil && !bytes.Equal(Append(nil, numbers), b) {
			t.Errorf("% X reads as %v", b, numbers)
		}
	})
}
