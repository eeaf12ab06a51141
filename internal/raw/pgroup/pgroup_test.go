package pgroup_test

import (
	"bytes"
	"fmt"
	"math/big"
	"slices"
	"testing"

	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/internal/raw/pgroup"
	et "example.com/aspectd/internal/test/essencetest"
	"example.com/aspectd/internal/test/testenv"
)

func TestSizes(t *testing.T) {
	for sampling, want := range map[frame.Sampling]string{
		frame.YCbCr444: "3/1 15/4 9/2 6/1 6/1 ",
		frame.XYZ:      "3/1 15/4 9/2 6/1 6/1 ",
		frame.ICtCp422: "4/2 5/2 6/2 8/2 8/2 ",
		frame.YCbCr420: "6/4 15/8 9/4 ",
		frame.Key:      "1/1 5/4 3/2 2/1 2/1 ",
	} {
		got := ""
		for depth := frame.Depth8; depth <= frame.Float16; depth++ {
			if g, err := pgroup.For(sampling, depth); err == nil {
				got += fmt.Sprintf("%d/%d ", g.Bytes, g.Width*g.Height)
			}
		}
		if got != want {
			t.Errorf("%v: got %s, want %s", sampling, got, want)
		}
	}
}

// pack is the plainest reading of the standard: the samples as one big number.
func pack(f *frame.Frame, order [][3]int, step int) []byte {
	all, bits := new(big.Int), 0
	for x := 0; x < f.Width; x += step {
		for _, s := range order { // plane, x, y
			shift, _ := f.Sampling.Shift(s[0])
			sample := slices.Clone(f.Row(s[0], s[2])[(x+s[1])>>shift*f.Depth.Bytes():][:f.Depth.Bytes()])
			slices.Reverse(sample)
			all.Lsh(all, uint(f.Depth.Bits())).Or(all, new(big.Int).SetBytes(sample))
			bits += f.Depth.Bits()
		}
	}
	return all.FillBytes(make([]byte, bits/8))
}

func TestSampleOrder(t *testing.T) {
	for _, c := range []struct {
		sampling frame.Sampling
		step     int
		order    [][3]int
	}{
		{frame.YCbCr444, 1, [][3]int{{1}, {0}, {2}}},
		{frame.RGB, 1, [][3]int{{2}, {0}, {1}}},
		{frame.YCbCr422, 2, [][3]int{{1}, {0}, {2}, {0, 1}}},
		{frame.YCbCr420, 2, [][3]int{{0}, {0, 1}, {0, 0, 1}, {0, 1, 1}, {1}, {2}}},
		{frame.Key, 1, [][3]int{{0}}},
	} {
		for depth := frame.Depth8; depth <= frame.Depth16; depth++ {
			g, err := pgroup.For(c.sampling, depth)
			if err != nil {
				continue
			}
			f := et.Noise(frame.Format{Width: 300, Height: g.Height, Sampling: c.sampling, Depth: depth}, 1)
			want, got, back := pack(f, c.order, c.step), make([]byte, g.RowBytes(f.Width)), frame.New(f.Format)
			g.Pack(got, f, 0, 0)
			g.Unpack(back, 0, 0, want)
			if !bytes.Equal(got, want) || !bytes.Equal(back.Data, f.Data) {
				t.Errorf("%v: packs right %v, unpacks right %v", f.Format, bytes.Equal(got, want), bytes.Equal(back.Data, f.Data))
			}
		}
	}
}

// FFmpeg's packed formats of 16 bits, big-endian, are pixel groups too.
func TestFFmpegAgreesAt16Bits(t *testing.T) {
	for name, sampling := range map[string]frame.Sampling{"rgb48be": frame.RGB, "gray16be": frame.Key} {
		f := et.Noise(frame.Format{Width: 64, Height: 1, Sampling: sampling, Depth: frame.Depth16}, 2)
		g, err := pgroup.For(sampling, f.Depth)
		testenv.NoError(t, err)
		got := make([]byte, g.RowBytes(f.Width))
		g.Pack(got, f, 0, 0)
		if want := et.Run(t, f.Data, "ffmpeg -v error -f rawvideo -s 64x1 -pix_fmt "+f.PixelFormat()+" -i - -f rawvideo -pix_fmt "+name+" -"); !bytes.Equal(got, want) {
			t.Errorf("%v differs from %s", f.Format, name)
		}
	}
}

func FuzzGroups(f *testing.F) {
	f.Add(uint8(frame.YCbCr422), uint8(1), uint8(21), uint8(1), bytes.Repeat([]byte{1, 2, 250}, 30))
	f.Add(uint8(frame.YCbCr420), uint8(1), uint8(6), uint8(0), bytes.Repeat([]byte{255, 7}, 30))
	f.Fuzz(func(t *testing.T, sampling, depth, width, start uint8, data []byte) {
		format := frame.Format{Width: int(width) + 1, Height: 2 - int(start>>7), Sampling: frame.Sampling(sampling), Depth: frame.Depth(depth%5 + 1)}
		g, err := pgroup.For(format.Sampling, format.Depth)
		x := int(start&0x7F) * g.Width
		if err != nil || x >= format.Width {
			return
		}
		pixels, back := frame.New(format), make([]byte, len(data))
		g.Unpack(pixels, x, 0, data)
		g.Pack(back, pixels, x, 0)
		inside := min(len(data)/g.Bytes, (format.Width-x)/g.Width) * g.Bytes
		if format.Height >= g.Height && !bytes.Equal(back[:inside], data[:inside]) {
			t.Fatalf("%v: % x comes back as % x", format, data, back)
		}
	})
}

func BenchmarkUnpackRow(b *testing.B) {
	for _, format := range []frame.Format{
		{Width: 1920, Height: 2, Sampling: frame.YCbCr422, Depth: frame.Depth10},
		{Width: 1920, Height: 2, Sampling: frame.YCbCr422, Depth: frame.Depth8},
		{Width: 1920, Height: 2, Sampling: frame.RGB, Depth: frame.Depth12},
	} {
		b.Run(format.PixelFormat(), func(b *testing.B) {
			g, err := pgroup.For(format.Sampling, format.Depth)
			testenv.NoError(b, err)
			f, data := frame.New(format), make([]byte, g.RowBytes(format.Width))
			b.SetBytes(int64(len(data)))
			for b.Loop() {
				g.Unpack(f, 0, 0, data)
			}
		})
	}
}
