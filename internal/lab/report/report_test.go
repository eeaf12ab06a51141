package report

import (
	"bytes"
	"html"
	"io"
	"regexp"
	"strings"
	"testing"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/internal/lab/conform"
	"example.com/aspectd/internal/lab/conform/judge"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/lab/recording"
	"example.com/aspectd/internal/lab/simulate"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts"
	"example.com/aspectd/scaler"
)

// hostile would break out of text, an attribute, a title or a style sheet.
const hostile = `</title></style>"'><img src=x id=injected><script>x</script>{{.}}&amp;`

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func simulation(table string) simulate.Config {
	return simulate.Config{Table: must(afd.LoadTable(table)), Board: must(boards.Load("sim"))}
}

func generate(sequence string, stream gen.Stream) []byte {
	defaults := gen.Defaults{Size: scaler.Size{W: 720, H: 576}, Rate: gen.DefaultRate, Dwell: gen.Span{Frames: 10}}
	stream.Sequence = must(gen.ParseSequence(sequence, defaults))
	return must(stream.Bytes())
}

// record plays a transport stream, and returns its Recorder with what it saw.
func record(t testing.TB, name string, stream []byte, outputs ...simulate.Config) (*Recorder, media.Summary) {
	t.Helper()
	var options recording.Options
	r := NewRecorder(name, []string{"--sdp=" + name})
	defer r.Close()
	r.Tap(&options)
	source := mpegts.NewSource(io.NopCloser(io.TeeReader(bytes.NewReader(stream), options.Stream)), media.Selection{})
	if err := r.Run(t.Context(), source, outputs); err != nil {
		t.Fatal(err)
	}
	return r, source.Summary()
}

func pageOf(r *Recorder, summary media.Summary) string {
	var page strings.Builder
	must(0, r.Write(&page, summary))
	return page.String()
}

func runSuite(t testing.TB, geometry scaler.Geometry, filter ...string) *conform.Results {
	options := conform.Options{Product: "Acme 200", Tolerance: judge.DefaultTolerance, Filter: filter}
	return must(conform.Suite{Options: options, Geometry: geometry}.Run(t.Context()))
}

func sheetOf(results *conform.Results) string {
	var page strings.Builder
	must(0, WriteSheet(&page, results))
	return page.String()
}

var markup = regexp.MustCompile(`(?s)<style>.*?</style>|<[^>]*>`)

// reads checks that a reader meets these words on a page, in this order.
func reads(t *testing.T, page string, phrases ...string) {
	t.Helper()
	rest := strings.Join(strings.Fields(html.UnescapeString(markup.ReplaceAllString(page, " "))), " ")
	for _, phrase := range phrases {
		_, after, found := strings.Cut(rest, phrase)
		if !found {
			t.Fatalf("the page lacks %q in: %.1500s", phrase, rest)
		}
		rest = after
	}
}

func TestWording(t *testing.T) {
	for want, got := range map[string]string{
		"999": number(999), "1,000": number(1000), "-123,456": number(-123456), "12,345,678,901": number(int64(12345678901)),
		"1 case": count(1, "case"), "0 cases": count(0, "case"), "Édith\uFFFD": sentence("édith\x1b"), "": sentence(""),
		"0:01.480": formatTime(1480 * time.Millisecond), "1:00.000": formatTime(time.Minute - time.Microsecond), "27:00:05.000": formatTime(27*time.Hour + 5*time.Second),
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
