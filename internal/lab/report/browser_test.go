package report

import (
	"bytes"
	"context"
	"encoding/json"
	"image"
	"image/png"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/aspectd/internal/lab/conform"
	"example.com/aspectd/internal/lab/conform/judge"
	"example.com/aspectd/internal/lab/conform/television"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/lab/gen/testcard"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/scaler"
)

// inspection is what testdata/inspect.html finds on a page at one width.
type inspection struct {
	Page, Heading                                         string
	Width, Overflow, Pictures, Broken, Foreign, DeadLinks int
	Sections                                              []string
}

// browse has Chromium inspect the pages, and returns its last screenshot too.
func browse(t *testing.T, chromium string, pages map[string]string) (found []inspection, screenshot image.Image) {
	t.Helper()
	posted, done := make(chan []byte, 1), make(chan struct{})
	mux := http.NewServeMux()
	mux.Handle("/", http.FileServer(http.Dir("testdata")))
	mux.HandleFunc("/pages/{name}", func(w http.ResponseWriter, r *http.Request) { _, _ = io.WriteString(w, pages[r.PathValue("name")]) })
	mux.HandleFunc("/found", func(_ http.ResponseWriter, r *http.Request) {
		posted <- must(io.ReadAll(r.Body))
		close(done)
	})
	// Chromium takes its screenshot and ends once the page has loaded, which this holds up.
	mux.HandleFunc("/wait", func(_ http.ResponseWriter, r *http.Request) {
		select {
		case <-done:
		case <-r.Context().Done():
		}
	})
	server := httptest.NewServer(mux)
	defer server.Close()

	dir := t.TempDir()
	file := filepath.Join(dir, "screens.png")
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
		"--user-data-dir=" + dir, "--window-size=1280,1600", "--hide-scrollbars", "--screenshot=" + file,
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // it does not start as root otherwise
	}
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	defer cancel()
	query := url.Values{"page": slices.Sorted(maps.Keys(pages))}
	cmd := exec.CommandContext(ctx, chromium, append(args, server.URL+"/inspect.html?"+query.Encode())...)
	cmd.WaitDelay = time.Minute
	if log, err := cmd.CombinedOutput(); err != nil || len(posted) == 0 {
		t.Fatalf("Chromium gave no result: %v\n%s", err, log)
	}
	if body := <-posted; json.Unmarshal(body, &found) != nil || len(found) != 2*len(pages) {
		t.Fatalf("the inspection failed: %s", body)
	}
	return found, must(png.Decode(bytes.NewReader(must(os.ReadFile(file)))))
}

// awkward is hostile, and too long for a narrow page with nowhere to break.
var awkward = strings.ReplaceAll(hostile, "/", "") + strings.Repeat("W", 120)

func hostileSheet(t *testing.T) string {
	name := hostile + awkward
	results := runSuite(t, scaler.Trimmed, "codes/4:3/afd-11", "changes/panel-16x9/4:3/afd-3", "carriage/sparse/4:3/afd-2", "boards/4:3/afd-8")
	results.Product, results.Version, results.Tables, results.Boards, results.Filter = name, name, []string{name}, []string{name}, conform.Filter{name}
	results.Provenance = conform.Provenance{Tester: name, Place: name, Serial: name, Software: name, Files: []conform.InputFile{{Kind: conform.BoardFile, Name: name}}}
	results.Unmodelled = []string{name}
	results.Box = &conform.BoxDetails{Version: name, Console: name, SentTo: name}
	for i := range results.Cases {
		c := &results.Cases[i]
		c.Name, c.Table, c.Board, c.Via, c.Conversion, c.WSS = c.Name+name, name, name, name, name, name
		c.Findings = append(c.Findings, judge.Finding{Check: judge.Delivery, Verdict: c.Verdict, Text: name}, judge.Quiet.Skips("%s", name))
	}
	return sheetOf(results)
}

func hostileRecording(t *testing.T) string {
	stream := generate("16:9/9,4:3/3,4:3/0/bars=72+72", gen.Stream{Name: hostile})
	r, summary := record(t, awkward, stream, simulation("scart-4x3"))
	summary.Services = append(summary.Services, media.Service{Name: hostile + awkward, Note: hostile})
	summary.Damage = []media.Count{{Kind: hostile, Count: 1}}
	summary.Flows = []media.FlowCounts{{Kind: hostile, Legs: []media.LegCounts{{Address: hostile + awkward, Received: 1 << 40}}}}
	return pageOf(r, summary)
}

func TestInChromium(t *testing.T) {
	chromium := testenv.Tool(t, "chromium")
	screens := runSuite(t, scaler.Exact, "codes/16:9/afd-13", "codes/4:3/afd-3",
		"screens/2560x1080/mode-4:3/afd-4", "viewports/scart-4x3/640x400+1200+80/12:5")
	pages := map[string]string{"screens": sheetOf(screens), "sheet": hostileSheet(t), "recording": hostileRecording(t)}
	want := map[string]struct{ heading, firstSection string }{
		"screens": {"Acme 200", "run"}, "sheet": {hostile + awkward, "failures"}, "recording": {awkward, "run"},
	}
	found, screenshot := browse(t, chromium, pages)
	for _, f := range found {
		if f.Overflow > 0 || f.Pictures < 2 || f.Broken > 0 || f.Foreign > 0 || f.DeadLinks > 0 ||
			f.Heading != want[f.Page].heading || f.Sections[0] != want[f.Page].firstSection {
			t.Errorf("%+v", f)
		}
	}

	// The browser crops and places each picture. It must come out as the television draws it.
	for i, c := range screens.Cases {
		want := c.Screen.View.Draw(testcard.Draw(c.Format), television.SizeOf(c.Screen.Shape, 240))
		if off := difference(want, screenshot, image.Pt(i%4*260, i/4*200)); off > 6 {
			t.Errorf("screen %d is %.1f levels from the television's own picture", i, off)
		}
	}
}

// difference returns the mean difference in green between want and the part of got at an offset.
func difference(want *image.RGBA, got image.Image, at image.Point) float64 {
	sum := 0
	for y := range want.Rect.Dy() {
		for x := range want.Rect.Dx() {
			_, green, _, _ := got.At(at.X+x, at.Y+y).RGBA()
			d := int(green>>8) - int(want.RGBAAt(x, y).G)
			sum += max(d, -d)
		}
	}
	return float64(sum) / float64(want.Rect.Dx()*want.Rect.Dy())
}
