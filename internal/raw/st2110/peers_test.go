package st2110

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/aspectd/internal/raw/frame"
	et "example.com/aspectd/internal/test/essencetest"
	"example.com/aspectd/internal/test/testenv"
)

const peerFrames = 3

func peerVideo(s frame.Sampling, d frame.Depth, scan frame.Scan) Video {
	return Video{Format: frame.Format{Width: 720, Height: 36, Sampling: s, Depth: d}, Rate: frame.Whole(25), Scan: scan}
}

// FFmpeg also offers yuv420p, but sends its planes as they are, not as pixel groups.
func TestFFmpegSends(t *testing.T) {
	for _, c := range []struct {
		options  string
		sampling frame.Sampling
		depth    frame.Depth
	}{
		{"-c:v bitpacked", frame.YCbCr422, frame.Depth10},
		{"-c:v rawvideo -pix_fmt uyvy422", frame.YCbCr422, frame.Depth8},
		{"-c:v rawvideo -pix_fmt rgb24", frame.RGB, frame.Depth8},
		{"-c:v rawvideo -pix_fmt bgr24", frame.BGR, frame.Depth8},
	} {
		for scan, order := range []string{"progressive", "tt"} {
			v := peerVideo(c.sampling, c.depth, frame.Scan(scan))
			t.Run(v.String(), func(t *testing.T) {
				_, sent := send(t, v, wrapping, peerFrames)
				sdp := filepath.Join(t.TempDir(), "sdp")
				stream := et.Run(t, slices.Concat(sent...), fmt.Sprintf(
					"ffmpeg -v error -f rawvideo -pix_fmt %s -s 720x36 -r 25 -i - %s -field_order %s -f rtp -rtpflags skip_rtcp -packetsize 1400 -sdp_file %s -",
					v.PixelFormat(), c.options, order, sdp))
				text, err := os.ReadFile(sdp)
				testenv.NoError(t, err)
				described, err := ParseVideo(string(videoFMTP.FindSubmatch(text)[1]))
				if described.Format != v.Format || described.Scan != v.Scan {
					t.Fatalf("got %v, %v from\n%s", described, err, text)
				}
				// Into a pipe, FFmpeg writes its packets end to end.
				var packets et.Packets
				for len(stream) > 0 {
					r, _ := parseRows(stream[12:])
					size := 12 + sequenceBytes + len(r.headers)
					for s := range r.segments() {
						size += s.length
					}
					packets.Add(t, stream[:size])
					stream = stream[size:]
				}
				checkFrames(t, described, packets, sent)
			})
		}
	}
}

// gstFormats has each format of rtpvrawpay, and the planar one that our frames match.
var gstFormats = []struct {
	packed, planar string
	sampling       frame.Sampling
	depth          frame.Depth
}{
	{"UYVP", "I422_10LE", frame.YCbCr422, frame.Depth10},
	{"UYVY", "Y42B", frame.YCbCr422, frame.Depth8},
	{"AYUV", "Y444", frame.YCbCr444, frame.Depth8},
	{"I420", "I420", frame.YCbCr420, frame.Depth8},
	{"Y41B", "Y41B", frame.YCbCr411, frame.Depth8},
	{"RGB", "GBR", frame.RGB, frame.Depth8},
	{"BGR", "GBR", frame.BGR, frame.Depth8},
	{"RGBA", "GBRA", frame.RGBA, frame.Depth8},
	{"BGRA", "GBRA", frame.BGRA, frame.Depth8},
}

const gstConvert = "videoconvert dither=none chroma-mode=none matrix-mode=none"

// gst runs a pipeline from one file to another, so that nothing can be lost.
func gst(t *testing.T, input []byte, pipeline string) []byte {
	t.Helper()
	in, out := filepath.Join(t.TempDir(), "in"), filepath.Join(t.TempDir(), "out")
	testenv.NoError(t, os.WriteFile(in, input, 0o600))
	et.Run(t, nil, fmt.Sprintf("gst-launch-1.0 -q filesrc location=%s ! %s ! filesink location=%s", in, pipeline, out))
	output, err := os.ReadFile(out)
	testenv.NoError(t, err)
	return output
}

func TestGStreamerSends(t *testing.T) {
	for _, c := range gstFormats {
		for scan := range frame.Segmented {
			v := peerVideo(c.sampling, c.depth, scan)
			// ST 2110-20 forbids interlaced 4:2:0, and for 4:1:1 GStreamer sends the wrong rows of chroma.
			if scan == frame.Interlaced && (c.sampling == frame.YCbCr420 || c.sampling == frame.YCbCr411) {
				continue
			}
			t.Run(c.packed+scan.String(), func(t *testing.T) {
				_, sent := send(t, v, wrapping, peerFrames)
				stream := gst(t, slices.Concat(sent...), fmt.Sprintf(
					"rawvideoparse format=%s width=720 height=36 framerate=25/1 interlaced=%v top-field-first=true ! %s ! video/x-raw,format=%s ! rtpvrawpay ! rtpstreampay",
					strings.ToLower(strings.ReplaceAll(c.planar, "_", "-")), scan == frame.Interlaced, gstConvert, c.packed))
				var packets et.Packets
				for len(stream) > 0 {
					end := 2 + int(binary.BigEndian.Uint16(stream))
					packets.Add(t, stream[2:end])
					stream = stream[end:]
				}
				checkFrames(t, v, packets, sent)
				if got, err := survey(packets); got.Width != v.Width && c.sampling < frame.YCbCr411 || got.Height != v.Height && err == nil {
					t.Errorf("the survey gives %v, %v", got, err)
				}
			})
		}
	}
}

// GStreamer's depayloader takes no interlaced video.
func TestGStreamerReceives(t *testing.T) {
	for i, c := range gstFormats {
		for packing := range Block + 1 {
			if i > 3 && int(packing) != i%2 {
				continue
			}
			t.Run(c.packed+packing.String(), func(t *testing.T) {
				v := peerVideo(c.sampling, c.depth, frame.Progressive)
				v.Packing = packing
				packets, sent := send(t, v, wrapping, peerFrames)
				var stream []byte
				for _, p := range packets {
					data, err := p.Marshal()
					testenv.NoError(t, err)
					stream = append(binary.BigEndian.AppendUint16(stream, uint16(len(data))), data...)
				}
				got := gst(t, stream, fmt.Sprintf("application/x-rtp-stream,media=video,clock-rate=90000,encoding-name=RAW,payload=96,"+
					"sampling=%v,depth=(string)%v,width=(string)720,height=(string)36 ! rtpstreamdepay ! rtpvrawdepay ! %s ! video/x-raw,format=%s",
					v.Sampling, v.Depth, gstConvert, c.planar))
				if want := slices.Concat(sent...); !bytes.Equal(got, want) {
					t.Errorf("got %d bytes that differ from the %d sent", len(got), len(want))
				}
			})
		}
	}
}
