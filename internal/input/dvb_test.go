package input

import (
	"io"
	"os"
	"slices"
	"testing"

	"example.com/aspectd/hal/linux"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/test/testenv"
)

// overflowing stands for a demux device that drops 16 packets after each read of 200.
type overflowing struct {
	stream []byte
	full   bool
}

func (d *overflowing) Read(p []byte) (int, error) {
	const packet = 188
	if d.full = !d.full; !d.full {
		d.stream = d.stream[min(16*packet, len(d.stream)):]
		return 0, linux.ErrOverflow
	}
	if len(d.stream) == 0 {
		return 0, io.EOF
	}
	n := copy(p[:200*packet], d.stream)
	d.stream = d.stream[n:]
	return n, nil
}

func (*overflowing) Close() error { return nil }

func TestReadingGoesOnAfterAnOverflow(t *testing.T) {
	stream, err := os.ReadFile(testenv.Root("testdata", "demo.ts"))
	if err != nil {
		t.Fatal(err)
	}
	overflows := media.Count{Kind: "buffer overflows", Count: int64(len(stream)/188+215) / 216}
	source := newDVBSource(&overflowing{stream: stream}, Options{})
	var last media.Picture
	if err := source.Run(t.Context(), media.PictureFunc(func(p media.Picture) { last = p })); err != nil {
		t.Fatal(err)
	}
	if damage := source.Summary().Damage; last.Format.AFD != 3 || !slices.Contains(damage, overflows) {
		t.Errorf("ended on %v with %v, want AFD 3 and %v", last.Format, damage, overflows)
	}
}
