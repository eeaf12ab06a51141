package mpeg2enc

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/internal/test/ffmpegtest"
	"example.com/aspectd/scaler"
)

// stream returns an I picture and the P pictures after it.
func stream(size scaler.Size, rate frame.Rate, pictures ...[]byte) []byte {
	s := SequenceHeader{size, afd.Aspect16x9.Ratio(), rate}
	es, kind := s.AppendGroup(s.AppendHeader(nil), 0), I
	for i, slices := range pictures {
		es, kind = append(AppendPicture(es, kind, i), slices...), P
	}
	return AppendEnd(es)
}

// inverse is the decoder of H.262 clause 7 for one block, written out plainly.
func inverse(q *quantised, x, y int) float64 {
	cosine := func(position, frequency int) float64 {
		if frequency == 0 {
			return math.Sqrt(1.0 / 8)
		}
		return math.Cos(float64((2*position+1)*frequency)*math.Pi/16) / 2
	}
	sum := float64(q[0])
	for i := 1; i < len(q); i++ {
		if at := int(zigzag[i]); q[i] != 0 {
			sum += math.Trunc(float64(q[i])*float64(intraMatrix[at])*quantiser/8) * cosine(x, at%8) * cosine(y, at/8)
		}
	}
	return min(max(sum, 0), 255)
}

// everyCode returns blocks that use each coefficient code with both signs, the
// escape at every run, and every size of DC step.
func everyCode() []quantised {
	var blocks []quantised
	for run := range 63 {
		for level := range int16(len(coefficients[run]) + 1) {
			for _, sign := range []int16{1, -1} {
				q := quantised{128}
				q[run+1] = sign * (level + 1)
				blocks = append(blocks, q)
			}
		}
	}
	for size := range 9 {
		blocks = append(blocks, quantised{0}, quantised{1<<size - 1})
	}
	return blocks
}

func TestFFmpegReadsEveryCode(t *testing.T) {
	blocks := everyCode()
	const columns = 20
	size := scaler.Size{W: 16 * columns, H: 16 * (len(blocks)/columns + 1)}
	at := func(column, row int) *macroblock {
		q := blocks[(row*columns+column)%len(blocks)]
		return &macroblock{q, q, q, q, q, q}
	}
	es := stream(size, frame.Whole(25), intraSlices(size, I, at), intraSlices(size, P, at))
	raw := ffmpegtest.Decode(t, es, "-f", "rawvideo")
	luma := size.W * size.H
	if len(raw) != 3*luma || !bytes.Equal(raw[:len(raw)/2], raw[len(raw)/2:]) {
		t.Fatalf("the I and P pictures differ, in %d bytes of output", len(raw))
	}
	for i := range blocks {
		column, row := i%columns, i/columns
		for p := range 64 {
			x, y := p%8, p/8
			want := inverse(&blocks[i], x, y)
			for _, got := range []byte{raw[(row*16+y)*size.W+column*16+x], raw[luma+(row*8+y)*size.W/2+column*8+x]} {
				if math.Abs(float64(got)-want) > 1 {
					t.Fatalf("block %v at %d,%d decodes to %d, want %.1f", blocks[i], x, y, got, want)
				}
			}
		}
	}
}

func TestFFmpegReadsEverySkip(t *testing.T) {
	var es []byte
	for columns := 1; columns <= 2*len(addressIncrements)+2; columns++ {
		size := scaler.Size{W: 16 * columns, H: 32}
		es = append(es, stream(size, frame.Whole(25), GreySlices(size), RepeatSlices(size))...)
	}
	raw := ffmpegtest.Decode(t, es, "-fps_mode", "passthrough", "-autoscale", "0", "-f", "rawvideo")
	if len(raw) == 0 || len(bytes.Trim(raw, "\x80")) > 0 {
		t.Errorf("of %d bytes, not all are grey", len(raw))
	}
}

func TestLevelsAndLargeSizes(t *testing.T) {
	for _, c := range []struct {
		w, h  int
		rate  frame.Rate
		level int
	}{
		{720, 576, frame.Whole(25), 8}, {720, 480, frame.Fractional(30), 8},
		{1440, 1080, frame.Whole(25), 6}, {1280, 720, frame.Fractional(60), 4}, {1920, 1080, frame.Whole(30), 4},
		{1920, 1080, frame.Whole(50), noLevel}, {3840, 2160, frame.Whole(25), noLevel},
		{5000, 17, frame.Whole(24), noLevel}, {33, 4320, frame.Whole(50), noLevel},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			size := scaler.Size{W: c.w, H: c.h}
			path := ffmpegtest.File(t, stream(size, c.rate, GreySlices(size), RepeatSlices(size)))
			got := ffmpegtest.Run(t, "ffprobe", "-v", "warning", "-err_detect", "explode", "-threads", "1", "-f", "mpegvideo", "-count_frames",
				"-show_entries", "stream=profile,width,height,level,r_frame_rate,nb_read_frames", "-of", "csv", path)
			if want := fmt.Sprintf("stream,Main,%d,%d,%d,%d/%d,2,", c.w, c.h, c.level, c.rate.Num, c.rate.Den); !strings.HasPrefix(string(got), want) {
				t.Errorf("ffprobe says %s, want %s", got, want)
			}
		})
	}
}

func TestRefusals(t *testing.T) {
	for _, size := range []scaler.Size{{W: 15, H: 576}, {W: 4096, H: 2160}, {W: 720, H: 4096}, {W: 8200, H: 576}} {
		if CheckSize(size) == nil {
			t.Errorf("%v was accepted", size)
		}
	}
	if CheckRate(frame.Whole(100)) == nil || CheckRate(frame.Fractional(24)) != nil {
		t.Error("the rates are not those of table 6-4")
	}
}
