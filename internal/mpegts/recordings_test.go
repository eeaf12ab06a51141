package mpegts

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/test/testenv"
)

// recording is what the notes on a recording say, which come from ffprobe and a byte scan.
type recording struct {
	videos  []string // every stream with pictures; none changes format
	notes   []string // among the other services, or in the error if there are no pictures
	damaged bool
	// unlike says why its frames are not those that ffprobe decodes.
	unlike string
}

var recordings = map[string]recording{
	"uk-bbcnews-mpeg2-704x576-afd14.ts": {videos: []string{"4352/501 BBC NEWS mpeg2 704x576 16:9 AFD 14 x116"}},
	"it-rai-mux-mpeg2-afd8-afd10.ts": {
		videos: []string{
			"3401/512 Rai 1 mpeg2 720x576 16:9 AFD 8 x25",
			"3402/513 Rai 2 mpeg2 720x576 16:9 AFD 8 x30",
			"3403/514 Rai 3 TGR Emilia Romagna mpeg2 720x576 16:9 AFD 10 x27",
			"3411/520 Rai News 24 mpeg2 720x576 16:9 AFD 8 x23",
			"3410/500 Test HEVC main10 hevc 1280x720 16:9 AFD none x59",
		},
		notes: []string{"3404/0 Rai Radio1 radio only", "3405/0 Rai Radio2 radio only", "3406/0 Rai Radio3 radio only"},
	},
	"co-canalcapital-h264-1080i-afd8.ts":  {videos: []string{"6141/3011 CANAL CAPITAL h264 1920x1080 16:9 AFD 8 x24"}},
	"atsc-mpeg2-720p-afd8.ts":             {videos: []string{"132/49  mpeg2 1280x720 16:9 AFD 8 x13"}},
	"ltn-h264-afd10-bardata-nosps.ts":     {notes: []string{"(SPS), though AFD 10 was seen: PID 49 of programme 1"}},
	"us-atsc-mux-afd8-afd10-nopat.ts":     {notes: []string{"AFD 8 was seen: PID 49", "AFD 10 was seen: PID 81"}},
	"co-t2mi-encapsulated.ts":             {notes: []string{"T2-MI"}},
	"mpeg2-720x576-4x3-field-pictures.ts": {videos: []string{"1/4131  mpeg2 720x576 4:3 AFD none x31"}},
	"us-pmt-change.ts":                    {notes: []string{"no sequence header", "PID 4680 of programme 4", "PID 4694 of programme 4"}},
	"fr-h264-1440x1080i-nopat.ts":         {videos: []string{"0/320  h264 1440x1080 16:9 AFD none x139"}, damaged: true},
	"avchd-192byte-a.mts":                 {videos: []string{"1/4113  h264 1440x1080 16:9 AFD none x24"}},
	"cz-dvbt2-audio-only.ts":              {notes: []string{"radio only: programme 16657 (CRo PLUS T2)"}},
	"isdbtb-204byte-2prog.ts":             {notes: []string{"(SPS)", "PID 273 of programme 23584", "PID 529 of programme 23608"}},
	"ru-mux-20prog-h264-576i.ts": {
		videos: []string{"20019/2191 Свердловское ТВ h264 720x576 4:3 AFD none x1"},
		notes:  []string{"2011/593 Телеканал 360 no sequence header", "20008/2081 Shop & Show no sequence header"},
	},
	"fr-scrambled-plus-clear.ts": {
		videos: []string{"8810/1010 CNEWS h264 1920x1080 16:9 AFD none x42"},
		notes:  []string{"8803/310 CANAL+ CINEMA scrambled"},
	},
	"animalplanet-h264-1080i-damaged.ts": {
		videos: []string{"60/61 Animal Planet Europe HD h264 1920x1080 16:9 AFD none x5"}, damaged: true,
		unlike: "ffprobe can decode only the first of the five frames whose headers survive",
	},
	"mpeg2-544x480-dlna.ts": {
		videos: []string{"1/256 Service01 mpeg2 544x480 16:9 AFD none x3"},
		unlike: "its time stamps and its picture types disagree on the order, and ffprobe goes by the types",
	},
	"hevc-2160p-5prog.ts": {
		videos: []string{"3012/121  hevc 3840x2160 16:9 AFD none x27"},
		unlike: "ffprobe looks ahead for the SPS, and so counts a 28th frame that comes before it",
	},
}

