package mpv

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"example.com/aspectd/hal"
	"example.com/aspectd/hal/internal/remote"
	"example.com/aspectd/internal/test/mpvtest"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/scaler"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }

var pillarbox = hal.Placement{
	Source: scaler.Size{W: 720, H: 576}, Crop: scaler.Rect{X: 90, W: 540, H: 576}, Dest: scaler.Rect{X: 240, W: 1440, H: 1080},
}

// fake speaks mpv's protocol, and holds properties.
type fake struct {
	net.Conn
	mu     sync.Mutex // held to stall it
	values map[string]string
}

func ownSettings() map[string]string {
	values := map[string]string{}
	for _, s := range append(surface{}.place(pillarbox), fixed...) {
		values[s.name], values["option-info/"+s.name+"/default-value"] = `"own"`, `"default"`
	}
	return values
}

// connect returns a driver, and the mpv that it has found showing a video.
func connect(t *testing.T, values map[string]string) (*Player, *fake) {
	t.Helper()
	p := Open(Config{Socket: filepath.Join(t.TempDir(), "s"), StreamsOnly: true})
	t.Cleanup(func() { p.Close() })
	if err := p.Place(pillarbox); !errors.Is(err, hal.ErrAbsent) {
		t.Fatalf("before mpv has started: %v", err)
	}
	listener, err := net.Listen("unix", p.config.Socket)
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	f := &fake{values: values}
	if f.Conn, err = listener.Accept(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { f.Close() })
	go f.serve()
	f.report("osd-dimensions", `{"w":1920,"h":1080}`)
	f.report("video-out-params", `{"dw":720,"dh":576}`)
	mpvtest.Eventually(t, func() error { return p.Place(pillarbox) })
	return p, f
}

func (f *fake) serve() {
	for requests := json.NewDecoder(f); ; {
		var r struct {
			Command []json.RawMessage
			ID      int64 `json:"request_id"`
		}
		if requests.Decode(&r) != nil {
			return
		}
		f.mu.Lock()
		name := remote.Decode[string](r.Command[1])
		value, known := f.values[name]
		if known && remote.Decode[string](r.Command[0]) == "set_property" {
			f.values[name] = string(r.Command[2])
		}
		f.mu.Unlock()
		if known {
			fmt.Fprintf(f, `{"request_id":%d,"error":"success","data":%s}`+"\n", r.ID, value)
		} else {
			fmt.Fprintf(f, `{"request_id":%d,"error":"property not found"}`+"\n", r.ID)
		}
	}
}

func (f *fake) report(name, value string) {
	fmt.Fprintf(f, `{"event":"property-change","name":%q,"data":%s}`+"\n", name, value)
}

func (f *fake) held() map[string]string {
	f.mu.Lock()
	defer f.mu.Unlock()
	return maps.Clone(f.values)
}

func TestCloseGivesBackWhatItFound(t *testing.T) {
	own := ownSettings()
	own["video-aspect-method"], own["option-info/video-aspect-method"] = `"container"`, `{"choices":["container","ignore"]}`
	own["video-crop"], own["option-info/video-crop"] = `""`, `{}`
	p, f := connect(t, maps.Clone(own))
	left := f.held()
	if left["video-unscaled"] != "true" || left["video-aspect-method"] != `"ignore"` || left["video-crop"] != `"0x0+0+0"` {
		t.Errorf("mpv holds %v", left)
	}
	if err := p.Close(); err != nil || !maps.Equal(f.held(), own) {
		t.Errorf("%v, and mpv holds %v", err, f.held())
	}

	p, f = connect(t, left) // as after a crash
	if err := p.Close(); err != nil || f.held()["video-pan-x"] != `"default"` {
		t.Errorf("%v, and mpv holds %v", err, f.held())
	}
}

func TestAFileThatIsNotFollowedIsLeftAlone(t *testing.T) {
	p, f := connect(t, ownSettings())
	f.report("file-format", `"mpegts"`)
	f.report("file-format", `"mkv"`)
	mpvtest.Eventually(t, func() error {
		if err := p.Verify(); !errors.Is(err, hal.ErrAbsent) || !maps.Equal(f.held(), ownSettings()) {
			return fmt.Errorf("%w, and mpv holds %v", err, f.held())
		}
		return nil
	})
}

func TestRubbishIsPassedOver(t *testing.T) {
	p, f := connect(t, ownSettings())
	fmt.Fprint(f, "\n\x00{]\n[1]\n", `{"request_id":1e99}`+"\n", strings.Repeat(" ", 100*maxLine))
	f.report("path", `"the end of a line that is too long"`)
	f.report("osd-dimensions", `{"w":-5,"h":99999999999}`)
	if err := p.Verify(); err != nil || p.Playback().State != hal.Stopped || p.Limits() != (hal.Limits{}) {
		t.Errorf("%v, %+v, %+v", err, p.Playback(), p.Limits())
	}
}

