package still

import (
	"bytes"
	"io"
	"os"
	"strings"
	"testing"

	"example.com/aspectd/internal/lab/recording"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/test/containertest"
	"example.com/aspectd/internal/test/ffmpegtest"
	"example.com/aspectd/internal/test/testenv"
)

func TestStillsOfAContainer(t *testing.T) {
	const border = ",pad=256:96:128:0:white" // it would read as the number's low bits
	for name, options := range map[string]string{
		"reordered MXF":     " " + mpeg2 + " -f mxf",
		"H.264 in AVI":      " " + h264 + " -f avi",
		"late ProRes":       " -c:v prores -output_ts_offset 7 -f mov",
		"cropped H.264.mkv": border + " " + h264 + " -f matroska",
		"cropped VP9.mkv":   border + " -c:v libvpx-vp9 -f matroska",
	} {
		t.Run(name, func(t *testing.T) {
			path := ffmpegtest.File(t, nil)
			ffmpegtest.Run(t, "ffmpeg", append(strings.Fields("-y -v fatal -f lavfi -i "+numbered(0)+options), path)...)
			if strings.HasSuffix(name, ".mkv") {
				path = ffmpegtest.File(t, containertest.Matroska(t, testenv.Must(os.ReadFile(path))(t), containertest.Crop{Left: 128}))
			}
			checkStills(t, path, nil)
			if !strings.Contains(name, "H.264") && !strings.Contains(name, "reordered") {
				checkStills(t, "-", bytes.NewReader(testenv.Must(os.ReadFile(path))(t)))
			}
		})
	}
}

func checkStills(t *testing.T, name string, stdin io.Reader) {
	t.Helper()
	g := New()
	options := recording.Options{Cropped: g.Cropped, Seekable: g.Seekable, Stdin: stdin}
	options.Stream = g
	in := testenv.Must(recording.Open(t.Context(), name, options))(t)
	stills := map[int64]*Still{}
	testenv.NoError(t, in.Run(t.Context(), media.PictureFunc(func(p media.Picture) {
		if p.Frame%13 == 0 {
			stills[p.Frame] = g.Want(p)
		}
		g.Shown(p)
	})))
	in.Close()
	g.Close()
	if len(stills) != 4 {
		t.Errorf("%d stills", len(stills))
	}
	checkNumbers(t, stills, 0)
}