func forEachRecording(t *testing.T, test func(t *testing.T, path string, want recording)) {
	paths, _ := filepath.Glob(filepath.Join(testenv.Shared(t, "streams"), "*"))
	paths = slices.DeleteFunc(paths, func(path string) bool { return filepath.Ext(path) == ".md" })
	if len(paths) < len(recordings) {
		t.Errorf("only %d recordings of %d are there", len(paths), len(recordings))
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			want, ok := recordings[filepath.Base(path)]
			if !ok {
				t.Fatal("no expectation for this recording")
			}
			test(t, path, want)
		})
	}
}

func load(t testing.TB, path string) []byte {
	t.Helper()
	stream, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return stream
}

func (r *recorder) of(pid media.PID) []media.Picture {
	return slices.DeleteFunc(slices.Clone(r.pictures), func(p media.Picture) bool { return p.PID != pid })
}

func TestRecordings(t *testing.T) {
	forEachRecording(t, func(t *testing.T, path string, want recording) {
		r, summary, err := read(t, load(t, path), all)
		var videos []string
		notes := fmt.Sprintln(err)
		for _, s := range summary.Services {
			pictures := r.of(s.PID)
			if len(pictures) == 0 {
				notes += fmt.Sprintf("%v/%v %s %s\n", s.Program, s.PID, s.Name, s.Note)
				continue
			}
			videos = append(videos, fmt.Sprintf("%v/%v %s %s %v x%d", s.Program, s.PID, s.Name, s.Codec, pictures[0].Format, s.Frames))
			for _, p := range pictures {
				if p.Format != pictures[0].Format || p.Stream != s.Stream {
					t.Fatalf("%+v differs from %+v", p, pictures[0])
				}
			}
		}
		if !slices.Equal(videos, want.videos) || (err != nil) != (len(videos) == 0) {
			t.Errorf("got %q and %v, want %q", videos, err, want.videos)
		}
		for _, note := range want.notes {
			if !strings.Contains(notes, note) {
				t.Errorf("no %q in:\n%s", note, notes)
			}
		}
		if (len(summary.Damage) > 0) != want.damaged {
			t.Errorf("damage: %v", summary.Damage)
		}
	})
}

func TestRecordingsOneProgrammeAtATime(t *testing.T) {
	forEachRecording(t, func(t *testing.T, path string, _ recording) {
		stream := load(t, path)
		every, summary, _ := read(t, stream, all)
		selections := []media.Selection{first}
		for _, s := range slices.DeleteFunc(summary.Services, func(s media.Service) bool { return s.Frames == 0 }) {
			for _, sel := range append(selections, media.Selection{PID: s.PID}, media.Selection{Program: s.Program}) {
				r := mustRead(t, stream, sel)
				want := every.of(s.PID)
				for i := range want {
					want[i].Due += r.pictures[0].Due
				}
				if !slices.Equal(r.pictures, want) || len(r.retunes) > 0 {
					t.Errorf("%+v gives %s", sel, r.story())
				}
				if slices.Min(r.slack) <= 0 || r.leap > 250*time.Millisecond {
					t.Errorf("%+v: a picture came %v before it was due, and the clock leapt by %v", sel, slices.Min(r.slack), r.leap)
				}
			}
			selections = nil
		}
	})
}

func TestRecordingsSurviveLoss(t *testing.T) {
	for _, name := range []string{"it-rai-mux-mpeg2-afd8-afd10.ts", "co-canalcapital-h264-1080i-afd8.ts"} {
		expectSurvivesLoss(t, load(t, testenv.Shared(t, "streams", name)), 2)
	}
}

func TestRecordingsHaveTheFramesThatFFprobeDecodes(t *testing.T) {
	forEachRecording(t, func(t *testing.T, path string, want recording) {
		if len(want.videos) == 0 || want.unlike != "" {
			return
		}
		t.Parallel()
		r, summary, _ := read(t, load(t, path), all)
		for _, s := range summary.Services {
			if s.Frames > 0 {
				expectLikeFFprobe(t, r.of(s.PID), ffprobe(t, path, s.PID))
			}
		}
	})
}
