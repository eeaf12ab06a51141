package daemon

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/firmware"
	"example.com/aspectd/internal/console"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/scaler"
)

func stream(t *testing.T, program media.Program, steps string) gen.Stream {
	t.Helper()
	sequence, err := gen.ParseSequence(steps, gen.Defaults{Size: scaler.Size{W: 720, H: 576}, Dwell: gen.Span{Frames: 25}})
	if err != nil {
		t.Fatal(err)
	}
	return gen.Stream{Sequence: sequence, Pictures: gen.HeadersOnly, Program: program}
}

func write(t *testing.T, path string, s gen.Stream) string {
	t.Helper()
	data, err := s.Bytes()
	if err != nil {
		t.Fatal(err)
	}
	return writeText(t, path, string(data))
}

func writeText(t *testing.T, path, text string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func recording(t *testing.T, steps string) string {
	t.Helper()
	return write(t, filepath.Join(t.TempDir(), "in.ts"), stream(t, 1, steps))
}

// linked is a daemon that runs inside the test, in virtual time.
type linked struct {
	*Daemon
	t   *testing.T
	dir string

	mu      sync.Mutex
	log     bytes.Buffer
	started time.Time
	changes []change
}

type change struct {
	at time.Duration
	firmware.Output
}

func link(t *testing.T, args ...string) *linked {
	t.Helper()
	l := &linked{t: t, dir: t.TempDir(), started: time.Now()}
	ctx, stop := context.WithCancel(t.Context())
	started, ended := make(chan *Daemon), make(chan error, 1)
	go func() {
		ended <- Run(ctx, Config{
			Args: append([]string{"--board", "sim", "--state-dir", l.dir}, args...), NoSocket: true,
			Stdout: io.Discard, Stderr: l,
			OnStart: func(d *Daemon) { started <- d },
			OnChange: func(o firmware.Output) {
				l.mu.Lock()
				defer l.mu.Unlock()
				l.changes = append(l.changes, change{time.Since(l.started), o})
			},
		})
	}()
	select {
	case l.Daemon = <-started:
	case err := <-ended:
		t.Fatal(err)
	}
	t.Cleanup(func() {
		stop()
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
	return l
}

func (l *linked) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.log.Write(p)
}

func (l *linked) seen() (log string, changes []change) {
	synctest.Wait()
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.log.String(), l.changes
}

func (l *linked) do(command string) string {
	l.t.Helper()
	lines, err := l.Do(command)
	if err != nil {
		l.t.Fatalf("%s: %v", command, err)
	}
	return strings.Join(lines, "\n")
}

func (l *linked) status() (status console.Status) {
	l.t.Helper()
	synctest.Wait()
	if err := json.Unmarshal([]byte(l.do("status json")), &status); err != nil {
		l.t.Fatal(err)
	}
	return status
}

func (l *linked) wantNothingSaved() {
	l.t.Helper()
	if files, _ := os.ReadDir(l.dir); len(files) > 0 {
		l.t.Errorf("%v was written", files)
	}
}

func TestEveryPassOfARepeatedFileKeepsItsTimes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := link(t, "--input", testenv.Root("testdata", "demo.ts"), "--at-end", "repeat")
		const perPass, length = 8, 11 * time.Second
		time.Sleep(3*length + 5*time.Second)
		_, changes := l.seen()
		if len(changes) < 3*perPass {
			t.Fatalf("%d changes in three passes", len(changes))
		}
		for i, c := range changes[perPass : 3*perPass] {
			first := changes[i%perPass]
			got, want := c.at-changes[perPass+i-i%perPass].at, first.at-changes[0].at
			if c.Plan != first.Plan || (got-want).Abs() > time.Millisecond {
				t.Errorf("change %d is %v at %v into its pass, want %v at %v", perPass+i, c.Format, got, first.Format, want)
			}
		}
		if gap := changes[perPass].at - changes[0].at - length; gap < 0 || gap > time.Second {
			t.Errorf("the second pass starts %v after the first has ended", gap)
		}
	})
}

