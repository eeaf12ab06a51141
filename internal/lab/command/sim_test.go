package command

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/scaler"
)

func applied(t *testing.T, args ...string) []event.Apply {
	t.Helper()
	return recordsOf[event.Apply](t, "apply", succeed(t, append([]string{"sim", "--json"}, args...)...))
}

func TestSimSwitchesOnTheFramesThatProbeNames(t *testing.T) {
	formats := recordsOf[event.Format](t, "format", succeed(t, "probe", "--json", demoStream))
	applies := applied(t, demoStream)
	var scalings []string
	for i, apply := range applies {
		if i >= len(formats) || apply.Position != formats[i].Position || apply.Format != formats[i].Format {
			t.Fatalf("change %d is %+v, but probe gave %+v", i, apply, formats)
		}
		scalings = append(scalings, apply.Scaling.String())
	}
	if got := strings.Join(scalings, " "); got != "none type1 type6 none type2 type4 type3 type5" {
		t.Errorf("the scalings are %s", got)
	}
}

func TestPollOnlySwitchesAtTheNextSecond(t *testing.T) {
	exact, polled := applied(t, demoStream), applied(t, "--poll-only", demoStream)
	if len(polled) != len(exact) {
		t.Fatalf("%d changes, want %d", len(polled), len(exact))
	}
	for i, apply := range polled {
		second := (exact[i].Frame + 24) / 25
		if apply.Frame != 25*second || apply.Time != event.Seconds(second) || apply.Plan != exact[i].Plan {
			t.Errorf("the change of frame %d came as %+v", exact[i].Frame, apply)
		}
	}
}

func TestEveryBoardGivesTheSamePicture(t *testing.T) {
	pictures := func(board string) (all []string) {
		for _, a := range applied(t, "--board", board, demoStream) {
			all = append(all, fmt.Sprint(a.Frame, a.Zoom, scaler.Compose(a.Geo, a.Window, scaler.Size{W: 1920, H: 1080}), a.WSS, a.Pin8))
		}
		return all
	}
	for _, board := range []string{"sim-decoder", "sim-scaler"} {
		if got, want := pictures(board), pictures("sim"); !slices.Equal(got, want) {
			t.Errorf("%s shows %q, want %q", board, got, want)
		}
	}
}

func generated(t *testing.T, stream gen.Stream, steps string) *bytes.Reader {
	t.Helper()
	sequence, err := gen.ParseSequence(steps, gen.Defaults{Size: scaler.Size{W: 720, H: 576}, Dwell: gen.Span{Frames: 60}})
	if err != nil {
		t.Fatal(err)
	}
	stream.Sequence, stream.Pictures = sequence, gen.HeadersOnly
	data, err := stream.Bytes()
	if err != nil {
		t.Fatal(err)
	}
	return bytes.NewReader(data)
}

func TestAFD8To10InAWideFrameCausesNoBusTraffic(t *testing.T) {
	out := invoke(t, generated(t, gen.Stream{}, "16:9/8,16:9/10,704x576/16:9/10"), "sim", "--json", "--trace", "-").stdout
	var traffic []string
	for _, bus := range recordsOf[struct {
		Time event.Seconds
		Part string
	}](t, "bus", out) {
		traffic = append(traffic, fmt.Sprint(bus.Time, " ", bus.Part))
	}
	// The change of size is staged at 4.7 s, and latched on its frame.
	if got := strings.Join(slices.Compact(traffic), ", "); got != "0.000 decoder, 0.000 scaler, 0.000 wss, 0.000 scart, 4.700 decoder, 4.800 decoder" {
		t.Errorf("the traffic is %s", got)
	}
}

func TestSimRunsOnAcrossASpliceAndAChannelChange(t *testing.T) {
	for _, second := range []gen.Stream{{}, {PID: 0x200}, {Program: 2}} {
		joined := io.MultiReader(generated(t, gen.Stream{}, "4:3/8,4:3/10"), generated(t, second, "4:3/none,4:3/11"))
		var got []string
		for _, a := range recordsOf[event.Apply](t, "apply", invoke(t, joined, "sim", "--json", "-").stdout) {
			got = append(got, fmt.Sprint(a.Frame, a.Time, a.AFD))
		}
		if want := []string{"0 0.000 8", "60 2.400 10", "120 4.800 none", "180 7.200 11"}; !slices.Equal(got, want) {
			t.Errorf("then programme %v, PID %v: %q", second.Program, second.PID, got)
		}
	}
}

