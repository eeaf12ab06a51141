// Package ffmpegtest lets tests ask FFmpeg what it makes of a stream.
package ffmpegtest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/test/testenv"
)

// File returns the path of a temporary file that holds data.
func File(t testing.TB, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "stream")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// Run returns the output of ffmpeg or ffprobe. Anything on standard error fails the test.
func Run(t testing.TB, tool string, args ...string) []byte {
	t.Helper()
	var complaints bytes.Buffer
	cmd := exec.CommandContext(t.Context(), testenv.Tool(t, tool), args...)
	cmd.Stderr = &complaints
	out, err := cmd.Output()
	if err != nil || complaints.Len() > 0 {
		t.Fatalf("%s %q: %v\n%.2000s", tool, args, err, complaints.Bytes())
	}
	return out
}

// Decode returns the frames of a stream that must decode without a warning.
// The arguments say what to do with them.
func Decode(t testing.TB, stream []byte, args ...string) []byte {
	t.Helper()
	input := []string{"-v", "warning", "-err_detect", "explode", "-threads", "1", "-i", File(t, stream)}
	return Run(t, "ffmpeg", append(append(input, args...), "-")...)
}

// Frame is what ffprobe says of a decoded frame.
type Frame struct {
	// Format has an AFD only if this very frame carried one.
	afd.Format
	PTS  int64
	Type string
}

// Frames returns the frames of one stream, named as in "v:0" or "i:256", in display order.
func Frames(t testing.TB, path, stream string) []Frame {
	t.Helper()
	var report struct {
		Frames []struct {
			Width, Height int
			PTS           int64
			Type          string `json:"pict_type"`
			PixelShape    string `json:"sample_aspect_ratio"`
			SideData      []struct {
				AFD *afd.Code `json:"active_format"`
			} `json:"side_data_list"`
		}
	}
	out := Run(t, "ffprobe", "-v", "quiet", "-skip_loop_filter", "all", "-select_streams", stream, "-show_frames", "-of", "json", path)
	if err := json.Unmarshal(out, &report); err != nil {
		t.Fatal(err)
	}
	var frames []Frame
	for _, f := range report.Frames {
		var across, down int64
		_, _ = fmt.Sscanf(f.PixelShape, "%d:%d", &across, &down) // the shape may not be known
		frame := Frame{afd.Format{Width: f.Width, Height: f.Height, AFD: afd.None}, f.PTS, f.Type}
		frame.SetShape(across*int64(f.Width), down*int64(f.Height))
		for _, side := range f.SideData {
			if side.AFD != nil {
				frame.AFD = *side.AFD
			}
		}
		frames = append(frames, frame)
	}
	return frames
}