func TestReloadTakesEditedFilesAndOutlastsSlips(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		table := filepath.Join(t.TempDir(), "mine.toml")
		copyTable := func(name string) {
			builtIn, _ := afd.LoadTable(name)
			writeText(t, table, builtIn.Source())
		}
		copyTable("panel-16x9")
		l := link(t, "--input", recording(t, "4:3/10"), "--table", table)
		time.Sleep(2 * time.Second)
		settings := filepath.Join(l.dir, "settings.toml")
		want := func(fails bool, want string) {
			t.Helper()
			err, s := l.Reload(), l.status()
			if got := fmt.Sprint(s.Scaling, s.ScreenMode); got != want || (err != nil) != fails {
				t.Errorf("got %s, %v; want %s", got, err, want)
			}
		}
		want(false, "type2 4:3")
		copyTable("scart-16x9")
		writeText(t, settings, "version = 1\nscreen_mode = '16:9'\n")
		want(false, "none 16:9")
		writeText(t, table, "version = ")
		writeText(t, settings, "screen_mode = ")
		want(true, "none 16:9")
		if saved, _ := os.ReadFile(settings); !strings.Contains(string(saved), "16:9") {
			t.Errorf("the setting in force is no longer saved: %q", saved)
		}
	})
}

func TestAViewportTakesEffectAtOnceAndHoldsTheSignalsStill(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := link(t, "--input", recording(t, "16:9/8@2s,4:3/8@2s"))
		time.Sleep(2 * time.Second)
		if err := l.SetViewport(scaler.Rect{X: 1920, W: 640, H: 360}); err == nil {
			t.Error("a viewport off the screen was taken")
		}
		l.do("viewport 640x400+1200+80")
		for _, want := range []string{"640x360+1200+100", "532x400+1254+80"} {
			s := l.status()
			if got := scaler.Compose(s.Geo, s.Window, s.Output); got.String() != want || s.Pin8 != afd.Pin8Wide {
				t.Errorf("the picture is at %v with pin 8 at %v, want %s", got, s.Pin8, want)
			}
			time.Sleep(2 * time.Second)
		}
		l.do("viewport off")
		if s := l.status(); s.Window.W != 1440 || s.Pin8 != afd.Pin8Full {
			t.Errorf("without the viewport the plan is %+v", s.Plan)
		}
		l.wantNothingSaved()
	})
}

func TestTuneIsNotSavedAndAMissingProgrammeIsNamed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := link(t, "--input", recording(t, "4:3/10@60s"))
		l.do("tune 99")
		time.Sleep(10 * time.Second)
		const why = "there is no programme 99; the stream has 1"
		if log, _ := l.seen(); !strings.Contains(log, why) || !strings.Contains(l.do("status"), why) {
			t.Errorf("the log and the status should say %q:\n%s\n%s", why, log, l.do("status"))
		}
		l.do("tune auto")
		time.Sleep(5 * time.Second)
		if s := l.status(); !s.Signal || s.NoPicture != "" || s.Following.Program != 1 || s.Scaling != scaler.Type2 {
			t.Errorf("the status is:\n%s", l.do("status"))
		}
		l.wantNothingSaved()
	})
}

func TestAReportedPositionTimesTheChanges(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := stream(t, 1, "16:9/8@10s,4:3/10@10s")
		s.StartPTS = 90_000
		l := link(t, "--input", write(t, filepath.Join(t.TempDir(), "in.ts"), s))
		for _, c := range []struct {
			command string
			wait    time.Duration
			want    scaler.Scaling
		}{
			{"position 180000 paused", time.Minute, scaler.None},
			{"position 1350000 paused", time.Second, scaler.Type2},
			{"position 900000", 990 * time.Millisecond, scaler.None},
			{"ping", 20 * time.Millisecond, scaler.Type2},
		} {
			l.do(c.command)
			time.Sleep(c.wait)
			if s := l.status(); s.Plan == nil || s.Scaling != c.want || !strings.Contains(s.Following.TimedBy, "console") {
				t.Errorf("after %s:\n%s", c.command, l.do("status"))
			}
		}
	})
}

func TestFlagsComeFromAConfFileToo(t *testing.T) {
	conf := writeText(t, filepath.Join(t.TempDir(), "aspectd.conf"), "\ufeffboard = \"sim\"\r\nOPTIONS=--json\r\n")
	var out bytes.Buffer
	err := Run(t.Context(), Config{Args: []string{"--config", conf, "--check"}, Stdout: &out})
	if err != nil || strings.Count(out.String(), `{"type":"check","part":`) != 4 {
		t.Errorf("%v:\n%s", err, &out)
	}
}
