package console

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"sync"
	"testing"
	"testing/synctest"

	"example.com/aspectd/afd"
	"example.com/aspectd/demux"
	"example.com/aspectd/hal"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/settings"
	"example.com/aspectd/internal/text/plain"
	"example.com/aspectd/scaler"
)

// fakeBox records what it is told.
type fakeBox struct {
	mu       sync.Mutex
	chosen   settings.Settings
	forced   afd.Format
	standby  bool
	tuned    media.Program
	viewport scaler.Rect
	playback hal.Playback
	given    demux.Given
	readOnly bool
	watcher  func(event.Record)
}

func (b *fakeBox) Status() Status {
	b.mu.Lock()
	defer b.mu.Unlock()
	status := Status{Type: "status", Input: "a\x1b[2J\nok", Standby: b.standby}
	status.Output.W, status.Output.H = 1920, 1080
	if b.chosen.ScreenMode != nil {
		status.ScreenMode = *b.chosen.ScreenMode
	}
	return status
}

func (*fakeBox) History() []event.History { return nil }

func (b *fakeBox) locked(f func()) {
	b.mu.Lock()
	defer b.mu.Unlock()
	f()
}

func (b *fakeBox) Change(change func(*settings.Settings)) error {
	b.locked(func() { change(&b.chosen) })
	if b.readOnly {
		return fmt.Errorf("%w: read-only", ErrNotSaved)
	}
	return nil
}

func (b *fakeBox) Reset() error {
	return b.Change(func(s *settings.Settings) { *s = settings.Settings{} })
}

func (b *fakeBox) Force(f afd.Format) { b.locked(func() { b.forced = f }) }
func (*fakeBox) Assume(*afd.Code)     {}
func (b *fakeBox) Standby(on bool)    { b.locked(func() { b.standby = on }) }

func (b *fakeBox) Tune(p media.Program)  { b.locked(func() { b.tuned = p }) }
func (b *fakeBox) Report(p hal.Playback) { b.locked(func() { b.playback = p }) }
func (b *fakeBox) Reload() error         { return nil }

func (b *fakeBox) GiveFormat(g demux.Given) { b.locked(func() { b.given = g }) }

func (b *fakeBox) SetViewport(r scaler.Rect) error {
	b.locked(func() { b.viewport = r })
	return nil
}

func (b *fakeBox) On(output string) (Box, error) {
	if output != "sd" {
		return nil, errors.New("there is no such output")
	}
	return b, nil
}

func (b *fakeBox) Statuses() []Status      { return []Status{b.Status()} }
func (*fakeBox) SetOutputSize(scaler.Size) {}
func (*fakeBox) SetScreen(afd.Ratio)       {}

func (b *fakeBox) Watch(_ Interest, w func(event.Record)) func() {
	b.locked(func() { b.watcher = w })
	return func() { b.locked(func() { b.watcher = nil }) }
}

// converse returns all that a session says to input.
func converse(t *testing.T, box Box, input string) string {
	t.Helper()
	var out bytes.Buffer
	synctest.Test(t, func(t *testing.T) {
		if err := Serve(t.Context(), box, struct {
			io.Reader
			io.Writer
		}{strings.NewReader(input), &out}); err != nil {
			t.Error(err)
		}
	})
	return out.String()
}

func TestLineDiscipline(t *testing.T) {
	const pong, noise = "pong a\nok\n", "error: line noise: send the command again\n"
	for input, want := range map[string]string{
		"ping a\n":                              pong,
		"ping a\r":                              pong,
		"ping a":                                pong,
		"ping a\r\nping a\r\x00\n\n\r":          pong + pong,
		"  PING\ta  \n":                         pong,
		"\b\bpinf\bg é\x7fa\n":                  pong,
		"standby on\x15ping a\n":                pong,
		"\xff\x00\xfeping a\n":                  pong,
		"\x1b[Aping\x1b[1;5C a\n":               pong,
		"program 1\xff2\nping a\n":              noise + pong,
		"ping \x07\n":                           noise,
		strings.Repeat("x", 1e5) + "\nping a\n": "error: the line is longer than 1024 bytes\n" + pong,
		"echo on\npinx\bg a\r":                  "ok\npinx\b \bg a\n" + pong,
	} {
		if got := converse(t, &fakeBox{}, input); got != want {
			t.Errorf("%.40q: got %q, want %q", input, got, want)
		}
	}
}

func TestCommandsReachTheBox(t *testing.T) {
	box := &fakeBox{}
	out := converse(t, box, "set Screen_Mode 16/9\npreference cutout\ntable My Table.toml\nprogramme 0x10\nforce 544x576 4x3 AFD 1011\nstandby ON\n")
	const want = "screen_mode = '16:9', preference = 'cut-out', table = 'My Table.toml', program = 16 544x576 4:3 AFD 11 true"
	if got := fmt.Sprint(box.chosen, box.forced, box.standby); got != want || strings.Count(out, "ok\n") != 6 {
		t.Errorf("the box holds %s after:\n%s", got, out)
	}
	converse(t, box, "reset\nforce off\nstandby off\n")
	if box.chosen != (settings.Settings{}) || box.forced != (afd.Format{}) || box.standby {
		t.Errorf("the box still holds %v %v %v", box.chosen, box.forced, box.standby)
	}
}

