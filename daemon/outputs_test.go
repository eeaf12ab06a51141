package daemon

import (
	"bytes"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"example.com/aspectd/boards"
	"example.com/aspectd/firmware"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/internal/test/testenv"
)

// ofEach runs a command on both outputs of sim-dual.
func (l *linked) ofEach(command string) string {
	l.t.Helper()
	return l.do("on hd "+command) + "; " + l.do("on SD "+command)
}

func TestEachOutputHasItsOwnSettingsAndTheyOutlastARestart(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		input := recording(t, "16:9/8@60s")
		l := link(t, "--board", "sim-dual", "--input", input)
		writeText(t, filepath.Join(l.dir, "settings.toml"), "version = 1\nscreen_mode = '16:9'\n") // as a release wrote it
		l.do("reload")
		l.do("on sd preference cut-out")
		l.do("viewport 640x360+0+0")
		want := func(l *linked, command, want string) {
			t.Helper()
			if got := strings.ReplaceAll(l.ofEach(command), command+": ", ""); got != want {
				t.Errorf("%s is %q, want %q", command, got, want)
			}
		}
		want(l, "viewport", "640x360+0+0; off")

		again := link(t, "--board", "sim-dual", "--input", input, "--state-dir", l.dir, "--table", "scart-16x9")
		want(again, "screen-mode", "16:9; 4:3")
		want(again, "preference", "auto; cut-out")
		want(again, "table", "scart-16x9; scart-4x3")
		again.do("on hd reset")
		want(again, "screen-mode", "4:3; 4:3")
		want(again, "preference", "auto; cut-out")
		again.do("reset")
		want(again, "preference", "auto; auto")
	})
}

func TestStatusAndWatchKnowOfOutputs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := link(t, "--board", "sim-dual", "--input", recording(t, "16:9/8@60s"))
		time.Sleep(2 * time.Second)
		if s := l.status(); s.OutputName != "hd" || fmt.Sprint(s.Outputs, l.Outputs()) != "[hd sd] [hd sd]" {
			t.Errorf("the status is of %q among %v", s.OutputName, s.Outputs)
		}
		testenv.Contains(t, l.do("status"), "on sd:       720x576, scart-4x3, scaling letterbox-16x9")
		if _, err := l.On("scart"); err == nil || !strings.Contains(err.Error(), "hd or sd") {
			t.Errorf("got %v", err)
		}

		both, sd := l.listen("watch json all"), l.listen("on sd watch json all")
		both.want("ok; hd status 8; sd status 8")
		sd.want("ok; sd status 8")
		l.do("on hd standby on")
		both.want("hd off; hd setting standby on")
		l.do("standby on")
		l.do("program 1")
		sd.want("sd off; sd setting standby on; setting program 1")
	})
}

func TestEachOutputKeepsItsDelayWhileTheOtherHangs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var outputs []Output
		var chips []*sim.Board
		for i, d := range testenv.Must(boards.Load("sim-dual"))(t).Outputs() {
			board, models, err := d.Simulate(nil)
			testenv.NoError(t, err)
			board.Delay = time.Duration(i) * 80 * time.Millisecond
			outputs, chips = append(outputs, Output{d.OutputName, board, d.Table}), append(chips, models)
		}
		started, times := time.Now(), map[string][]time.Duration{}
		time.AfterFunc(2500*time.Millisecond, func() {
			chips[0].Hang(sim.Decoder)
			chips[0].Hang(sim.Scaler)
		})
		testenv.NoError(t, Run(t.Context(), Config{
			Args:    []string{"--input", recording(t, "4:3/8@1s,16:9/8@2s,4:3/10@2s"), "--at-end", "exit", "--state-dir", t.TempDir()},
			Outputs: outputs, NoSocket: true, Stdout: io.Discard, Stderr: io.Discard,
			OnChange: func(o firmware.Output) { times[o.Name] = append(times[o.Name], time.Since(started)) },
		}))
		hd, sd := times["hd"], times["sd"]
		if len(hd) != 4 || len(sd) != 4 || sd[1]-hd[1] != 80*time.Millisecond || sd[2]-sd[1] != 2*time.Second {
			t.Errorf("the changes came at %v", times)
		}
		if state := chips[1].State(); state.Pin8 != 0 {
			t.Errorf("pin 8 was left at %v", state.Pin8)
		}
		chips[0].Heal(sim.Decoder)
		chips[0].Heal(sim.Scaler)
	})
}

func TestAProgramsOutputsAreChecked(t *testing.T) {
	for want, config := range map[string]Config{
		"not both":              {Board: new(hal.Board), Outputs: []Output{{Name: "hd"}}},
		"an output's name is":   {Outputs: []Output{{}}},
		"two outputs have this": {Outputs: []Output{{Name: "a-b"}, {Name: "a_b"}}},
	} {
		if err := Run(t.Context(), config); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestCheckNamesEachOutputAndReadsItsTable(t *testing.T) {
	var out bytes.Buffer
	testenv.NoError(t, Run(t.Context(), Config{Args: []string{"--board", "sim-dual", "--check"}, Stdout: &out}))
	testenv.Contains(t, out.String(), "OUTPUT PART", "hd     scaler", "sd     wss")

	source, _ := boards.Source("sim-dual")
	board := writeText(t, filepath.Join(t.TempDir(), "b.toml"), strings.Replace(string(source), `"scart-4x3"`, `"gone.toml"`, 1))
	if err := Run(t.Context(), Config{Args: []string{"--board", board, "--check"}, Stdout: &out}); err == nil || !strings.Contains(err.Error(), "gone.toml") {
		t.Errorf("got %v", err)
	}
}

func TestAGivenFormatReachesEveryOutputAtItsTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := link(t, "--board", "sim-dual", "--input", "console")
		want := func(format string) {
			t.Helper()
			if got := l.ofEach("status"); strings.Count(got, "format:      "+format) != 2 {
				t.Errorf("want %s on both, in:\n%s", format, got)
			}
		}
		l.do("format 720x576 16:9 9")
		want("720x576 16:9 AFD 9")
		l.do("position 90000")
		l.do("format 720x576 4:3 10 at 180000")
		time.Sleep(999 * time.Millisecond)
		want("720x576 16:9 AFD 9")
		time.Sleep(2 * time.Millisecond)
		want("720x576 4:3 AFD 10")
		l.wantNothingSaved()
	})
}
