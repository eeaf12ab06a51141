package header

import (
	"encoding/binary"
	"strings"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/scaler"
)

func box(kind string, body ...string) string {
	joined := strings.Join(body, "")
	return string(binary.BigEndian.AppendUint32(nil, uint32(8+len(joined)))) + kind + joined
}

func zeros(n int) string { return strings.Repeat("\x00", n) }

func trak(handler string, entries ...string) string {
	descriptions := box("stsd", zeros(8), strings.Join(entries, ""))
	return box("trak", box("mdia", box("hdlr", zeros(8), handler, zeros(13)), box("minf", box("stbl", descriptions))))
}

var (
	// 720×576 as QuickTime has it: samples of 118:81, and an aperture 41472/59 wide.
	anamorphic = box("apcn", zeros(24), "\x02\xd0\x02\x40", zeros(50), box("pasp", "\x00\x00\x00\x76\x00\x00\x00\x51"),
		box("clap", "\x00\x00\xa2\x00\x00\x00\x00\x3b", "\x00\x00\x02\x40\x00\x00\x00\x01", zeros(7), "\x01", zeros(7), "\x01"))
	moov = box("moov", trak("soun", box("mp4a")), trak("vide", anamorphic, box("avc1", zeros(78), box("avcC", "sets"))))

	// 64×48 with 6 rows off the top, shown at 16:9, and listed behind the frames.
	tracks   = tracksID + "\x9c\xae\x9a\x83\x81\x01\xe0\x95\xb0\x81\x40\xba\x81\x30\x54\xbb\x81\x06\x54\xb0\x81\x10\x54\xba\x81\x09\xec\x81\x00"
	seekHead = "\x11\x4d\x9b\x74\x8e\x4d\xbb\x8b\x53\xab\x84" + tracksID + "\x53\xac\x81\x1b"
	matroska = "\x1a\x45\xdf\xa3\x80" + segmentID + "\xff" + seekHead + "\x1f\x43\xb6\x75\x83\xe7\x81\x00" + tracks
)

func TestMovieBehindTheFrames(t *testing.T) {
	file := box("ftyp") + box("mdat", "frames") + moov
	movie, next, err := FindMovie(strings.NewReader(file))
	if movie != nil || err != nil {
		t.Fatal(movie, err)
	}
	movie, _, err = FindMovie(strings.NewReader(file[next:]))
	if err != nil || len(movie.Entries) != 2 || string(movie.Entries[1].Config) != "sets" {
		t.Fatal(movie, err)
	}
	if e := movie.Entries[0]; e.Window != (scaler.Rect{X: 8, W: 703, H: 576}) || e.Shape != afd.NewRatio(703*118, 576*81) {
		t.Errorf("%+v", e)
	}
}

func TestTracksBehindTheFrames(t *testing.T) {
	_, at := Matroska(strings.NewReader(matroska))
	got := MatroskaTracks(strings.NewReader(matroska[at:]))
	if at == 0 || len(got) != 1 || got[0].Window != (scaler.Rect{Y: 6, W: 64, H: 42}) || got[0].Shape != (afd.Ratio{W: 16, H: 9}) {
		t.Errorf("at %d: %+v", at, got)
	}
}

func FuzzHeaders(f *testing.F) {
	f.Add(moov)
	f.Add(matroska)
	f.Add(tracks)
	f.Add(string(asfHeader) + string(asfFileProperties) + strings.Repeat("\x02", 80))
	f.Fuzz(func(t *testing.T, file string) {
		ASFSize([]byte(file))
		MatroskaTracks(strings.NewReader(file))
		if _, at := Matroska(strings.NewReader(file)); at < 0 {
			t.Errorf("the tracks are at %d", at)
		}
		if movie, next, err := FindMovie(strings.NewReader(file)); movie == nil && err == nil && next <= 0 {
			t.Errorf("the search would not get on from %d", next)
		}
	})
}
