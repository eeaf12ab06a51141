package recording

import (
	"strings"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/ffmpeg"
	"example.com/aspectd/internal/media/container"
)

// FuzzSniffAndLog takes its bytes both as a file and as FFmpeg's log, which quotes the file.
func FuzzSniffAndLog(f *testing.F) {
	f.Add("Input #0, hls\n  Stream #0:1: Video: h264, SAR 4:3 DAR 16:0\n rotation of -90\n[hls @ 0x1] [error] x\n  Stream #0:1 -> #0:0\n")
	f.Add("\x47\x00\x00\x10" + strings.Repeat("\x47", 400))
	f.Fuzz(func(t *testing.T, text string) {
		container.Sniff([]byte(text))
		log := newFFmpegLog()
		for line := range strings.Lines(text) {
			log.take(ffmpeg.Line{Level: ffmpeg.Info, Text: line})
		}
		if warnings := log.warnings(afd.Format{Width: 4, Height: 3, Aspect: afd.Classify(4, 3)}); len(warnings) > maxComplaints+4 {
			t.Errorf("%d warnings", len(warnings))
		}
	})
}

func TestRedact(t *testing.T) {
	for name, want := range map[string]string{
		"rtsp://me:p@ss@camera/1":        "rtsp://me:xxxxx@camera/1",
		"srt://h:9?passphrase=p&mode=x":  "srt://h:9?passphrase=xxxxx&mode=x",
		"udp://192.0.2.1@232.1.1.1:5000": "udp://192.0.2.1@232.1.1.1:5000",
		"udp://192.0.2.1:1@232.1.1.1:50": "udp://192.0.2.1:1@232.1.1.1:50",
		"http://host:80/a@b":             "http://host:80/a@b",
	} {
		if got := Redact(name); got != want {
			t.Errorf("%s gives %s", name, got)
		}
	}
}
