package ffmpeg

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/scaler"
)

// The frames of MPEG-4 start with bytes that NUT leaves out, and differ in size.
func TestPacketsAreTheStreamsOwnBytes(t *testing.T) {
	args := "-f lavfi -i testsrc=s=160x120:d=1 -c:v mpeg4 -q:v 2 -bf 2 -f m4v pipe:1"
	stream := testenv.Must(io.ReadAll(start(t, Command{Args: strings.Fields(args)})))(t)
	v := testenv.Must(OpenVideo(t.Context(), InputOptions{Args: strings.Fields("-f m4v -i pipe:0"), Stdin: bytes.NewReader(stream)}))(t)
	defer v.Close()
	var joined []byte
	p, err := v.Next()
	for ; err == nil; p, err = v.Next() {
		joined = append(joined, p.Data...)
	}
	if !errors.Is(err, io.EOF) || !bytes.Equal(joined, stream) || v.Codec != "mpeg4" || v.Size != (scaler.Size{W: 160, H: 120}) {
		t.Errorf("%d of %d bytes, of %+v: %v", len(joined), len(stream), v.Facts, err)
	}
}

func TestPatience(t *testing.T) {
	testenv.Tool(t, program)
	silent, w := io.Pipe()
	defer w.Close()
	if _, err := OpenVideo(t.Context(), InputOptions{Args: []string{"-i", "pipe:0"}, Stdin: silent, Patience: time.Millisecond}); !errors.Is(err, ErrStalled) {
		t.Error(err)
	}
}

const described = `Input #0, mov,mp4, from 'a':
  Duration: 00:00:03.00, start: 1.500000, bitrate: 24 kb/s
  Stream #0:0: Video: png, rgb24, 9x9 (attached pic)
  Stream #0:1[0x1](und): Video: h264 (Main) (avc1 / 0x31637661), yuv420p, 720x576 [SAR 16:15 DAR 4:3], SAR 64:45 DAR 16:9, 25 fps
      displaymatrix: rotation of -90.00 degrees
  Stream #0:2: Video: hevc, yuv420p, 64x48
Output #0, framecrc, to 'pipe:3':
  Stream #0:0: Video: h264`

func describedBy(text string) Facts {
	d := newInputLog()
	for line := range strings.Lines(text) {
		d.take(LogLine{Level: Info, Text: line})
	}
	d.finish()
	return d.await()
}

func TestFacts(t *testing.T) {
	want := Facts{
		Demuxer: "mov", Codec: "h264", Start: 1500 * time.Millisecond, Videos: 2, Size: scaler.Size{W: 720, H: 576},
		Sample: afd.Ratio{W: 16, H: 15}, ContainerSample: afd.Ratio{W: 64, H: 45}, Rotation: -90,
	}
	if got := describedBy(described); got != want {
		t.Errorf("%+v", got)
	}
}

func FuzzOutput(f *testing.F) {
	const tables = "\x04\x01\x01\x7f\x01\x01\x19" + "\xa2\x00\x06\x00\x01\x00\x00\x00\x82\x00" + "\x00"
	f.Add(described)
	f.Add(nutSignature + mainHeader + "\x12" + tables + "\x01\x20\x11" + "\x01\x09Extradata\x04\x00\x01x\x00")
	f.Fuzz(func(t *testing.T, text string) {
		describedBy(text)
		n := newNUTReader(strings.NewReader(text))
		for frame, err := n.next(); err == nil; frame, err = n.next() {
			if len(frame) > len(text)+len(slices.Concat(n.openings...)) {
				t.Fatalf("a frame of %d bytes", len(frame))
			}
		}
	})
}
