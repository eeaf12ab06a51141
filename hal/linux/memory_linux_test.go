package linux

import (
	"bytes"
	"encoding/binary"
	"os"
	"path/filepath"
	"testing"

	"example.com/aspectd/hal/internal/bustest"
)

// registerFile stands in for a device, which the kernel maps in the same way.
func registerFile(t *testing.T, size int) string {
	path := filepath.Join(t.TempDir(), "registers")
	bustest.Must(t, os.WriteFile(path, make([]byte, size), 0o600))
	return path
}

func TestMemoryIsAccessedInTheCPUsOrder(t *testing.T) {
	start := os.Getpagesize() + 0x10
	path := registerFile(t, start+12)
	c, closer, err := OpenMemory(Mapping{Path: path, Offset: int64(start), Length: 12})
	bustest.Must(t, err)
	for _, w := range [][]byte{{0, 0, 0, 8, 0x11, 0x22, 0x33, 0x44}, {0, 0, 0, 2, 0x55, 0x66}, {0, 0, 0, 1, 0x77}} {
		bustest.Must(t, c.Tx(w, nil))
		r := make([]byte, len(w)-4)
		bustest.Must(t, c.Tx(w[:4], r))
		if !bytes.Equal(r, w[4:]) {
			t.Errorf("wrote % x, and read % x", w, r)
		}
	}
	for want, w := range map[string][]byte{
		"not aligned":       {0, 0, 0, 2, 1, 2, 3, 4},
		"not within":        {0, 0, 0, 12, 1},
		"0xffffffff is not": {0xFF, 0xFF, 0xFF, 0xFF, 1, 2},
		"not 3":             {0, 0, 0, 0, 1, 2, 3},
		"one value":         {0, 0, 0, 0},
	} {
		bustest.Refused(t, c.Tx(w, nil), want)
	}
	bustest.Must(t, closer.Close())
	bustest.Refused(t, c.Tx([]byte{0, 0, 0, 0, 1}, nil), "closed")

	want := make([]byte, start+12)
	want[start+1] = 0x77
	binary.NativeEndian.PutUint16(want[start+2:], 0x5566)
	binary.NativeEndian.PutUint32(want[start+8:], 0x11223344)
	if got, err := os.ReadFile(path); err != nil || !bytes.Equal(got, want) {
		t.Errorf("the block holds % x, %v; want % x", got[start:], err, want[start:])
	}
}

func TestMemoryThatIsNotThere(t *testing.T) {
	path := registerFile(t, 16)
	_, _, err := OpenMemory(Mapping{Path: path, Offset: 8, Length: 12})
	bustest.Refused(t, err, "has 0x10 bytes, too few")
	_, _, err = OpenMemory(Mapping{Path: path + "x", Length: 4})
	bustest.Refused(t, err, "load the device's driver")

	if testing.Short() {
		return // an emulator need not pass the fault on
	}
	c, closer, err := OpenMemory(Mapping{Path: path, Length: 16})
	bustest.Must(t, err)
	defer closer.Close()
	bustest.Must(t, os.Truncate(path, 0))
	bustest.Refused(t, c.Tx([]byte{0, 0, 0, 0}, make([]byte, 4)), "bus error")
	bustest.Refused(t, c.Tx([]byte{0, 0, 0, 0, 1, 2, 3, 4}, nil), "bus error")
}