func TestNamesStayTextInTheTerminal(t *testing.T) {
	out := invoke(t, generated(t, gen.Stream{Name: "a\u202eb"}, "4:3/8"), "probe", "-").stderr + invoke(t, nil, "sim", "no\x1b[2Jfile").stderr
	if strings.ContainsAny(out, "\x1b\u202e") || !strings.Contains(out, "programme 1 a") || !strings.Contains(out, "[2Jfile") {
		t.Errorf("printed %q", out)
	}
}

func TestBadInputNamesItsCause(t *testing.T) {
	demo, err := os.ReadFile(demoStream)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		stdin string
		args  []string
		want  string
	}{
		{"", []string{"-"}, "empty"},
		{strings.Repeat("text ", 1000), []string{"-"}, "not a transport stream"},
		{"\x00\x00\x00\x18ftypisom" + strings.Repeat("\x00", 1000), []string{"-"}, "MP4"},
		{"\x1A\x45\xDF\xA3" + strings.Repeat("\x00", 1000), []string{"-"}, "Matroska"},
		{string(demo), []string{"--program", "7", "-"}, "aspectd demo"},
		{string(demo), []string{"--flow", "1", "-"}, "describe a capture"},
		{"", []string{t.TempDir()}, "is a folder"},
		{"", []string{"missing.ts"}, "no such file"},
		{"", []string{"gopher://x"}, "unknown kind of input"},
	} {
		for _, command := range []string{"probe", "sim"} {
			got := invoke(t, strings.NewReader(c.stdin), append([]string{command}, c.args...)...)
			if got.code != cli.Failure || !strings.Contains(got.stderr, c.want) || got.stdout != "" {
				t.Errorf("%s %v: %+v, want %q", command, c.args, got, c.want)
			}
		}
	}
}

func TestSimOnEveryRecording(t *testing.T) {
	const wide, narrow = " none 1920x1080+0+0 1110 6 V", " none 1440x1080+240+0 0001 12 V"
	want := map[string]string{
		"animalplanet-h264-1080i-damaged.ts":  "1920x1080 16:9 AFD none" + wide,
		"atsc-mpeg2-720p-afd8.ts":             "1280x720 16:9 AFD 8" + wide,
		"avchd-192byte-a.mts":                 "1440x1080 16:9 AFD none" + wide,
		"co-canalcapital-h264-1080i-afd8.ts":  "1920x1080 16:9 AFD 8" + wide,
		"co-t2mi-encapsulated.ts":             "T2-MI",
		"cz-dvbt2-audio-only.ts":              "radio only",
		"fr-h264-1440x1080i-nopat.ts":         "1440x1080 16:9 AFD none" + wide,
		"fr-scrambled-plus-clear.ts":          "1920x1080 16:9 AFD none" + wide,
		"hevc-2160p-5prog.ts":                 "3840x2160 16:9 AFD none" + wide,
		"isdbtb-204byte-2prog.ts":             "no sequence header",
		"it-rai-mux-mpeg2-afd8-afd10.ts":      "720x576 16:9 AFD 8" + wide,
		"ltn-h264-afd10-bardata-nosps.ts":     "AFD 10 was seen",
		"mpeg2-544x480-dlna.ts":               "544x480 16:9 AFD none" + wide,
		"mpeg2-720x576-4x3-field-pictures.ts": "720x576 4:3 AFD none" + narrow,
		"ru-mux-20prog-h264-576i.ts":          "720x576 4:3 AFD none" + narrow,
		"uk-bbcnews-mpeg2-704x576-afd14.ts":   "704x576 16:9 AFD 14" + wide,
		"us-atsc-mux-afd8-afd10-nopat.ts":     "AFD 8 was seen",
		"us-pmt-change.ts":                    "no sequence header",
	}
	paths, _ := filepath.Glob(filepath.Join(testenv.Shared(t, "streams"), "*ts"))
	if len(paths) < len(want) {
		t.Errorf("found only %d recordings", len(paths))
	}
	for _, path := range paths {
		got, expected := invoke(t, nil, "sim", "--json", path), want[filepath.Base(path)]
		var shown []string
		for _, a := range recordsOf[event.Apply](t, "apply", got.stdout) {
			shown = append(shown, fmt.Sprint(a.Format, a.Scaling, a.Window, a.WSS, a.Pin8))
		}
		worked := got.code == cli.Success && slices.Equal(shown, []string{expected})
		refused := got.code == cli.Failure && shown == nil && expected != "" && strings.Contains(got.stderr, expected)
		if !worked && !refused {
			t.Errorf("%s: showed %q, want %q; %s", filepath.Base(path), shown, expected, got.stderr)
		}
	}
}

