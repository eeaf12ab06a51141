//go:build packaged && linux

package koditest

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/scaler"
)

var (
	narrow = afd.Ratio{W: 4, H: 3}
	wide   = afd.Ratio{W: 16, H: 9}
	// Kodi draws in software here, and keeps time only on a small screen.
	small = scaler.Size{W: 640, H: 360}
	large = scaler.Size{W: 1280, H: 720}
)

const (
	password = "s3cret"
	// streamLength is that of the stream of all formats.
	streamLength = 57 * time.Second
)

// TestAddOn is one viewer's evening, since Kodi takes long to start.
func TestAddOn(t *testing.T) {
	for _, tool := range []string{"kodi", "pulseaudio", "Xvfb", "ffmpeg"} {
		testenv.Tool(t, tool)
	}
	r := &rig{T: t, home: t.TempDir()}
	defer r.stop()
	defer func() {
		log, _ := os.ReadFile(r.path(".kodi/temp/kodi.log"))
		for line := range strings.Lines(string(log)) {
			if t.Failed() && strings.Contains(line, "aspectd") {
				t.Log(strings.TrimSpace(line))
			}
		}
	}()
	testenv.NoError(t, NewHome(r.home))
	r.start(large)
	r.install()
	for _, part := range []struct {
		name string
		run  func(*rig)
	}{
		{"edges", (*rig).everyFormatsEdges},
		{"restart", (*rig).restartKodi},
		{"moves", (*rig).pauseSeekAndGoOn},
		{"viewer", (*rig).viewersModeWins},
		{"capture", func(r *rig) { r.expectVerdict() }},
		{"settings", (*rig).settingsAndHTTP},
		{"leftovers", (*rig).nothingIsLeftBehind},
		{"plain", func(r *rig) { r.expectVerdict("4:3/2", "4:3/3", "4:3/4", "4:3/10", "4:3/11", "4:3/14", "4:3/15") }},
	} {
		passed := t.Run(part.name, func(inner *testing.T) {
			r.T = inner
			defer func() { r.T = t }()
			part.run(r)
		})
		if !passed {
			return
		}
	}
}

func (r *rig) everyFormatsEdges() {
	codes := []afd.Code{afd.None}
	for code := range afd.Code(16) {
		codes = append(codes, code)
	}
	worst := 0.0
	for name, shape := range map[string]afd.Ratio{"narrow.ts": narrow, "wide.ts": wide} {
		formats := r.record(name, shape, 0, codes...)
		r.play(name)
		r.pause(true)
		for step, format := range formats {
			r.seek(step)
			worst = max(worst, r.expect(format))
		}
	}
	r.Logf("the worst edge is %.1f pixels out", worst)
}

// restartKodi wants the daemon to end with Kodi, whether that quits or crashes.
func (r *rig) restartKodi() {
	daemon := r.daemon()
	testenv.NoError(r, r.kodi.Quit())
	r.awaitEnd(daemon)
	r.start(small)
	daemon = r.daemon()
	r.kodi.Close()
	r.awaitEnd(daemon)
	r.start(small)
	r.daemon()
}

func (r *rig) pauseSeekAndGoOn() {
	const nearTheWrap = (1<<33)/90000*time.Second - 6*time.Second
	first := r.record("a.ts", narrow, nearTheWrap, 10, 8, 11, 2)
	second := r.record("b.ts", wide, time.Hour, 13, 8)
	testenv.NoError(r, exec.Command("ffmpeg", "-nostdin", "-v", "error", "-i", r.recording("a.ts"), "-c", "copy", r.recording("a.mkv")).Run())

	r.play("a.ts")
	r.pause(true)
	for _, step := range []int{3, 0, 2} {
		r.seek(step)
		r.expect(first[step])
	}
	time.Sleep(dwell) // by the clock, the next change has come
	r.expect(first[2])

	daemon := r.daemon()
	testenv.NoError(r, syscall.Kill(daemon, syscall.SIGKILL))
	r.awaitEnd(daemon)
	r.seek(1)
	r.expect(first[1])
	r.pause(false)
	r.expect(first[3])

	r.play("b.ts")
	r.pause(true)
	r.seek(0)
	r.expect(second[0])
	r.play("a.mkv")
	r.pause(true)
	r.expectOwnMode(first[0])
	r.halt()
}