func TestAStalledMPVHoldsUpOnlyTheWrite(t *testing.T) {
	p, f := connect(t, ownSettings())
	f.mu.Lock()
	defer f.mu.Unlock()
	written := make(chan error)
	go func() { written <- p.Place(pillarbox) }()
	if p.Playback().Player != "mpv" || p.Limits().Output.W != 1920 {
		t.Error("what mpv last said is lost")
	}
	if err := p.Close(); !errors.Is(err, remote.ErrSilent) {
		t.Errorf("Close: %v", err)
	}
	if err := <-written; !errors.Is(err, hal.ErrAbsent) {
		t.Errorf("Place: %v", err)
	}
}

func change(name, value string) ipcMessage {
	return ipcMessage{Event: "property-change", Name: name, Data: []byte(value)}
}

func TestPlaybackAimsHalfAFrameAhead(t *testing.T) {
	const frame = 40 * time.Millisecond
	var s reportedState
	start := time.Now()
	for name, value := range map[string]string{
		"working-directory": `"/tv"`, "path": `"a.ts"`, "file-format": `"mpegts"`, "current-tracks/video/src-id": "501",
		"rebase-start-time": "true", "demuxer-start-time": "10", "speed": "1",
	} {
		s.handleEvent(change(name, value), start)
	}
	for n := range 10 {
		at := start.Add(time.Duration(n) * frame)
		if n == 9 {
			at = at.Add(30 * time.Millisecond)
		}
		s.handleEvent(change("time-pos", fmt.Sprint(float64(n)/25)), at)
		if news := s.isNews(at); news != (n < 2) {
			t.Errorf("frame %d is news: %v", n, news)
		}
	}
	got := s.playback(start.Add(10 * frame))
	want := hal.Playback{Player: "mpv", Input: filepath.FromSlash("/tv/a.ts"), PID: 501, PTS: 900000 + 9*3600, At: got.At, Speed: 1, Item: 1}
	if off := got.At.Sub(start.Add(9*frame - frame/2)); got != want || off.Abs() > time.Microsecond {
		t.Errorf("after a late report: %+v, %v out", got, off)
	}
	if got := s.playback(start.Add(time.Second)); got.State != hal.Paused {
		t.Errorf("after reports have stopped: %+v", got)
	}
	s.handleEvent(ipcMessage{Event: "end-file"}, start)
	if got := s.playback(start); got.State != hal.Stopped {
		t.Errorf("while the file is being closed: %+v", got)
	}
}

func TestPlaybackTellsOneLoadFromTheNextAndWhereItIsInTheFile(t *testing.T) {
	var s reportedState
	now := time.Now()
	for name, value := range map[string]string{
		"path": `"/a.ts"`, "file-format": `"mpegts"`, "stream-pos": "1880", "video-dec-params": `{"w":720,"h":576,"dw":1024,"dh":576}`,
	} {
		s.handleEvent(change(name, value), now)
	}
	first := s.playback(now)
	s.handleEvent(ipcMessage{Event: "end-file"}, now)
	s.handleEvent(ipcMessage{Event: "start-file"}, now)
	if again := s.playback(now); again.Item == first.Item || again.Offset != 1880 || again.Decoded.String() != "720x576 16:9 AFD none" {
		t.Errorf("%+v, and then %+v", first, again)
	}
}

func TestFormatTakesTheContainersShape(t *testing.T) {
	var s reportedState
	s.handleEvent(change("video-dec-params", `{"w":320,"h":240,"dw":320,"dh":240}`), time.Time{})
	alone := s.format().String()
	s.handleEvent(change("current-tracks/video/demux-par", "1.334"), time.Time{})
	if alone != "320x240 4:3 AFD none" || s.format().String() != "320x240 16:9 AFD none" {
		t.Errorf("%v, and then %v", alone, s.format())
	}
}

// FuzzEvents checks that whatever mpv says, it can be sent a placement.
func FuzzEvents(f *testing.F) {
	f.Add("osd-dimensions {\"w\":1,\"h\":1,\"par\":0.04}\nvideo-out-params {\"dw\":1,\"dh\":1}\npath \"file://%zz\"\nspeed 0.01\ntime-pos -9e8\ntime-pos 9e8")
	f.Fuzz(func(t *testing.T, lines string) {
		var s reportedState
		now := time.Now()
		for line := range strings.Lines(lines) {
			name, value, _ := strings.Cut(line, " ")
			now = now.Add(40 * time.Millisecond)
			s.handleEvent(change(name, value), now)
			s.isNews(now)
			s.format()
		}
		if _, err := json.Marshal(commands(s.surface().place(pillarbox))); err != nil || len(s.clock.recent) > maxReports {
			t.Errorf("%v, with %d frames remembered", err, len(s.clock.recent))
		}
	})
}
