package report

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/hal"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/lab/report/still"
	"example.com/aspectd/internal/lab/simulate"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts"
	"example.com/aspectd/internal/test/testenv"
)

func withoutFFmpeg(t *testing.T) { t.Setenv("PATH", t.TempDir()) }

func TestRecordingWithoutFFmpeg(t *testing.T) {
	withoutFFmpeg(t)
	stream := generate("16:9/8,16:9/10,4:3/11,16:9/8", gen.Stream{Name: "News"})
	r, summary := record(t, "films/a.ts", stream, simulation("panel-16x9"))
	page := pageOf(r, summary)
	reads(t, page, "a.ts", "in 0:01.600 (40 frames), on a 16:9 panel", "films/a.ts", "News programme 1, PID 256", "no damage", "real frames need ffmpeg",
		"4:3 frame, AFD 11: 14:9 letterbox 0:00.800 · frame 20", "Test card", "The box takes the 14:9 centre and adds bars at the sides", "720x496+0+40",
		"Formats", "16:9 AFD 8 full frame 0:00.000 0:00.800 20", "16:9 AFD 10")
	if !strings.Contains(page, `class="zoom" style="inset:6.944% 0% 6.944% 0%"`) {
		t.Error("no zoom leaves out 40 of 576 lines above and below")
	}
	if warnings := r.Warnings(); len(warnings) != 1 || !strings.Contains(warnings[0], "not on the PATH") {
		t.Errorf("warned %q", warnings)
	}
}

func TestCardStandsInForAFrameThatCannotBeDecoded(t *testing.T) {
	testenv.Tool(t, "ffmpeg")
	const iPicture, pPicture = "\x00\x00\x01\x00\x00\x0F", "\x00\x00\x01\x00\x00\x17"
	undecodable := bytes.Replace(generate("4:3/10", gen.Stream{}), []byte(iPicture), []byte(pPicture), 1)
	stream := append(generate("16:9/9", gen.Stream{}), undecodable...)
	r, summary := record(t, "-", stream, simulation("scart-16x9"))
	reads(t, pageOf(r, summary), "standard input", "1 real frame decoded by ffmpeg 1 test card", "Real frame", "television shows it at 4:3",
		"Test card in place of the frame: no I picture comes before it", "television zooms to 16:9")
	if warnings := r.Warnings(); len(warnings) != 1 || !strings.Contains(warnings[0], "frame 10") {
		t.Errorf("warned %q", warnings)
	}
}

func TestPollingShowsHowLateItIs(t *testing.T) {
	withoutFFmpeg(t)
	config := simulation("panel-16x9")
	config.PollOnly = true
	reads(t, pageOf(record(t, "a.ts", generate("16:9/8@10f,16:9/9@30f", gen.Stream{}), config)),
		"at the poll", "frame 25 · 15 frames after the broadcast changed")
}

// A television cannot obey a signal that the board has no part to send.
func TestBoardWithoutWSS(t *testing.T) {
	withoutFFmpeg(t)
	config := simulation("scart-16x9")
	config.Rewire = func(b hal.Board) hal.Board {
		b.WSS = nil
		return b
	}
	reads(t, pageOf(record(t, "a.ts", generate("4:3/10", gen.Stream{}), config)), "television shows it at 4:3", "WSS not fitted Pin 8 12 V")
}

func TestEachOutputHasItsOwnPartOfThePage(t *testing.T) {
	withoutFFmpeg(t)
	var outputs []simulate.Config
	for _, output := range must(boards.Load("sim-dual")).Outputs() {
		outputs = append(outputs, simulate.Config{Board: output, Table: must(afd.LoadTable(output.Table))})
	}
	page := pageOf(record(t, "a.ts", generate("16:9/8,16:9/9", gen.Stream{}), outputs...))
	reads(t, page, "2 changes of the output hd", "16:9 panel", "2 changes of the output sd", "4:3 SCART television",
		"panel-16x9 on hd, scart-4x3 on sd", "2 test cards", "Output hd", "Output sd",
		"Changes on hd", "1440x1080+240+0", "WSS not fitted", "Changes on sd", "letterbox-16x9", "List of changes on sd")
	for _, link := range regexp.MustCompile(`href="#([^"]*)"`).FindAllStringSubmatch(page, -1) {
		if n := strings.Count(page, `id="`+link[1]+`"`); n != 1 {
			t.Errorf("the link to %s has %d targets", link[1], n)
		}
	}
}

