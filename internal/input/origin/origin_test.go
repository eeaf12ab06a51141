package origin

import (
	"bytes"
	"io"
	"os"
	"os/exec"
	"testing"
	"time"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts"
	"example.com/aspectd/internal/test/testenv"
)

// The streams are made as those were on which Kodi 20.1's time was read. Each has
// B pictures, and sound that begins at 1.4 s past the offset, 11 ms before the video.
func TestOriginIsKodis(t *testing.T) {
	ffmpeg := testenv.Tool(t, "ffmpeg")
	encoders := map[media.Codec]string{media.MPEG2: "mpeg2video", media.H264: "libx264", media.HEVC: "libx265"}
	for _, c := range []struct {
		codec  media.Codec
		offset string
		want   time.Duration
	}{
		{media.MPEG2, "9.12", 10 * time.Second}, // the PTS is 10.53, and the DTS 10.49
		{media.MPEG2, "9.16", 11 * time.Second},
		{media.H264, "9.16", 10 * time.Second}, // 10.57 and 10.49
		{media.HEVC, "9.16", 10549 * time.Millisecond},
		{media.MPEG2, "95440", -2 * time.Second}, // 2.3 s before the wrap
	} {
		stream := testenv.Must(exec.Command(ffmpeg, "-nostdin", "-v", "quiet", "-f", "lavfi", "-i", "testsrc=s=64x64:r=25", "-f", "lavfi", "-i", "anullsrc",
			"-t", "1", "-pix_fmt", "yuv420p", "-c:v", encoders[c.codec], "-bf", "2", "-g", "10", "-c:a", "mp2",
			"-output_ts_offset", c.offset, "-f", "mpegts", "-").Output())(t)
		f, video := NewFinder(), media.Stream{PID: 0x100, Codec: c.codec}
		if _, ok := f.Origin(video); ok {
			t.Error("there is an origin before any data")
		}
		testenv.Must(f.Write(stream))(t)
		if got, ok := f.Origin(video); !ok || (got.Duration()-c.want).Abs() > time.Millisecond {
			t.Errorf("%s at %s: %v, want %v", c.codec, c.offset, got.Duration(), c.want)
		}
	}
}

// The figures are from Kodi's debug log, which gives the first picture's time and 40 ms.
func TestOriginOfBroadcasts(t *testing.T) {
	for name, want := range map[string]time.Duration{
		"uk-bbcnews-mpeg2-704x576-afd14.ts":   56512 * time.Microsecond,
		"mpeg2-720x576-4x3-field-pictures.ts": -191676 * time.Microsecond,
		"co-canalcapital-h264-1080i-afd8.ts":  -30987 * time.Microsecond,
		"hevc-2160p-5prog.ts":                 120 * time.Millisecond,
	} {
		stream := testenv.Must(os.ReadFile(testenv.Shared(t, "streams", name)))(t)
		f := NewFinder()
		var pictures []media.Picture
		source := mpegts.NewSource(io.NopCloser(io.TeeReader(bytes.NewReader(stream), f)), media.Selection{})
		testenv.NoError(t, source.Run(t.Context(), media.PictureFunc(func(p media.Picture) { pictures = append(pictures, p) })))
		origin, _ := f.Origin(pictures[0].Stream)
		const frame = 40 * time.Millisecond
		if got := media.Ticks(pictures[0].PTS).Sub(origin).Duration() + frame; (got - want).Abs() > time.Millisecond {
			t.Errorf("%s: %v, want %v", name, got, want)
		}
	}
}

func FuzzFinder(f *testing.F) {
	f.Add([]byte("\x41\x00\x10\x00\x00\x01\xE0\x00\x00\x80\x80\x05\x21\x00\x01\x00\x01\x00\x00\x01\xB3"))
	f.Fuzz(func(t *testing.T, start []byte) {
		packet := append([]byte{0x47}, make([]byte, 187)...)
		copy(packet[1:], start)
		finder := NewFinder()
		for range 10 {
			_, _ = finder.Write(packet)
		}
		if got, _ := finder.Origin(media.Stream{PID: 0x100, Codec: media.MPEG2}); got%media.Second != 0 {
			t.Errorf("%d is no whole second", got)
		}
	})
}
