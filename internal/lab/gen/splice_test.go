package gen

import (
	"bytes"
	"slices"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/psi"
	"example.com/aspectd/internal/mpegts/ts"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/internal/test/ffmpegtest"
	"example.com/aspectd/internal/test/testenv"
)

func spliced(t *testing.T, streams ...Stream) []byte {
	t.Helper()
	var out bytes.Buffer
	var splicer Splicer
	for _, s := range streams {
		s.Sequence = Sequence{{Format: afd.Format{Width: 352, Height: 288, Aspect: afd.Aspect4x3, AFD: 10}, Frames: 5}}
		testenv.NoError(t, splicer.Append(&out, testenv.Must(s.Clip(t.Context()))(t)))
	}
	return out.Bytes()
}

func TestThePMTOfSplicedClipsTakesANewVersionWhenItChanges(t *testing.T) {
	hevc := Stream{Codec: media.HEVC, Pictures: HeadersOnly}
	var versions []byte
	for p := range slices.Chunk(spliced(t, Stream{}, Stream{}, hevc, hevc, Stream{Signal: WSS}), ts.PacketSize) {
		if packet := (*ts.Packet)(p); packet.PID() == DefaultPID+2 {
			section := packet.Payload()[1:]
			if psi.CRC(section[:3+section[2]]) != 0 {
				t.Errorf("a bad CRC in % x", section)
			}
			versions = append(versions, section[5]>>1&0x1F)
		}
	}
	if want := []byte{0, 0, 1, 1, 2}; !slices.Equal(versions, want) {
		t.Errorf("the versions are %v, want %v", versions, want)
	}
}

func TestFFmpegReadsSplicedClipsAsOneStream(t *testing.T) {
	path := ffmpegtest.File(t, spliced(t, Stream{}, Stream{Rate: frame.Whole(50)}, Stream{}))
	stamps := bytes.Fields(bytes.ReplaceAll(
		ffmpegtest.Run(t, "ffprobe", "-v", "error", "-show_entries", "packet=pts", "-of", "csv=p=0", path), []byte(","), nil))
	// Five frames at 25 Hz and five at 50 Hz take 0.3 s.
	if len(stamps) != 15 || string(stamps[0]) != "90000" || string(stamps[10]) != "117000" {
		t.Errorf("the time stamps are %s", stamps)
	}
}