func (r *rig) viewersModeWins() {
	formats := r.record("c.ts", narrow, 0, 10, 11)
	next := r.record("d.ts", narrow, 0, 2)
	r.play("c.ts")
	r.pause(true)
	r.seek(0)
	r.expect(formats[0])
	r.call("Player.SetViewMode", `{"viewmode":"normal"}`)
	r.seek(1)
	r.eventually(func() error {
		status, err := r.status()
		if err == nil && (status.Format == nil || *status.Format != formats[1] || !status.Counters.Parts[0].Absent) {
			return fmt.Errorf("the daemon has %v and %+v", status.Format, status.Counters.Parts)
		}
		return err
	})
	r.expectOwnMode(formats[1])
	r.play("d.ts")
	r.expect(next[0])
	r.halt()
}

func (r *rig) enable(on bool) {
	r.Helper()
	daemon := 0
	if !on {
		daemon = r.daemon()
	}
	r.call("Addons.SetAddonEnabled", `{"addonid":"service.aspectd","enabled":%t}`, on)
	if on {
		r.daemon()
	} else {
		r.awaitEnd(daemon)
	}
}

// broadcast serves a file as a live channel, behind a login, and counts aspectd's connections.
func (r *rig) broadcast(file string, connections *atomic.Int32) (url string) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, q *http.Request) {
		if q.UserAgent() == "aspectd" {
			connections.Add(1)
		}
		if _, given, _ := q.BasicAuth(); given != password {
			w.Header().Set("WWW-Authenticate", `Basic realm="tv"`)
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		w.Header().Set("Content-Type", "video/mp2t")
		if q.Method == http.MethodGet {
			send := exec.CommandContext(q.Context(), "ffmpeg", "-nostdin", "-v", "error", "-re", "-stream_loop", "-1", "-i", file,
				"-c", "copy", "-muxrate", "2M", "-f", "mpegts", "-")
			send.Stdout = w
			_ = send.Run() // it ends when the client goes
		}
	}))
	r.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
	})
	return "http://me:" + password + "@" + server.Listener.Addr().String() + "/live.ts"
}

func (r *rig) settingsAndHTTP() {
	formats := r.record("live.ts", narrow, 0, 10)
	var connections atomic.Int32
	url := r.broadcast(r.recording("live.ts"), &connections)
	r.play(url)
	r.eventually(func() error {
		status, err := r.status()
		if err == nil && !strings.Contains(status.NoPicture, "--follow-http") {
			return fmt.Errorf("the daemon says %q", status.NoPicture)
		}
		return err
	})
	r.expectOwnMode(formats[0])
	if n := connections.Load(); n > 0 {
		r.Errorf("%d connections, with HTTP turned off", n)
	}

	r.enable(false)
	const chosen = `<settings version="2"><setting id="follow-http">true</setting><setting id="screen-mode">16:9</setting></settings>`
	testenv.NoError(r, os.WriteFile(r.profile("settings.xml"), []byte(chosen), 0o600))
	r.enable(true)
	r.viewer.ScreenMode = afd.Stretch
	r.expect(formats[0])
	status := testenv.Must(r.ctl("status", "--socket", r.socket()))(r)
	testenv.Contains(r, status, "timed by arrival")
	for line := range strings.Lines(status + string(testenv.Must(os.ReadFile(r.path(".kodi/temp/kodi.log")))(r))) {
		isKodis := strings.Contains(line, "<general>") && !strings.Contains(line, "aspectd: ")
		if strings.Contains(line, password) && !isKodis {
			r.Errorf("the password is in %s", line)
		}
	}
	stretched := r.record("e.ts", narrow, 0, 8)
	r.play("e.ts")
	r.expect(stretched[0])
	r.halt()
}