func TestAMiddlewaresCommandsSaveNothing(t *testing.T) {
	box := &fakeBox{}
	out := converse(t, box, "tune 0xd4b\nviewport 640x400+1200+80\nposition 8589934591 Paused\nforce 1920x800 2.4:1\n")
	got := fmt.Sprint(box.tuned, box.viewport, box.playback.PTS, box.playback.State, box.forced.Ratio)
	if got != "3403 640x400+1200+80 8589934591 paused 12:5" || box.playback.At.IsZero() || box.chosen != (settings.Settings{}) {
		t.Errorf("the box holds %s and %v after:\n%s", got, box.chosen, out)
	}
	converse(t, box, "tune auto\nviewport off\nposition off\n")
	if box.tuned != 0 || box.viewport != (scaler.Rect{}) || box.playback != (hal.Playback{}) {
		t.Errorf("the box still holds %v %v %v", box.tuned, box.viewport, box.playback)
	}
}

func TestMistakesAreNamedAndChangeNothing(t *testing.T) {
	for input, want := range map[string]string{
		"stauts":                 `did you mean "status"?`,
		"assume 16":              "not an AFD code",
		"screen-mode 21:9":       "use 4:3, 16:9, zoom or 14:9",
		"program 70000":          "not a programme number",
		"force 720x576":          "give a size",
		"force 0x0 4:3 8":        "out of range",
		"force 720x576 4:3 99":   "not an AFD code",
		"standby maybe":          "neither on nor off",
		"position 1.5":           "90 kHz ticks",
		"position 9 rewinding":   "90 kHz ticks",
		"tune BBC":               "not a programme number",
		"on sd":                  "give an output and a command",
		"on hd screen-mode 16:9": "no such output",
		"on sd programme 2":      "program is for the whole box",
		"on sd on sd ping":       "unknown command",
		"output-size 720":        "not a size",
		"screen 100:1":           "not the shape of a screen",
		"watch all xml":          "use text, json or off",
		"status xml":             "use text or json",
		"reset table":            "takes no argument",
		"table /etc/passwd":      "neither a .toml file",
	} {
		box := &fakeBox{}
		got := converse(t, box, input)
		if !strings.HasPrefix(got, errorPrefix) || !strings.Contains(got, want) || box.chosen != (settings.Settings{}) || box.forced.Width != 0 {
			t.Errorf("%s: got %q, want %q", input, got, want)
		}
	}
}

func TestAnUnsavedSettingWarnsButWorks(t *testing.T) {
	const want = "screen-mode: 16:9\nwarning: applied, but not saved: read-only\nok\n"
	if got := converse(t, &fakeBox{readOnly: true}, "screen-mode 16:9"); got != want {
		t.Errorf("got %q", got)
	}
}

func TestAPortThatEchoesFallsSilent(t *testing.T) {
	box, text := &fakeBox{}, "help\nstatus\ncounters\nping\n"
	for range 4 {
		text = converse(t, box, text)
	}
	if text != "" || box.chosen.Preference != nil || box.chosen.Table != nil {
		t.Errorf("the console still talks to itself (%v): %q", box.chosen, text)
	}
}

func TestAStalledReaderCostsOnlyItsOwnEvents(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		box := &fakeBox{}
		client, server := net.Pipe()
		go func() {
			_ = Serve(context.Background(), box, server)
			server.Close()
		}()
		fmt.Fprintln(client, "watch json")
		synctest.Wait()
		for range 1000 {
			box.watcher(event.NewOff()) // a block here is a deadlock, which synctest reports
		}
		var out bytes.Buffer
		go func() { _, _ = io.Copy(&out, client) }()
		synctest.Wait()
		client.Close()
		synctest.Wait()
		kept := strings.Count(out.String(), `event {"type":"off"`)
		if !strings.HasSuffix(out.String(), fmt.Sprintf("event dropped %d\n", 1000-kept)) {
			t.Errorf("%d events were kept, and the last words are %q", kept, out.String()[out.Len()-40:])
		}
	})
}

func FuzzServe(f *testing.F) {
	f.Add("status\rcounters json\nwatch\nforce 720x576 4:3 0xb\r\nhelp force\n")
	f.Add("on sd set output-size 720x576\nscreen 4:3\nwatch json all\nviewport 64x40-12+8\n")
	f.Add("format 1920x1080 16:9 4 bars 140,140,0,0 at 0x10\nformat none\n")
	f.Add("echo on\n\x1b[Atable \xff\x7f\x15program 3\n")
	f.Add("tune 3\nviewport 64x40+12+8\nposition 0x10 paused\nforce 1920x800 2.39:1\nreload\n")
	f.Fuzz(func(t *testing.T, input string) {
		out := converse(t, &fakeBox{}, input+"\x1bx\x15\nping end\n")
		if text := strings.ReplaceAll(out, "\b", ""); plain.Lines(text) != text {
			t.Errorf("the answer is not plain text: %q", out)
		}
		if !strings.HasSuffix(out, "pong end\nok\n") {
			t.Errorf("the console did not recover: %q", out)
		}
	})
}
