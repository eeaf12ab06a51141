package command

import (
	"bytes"
	"slices"
	"testing"

	"example.com/aspectd/internal/test/ffmpegtest"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/wss"
)

// The recording has analogue WSS in its top row. libzvbi reads 0x0007 in each of its 61 frames.
func TestDecodeABroadcastsWaveform(t *testing.T) {
	recording := testenv.Shared(t, "files", "real", "wss-on-line-23.ts")
	rows := ffmpegtest.Run(t, "ffmpeg", "-v", "quiet", "-i", recording, "-map", "0:v:0", "-vsync", "passthrough",
		"-vf", "extractplanes=y,crop=720:1:0:0", "-f", "rawvideo", "-")
	const samples = len(wss.Line{})
	if len(rows) != 61*samples {
		t.Fatalf("FFmpeg gives %d rows", len(rows)/samples)
	}
	for row := range slices.Chunk(rows, samples) {
		testenv.Contains(t, invoke(t, bytes.NewReader(row), "wss", "decode", "--json", "-").stdout, `"word":"11100000000000"`)
	}
}