func TestThousandsOfChanges(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under emulation")
	}
	withoutFFmpeg(t)
	stream := generate(strings.Repeat("16:9/8@1f,16:9/9@1f,", 1500)+"4:3/11", gen.Stream{Pictures: gen.HeadersOnly})
	page := pageOf(record(t, "a.ts", stream, simulation("panel-16x9")))
	reads(t, page, "3,001 changes", "left out", "61 of the 3,001 changes have pictures", "3001 4:3 frame, AFD 11",
		"Left out: 2,000 later changes", "16:9 AFD 9 4:3 pillarbox 0:00.040 1:00.000 1,500")
	if pictures := strings.Count(page, "data:image"); pictures != 3 || len(page) > 1<<20 {
		t.Errorf("the page has %d pictures and %d bytes", pictures, len(page))
	}
}

func TestManyFormats(t *testing.T) {
	withoutFFmpeg(t)
	var steps []string
	for i := range 200 {
		steps = append(steps, fmt.Sprintf("%dx32/16:9/9@1f", 32+2*i))
	}
	r, summary := record(t, "a.ts", generate(strings.Join(steps, ","), gen.Stream{Pictures: gen.HeadersOnly}), simulation("panel-16x9"))
	for _, c := range r.outputs[0].changes[:MaxPictured+MaxFormats] {
		*c.still = still.Still{JPEG: []byte("quicker than a card")}
	}
	reads(t, pageOf(r, summary), "120 of the 200 changes have pictures", "has them all", "Left out: 140 frames in further formats")
}

func TestDamageAndFlows(t *testing.T) {
	withoutFFmpeg(t)
	r, summary := record(t, "rtp://127.0.0.1:5000", generate("16:9/8", gen.Stream{}), simulation("panel-16x9"))
	summary.Damage = []media.Count{{Kind: "continuity gaps", Count: 3}}
	summary.Flows = []media.FlowCounts{{Kind: "ST 2022-2", Repaired: 11, Lost: 12, Restarts: 1, Legs: []media.LegCounts{
		{Address: "127.0.0.1:5000", Received: 1001, Reordered: 2, Duplicates: 3, Malformed: 4, Lost: 5, Repaired: 6, Covered: 7},
	}}}
	reads(t, pageOf(r, summary), "rtp://127.0.0.1:5000", "The input is damaged: continuity gaps 3, IP packets lost for good 12", "Timeline",
		"ST 2022-2 11 repaired by FEC · 12 lost for good · 1 sender restart", "127.0.0.1:5000 1,001 2 3 4 5 6 7")
}

func TestStoppedRunSaysSo(t *testing.T) {
	withoutFFmpeg(t)
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	config := simulation("panel-16x9")
	config.OnApply = func(event.Apply, media.Picture) { stop() }
	source := mpegts.NewSource(io.NopCloser(bytes.NewReader(generate("16:9/8@10s", gen.Stream{Pictures: gen.HeadersOnly}))), media.Selection{})
	r := NewRecorder("a.ts", nil)
	must(0, r.Run(ctx, source, []simulate.Config{config}))
	reads(t, pageOf(r, source.Summary()), "1 change of the output", "stopped before the input ended", "16:9 frame, AFD 8")
}

func TestRealRecording(t *testing.T) {
	testenv.Tool(t, "ffmpeg")
	path := testenv.Shared(t, "streams", "it-rai-mux-mpeg2-afd8-afd10.ts")
	reads(t, pageOf(record(t, filepath.Base(path), must(os.ReadFile(path)), simulation("scart-4x3"))),
		"4:3 SCART television", "Rai 1 programme 3401", "1 real frame", "Services in the input", "Rai Radio1 programme 3404 radio only")
}

func TestTickStep(t *testing.T) {
	for length, want := range map[time.Duration]time.Duration{
		40 * time.Millisecond: 50 * time.Millisecond, 11 * time.Second: 2 * time.Second, time.Hour: 10 * time.Minute, 48 * time.Hour: 5 * time.Hour,
	} {
		if got := tickStep(length); got != want {
			t.Errorf("%v is divided by %v, want %v", length, got, want)
		}
	}
}