func TestSimOnARealLetterboxChoice(t *testing.T) {
	bbc := testenv.Shared(t, "streams", "uk-bbcnews-mpeg2-704x576-afd14.ts")
	got := applied(t, "--table", "scart-4x3", bbc)
	if len(got) != 1 || got[0].Scaling != scaler.Letterbox14x9 || got[0].Zoom.String() != "616x576+44+0" || got[0].Pin8 != afd.Pin8Full {
		t.Errorf("AFD 14 on a 4:3 set gives %+v", got)
	}
}

func TestFECAndASecondLegHideALossyNetwork(t *testing.T) {
	clean := applied(t, demoStream)
	for flags, saved := range map[string]func(media.FlowCounts) bool{
		"--loss 2% --fec 5x5 --reorder 5% --duplicate 5%": func(f media.FlowCounts) bool { return f.Repaired > 0 },
		"--legs 2 --skew 100ms --leg-down 1@2s-6s":        func(f media.FlowCounts) bool { return f.Legs[0].Covered > 0 },
	} {
		out := succeed(t, append([]string{"sim", "--json", demoStream}, strings.Fields(flags)...)...)
		flow := recordsOf[event.Summary](t, "summary", out)[0].Flows[0]
		if got := recordsOf[event.Apply](t, "apply", out); !slices.Equal(got, clean) || flow.Lost > 0 || !saved(flow) {
			t.Errorf("%s: %+v and the changes %v", flags, flow, got)
		}
	}
}

func TestTheReportSaysWhatWasAssumed(t *testing.T) {
	capture, page := filepath.Join(t.TempDir(), "raw.pcap"), filepath.Join(t.TempDir(), "page.html")
	succeed(t, "gen", "-o", capture, "--form", "2110", "--size", "640x360", "--sequence", "16:9/8@4f")
	succeed(t, "sim", "--report", page, capture)
	if html, _ := os.ReadFile(page); !bytes.Contains(html, []byte("<b>Warning:</b> with no SDP")) {
		t.Error("the page does not say that the video's format is a guess")
	}
}

func TestSimTakesAScreenAViewportAndAHoldOff(t *testing.T) {
	for flags, want := range map[string]string{
		"--viewport 640x400+1200+80": "640x360+1200+100",
		"--screen 4:3":               "1920x812+0+134",
	} {
		got := invoke(t, generated(t, gen.Stream{}, "16:9/8@3f"), append(strings.Fields("sim "+flags), "-")...)
		if !strings.Contains(got.stdout, want) {
			t.Errorf("%s: %+v, want %s", flags, got, want)
		}
	}
	if got := invoke(t, nil, "sim", "--viewport", "640x400+1920+0", demoStream); got.code != cli.WrongUsage {
		t.Errorf("a viewport that does not fit: %+v", got)
	}
	got := invoke(t, generated(t, gen.Stream{}, "16:9/8@20f,9@3f,8@20f,9@20f"), "sim", "--json", "--hold-off", "200ms", "-")
	if changes := formatsIn(t, "apply", got.stdout); len(changes) != 2 || !strings.HasPrefix(changes[1], "43 ") {
		t.Errorf("with a hold-off: %q", changes)
	}
}

// Each output must do what a board of only that output does, whose table --table names.
func TestSimRunsEveryOutputAsItWouldRunAlone(t *testing.T) {
	source, _ := boards.Source("sim")
	alone := map[string][]event.Apply{}
	for name, flags := range map[string]struct{ size, table string }{"hd": {"1920x1080", "panel-16x9"}, "sd": {"720x576", "scart-4x3"}} {
		board := filepath.Join(t.TempDir(), "b.toml")
		testenv.NoError(t, os.WriteFile(board, bytes.Replace(source, []byte("1920x1080"), []byte(flags.size), 1), 0o600))
		alone[name] = applied(t, "--board", board, "--table", flags.table, demoStream)
	}
	last := int64(0)
	for _, got := range applied(t, "--board", "sim-dual", demoStream) {
		if len(alone[got.OutputName]) == 0 {
			t.Fatalf("an extra change: %+v", got)
		}
		want := alone[got.OutputName][0]
		if got.Position != want.Position || got.OnScreen != want.OnScreen || got.WSS != want.WSS || got.Frame < last {
			t.Errorf("after frame %d came %+v, want %+v", last, got, want)
		}
		alone[got.OutputName], last = alone[got.OutputName][1:], got.Frame
	}
	if len(alone["hd"])+len(alone["sd"]) > 0 {
		t.Errorf("these changes never came: %v", alone)
	}
}