// nothingIsLeftBehind plays one file to its end, and disables the add-on during another.
func (r *rig) nothingIsLeftBehind() {
	formats := r.record("f.ts", narrow, 0, 10)
	r.record("g.ts", narrow, 0, 10)
	r.play("f.ts")
	r.expect(formats[0])
	r.seek(3)
	r.await("!Player.HasMedia")
	r.play("g.ts")
	r.pause(true)
	r.expect(formats[0])
	r.enable(false)
	r.viewer = afd.Viewer{}
	r.expectOwnMode(formats[0])
	for _, name := range []string{"f.ts", "g.ts"} {
		r.halt()
		r.play(name)
		r.pause(true)
		r.expectOwnMode(formats[0])
	}
	r.halt()
}

// capture records the screen while Kodi plays a file, in real time.
func (r *rig) capture(stream, recording string) {
	r.Helper()
	grab := exec.CommandContext(r.Context(), "ffmpeg", "-nostdin", "-y", "-v", "error", "-f", "x11grab", "-draw_mouse", "0", "-framerate", "25",
		"-i", r.screen.Display, "-c:v", "libx264", "-preset", "ultrafast", "-crf", "20", "-pix_fmt", "yuv420p", r.path(recording))
	grab.Stderr = r.Output()
	testenv.NoError(r, grab.Start())
	defer func() {
		_ = grab.Process.Signal(os.Interrupt)
		_ = grab.Wait() // it exits with 255
	}()
	r.eventually(func() error { _, err := os.Stat(r.path(recording)); return err })
	r.play(stream)
	time.Sleep(streamLength) // questions would take Kodi's time from drawing
	r.await("!Player.HasMedia")
}

// expectVerdict plays all 34 formats, and wants just some to fail. A busy machine may
// drop a step or delay a switch, so a format gets more tries; one that passes wrongly does not.
func (r *rig) expectVerdict(failing ...string) {
	stream := strings.ReplaceAll(r.Name(), "/", "-") + ".ts"
	// Kodi may blank a frame some 5 s in, and as the file ends. So the first steps come round again.
	testenv.Must(r.ctl("gen", "--dwell", "1.4s", "--duration", streamLength.String(), "-o", r.recording(stream)))(r)
	settled := map[string]bool{}
	for try := 0; try < 8 && len(settled) < 34; try++ {
		r.capture(stream, "screen.mkv")
		records, err := r.ctl("conform", "--capture", "screen.mkv", "--json")
		if _, judged := errors.AsType[*exec.ExitError](err); !judged {
			testenv.NoError(r, err)
		}
		late := map[int]int{}
		for line := range strings.Lines(records) {
			var c struct {
				Type, Name, Verdict string
				Seen                struct {
					Late *int `json:"late_frames"`
				}
			}
			if json.Unmarshal([]byte(line), &c) != nil || c.Type != "case" {
				continue
			}
			parts := strings.Split(c.Name, "/")
			name := parts[2] + "/" + strings.TrimPrefix(parts[3], "afd-")
			switch mustFail := slices.Contains(failing, name); {
			case mustFail && c.Verdict == "pass":
				r.Errorf("%s passes", c.Name)
			case mustFail && c.Verdict == "fail", c.Verdict == "pass":
				settled[name] = true
			default:
				r.Log(line)
			}
			if c.Seen.Late != nil {
				late[*c.Seen.Late]++
			}
		}
		r.Logf("%d formats have the right verdict; switches by how many frames they were late: %v", len(settled), late)
	}
	if len(settled) != 34 {
		r.Errorf("only these have the right verdict: %v", settled)
	}
}
