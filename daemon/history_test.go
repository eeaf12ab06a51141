package daemon

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/test/testenv"
)

func (l *linked) history(command string) (records []event.History) {
	l.t.Helper()
	synctest.Wait()
	for line := range strings.Lines(l.do(command)) {
		var record event.History
		testenv.NoError(l.t, json.Unmarshal([]byte(line), &record))
		records = append(records, record)
	}
	return records
}

func TestHistoryGivesEachChangeItsCause(t *testing.T) {
	const stretched = "4:3, stretched to 16:9 by the viewer's screen mode"
	synctest.Test(t, func(t *testing.T) {
		l := link(t, "--input", recording(t, "16:9/8@3s,4:3/8@60s"))
		time.Sleep(time.Second)
		l.do("screen-mode 16:9") // it changes nothing yet
		time.Sleep(5 * time.Second)
		testenv.Contains(t, l.do("status"), "viewer sees: "+stretched)
		changedAt := time.Now()
		for _, command := range []string{"reset", "force 720x576 4:3 11", "standby on", "force off", "standby off", "output-size 1280x720"} {
			l.do(command)
		}

		records := l.history("history json")
		var got []string
		for _, r := range records {
			got = append(got, fmt.Sprintf("%v %s: %s", r.Program, r.Cause, r.ViewerSees))
		}
		want := []string{
			"1 broadcast: 16:9, filling the screen",
			"1 broadcast: " + stretched,
			"1 screen-mode: 4:3, with bars at the sides",
			"1 force: 14:9, with bars at the sides",
			"1 standby: nothing: the output is in standby",
			"1 standby: 4:3, with bars at the sides",
			"1 output-size: 4:3, with bars at the sides",
		}
		if !slices.Equal(got, want) {
			t.Fatalf("got\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
		}
		if r := records[2]; !r.TimeOfDay.Equal(changedAt) || r.Aspect != afd.Aspect4x3 || r.Window.W != 1440 {
			t.Errorf("at %v the record is %+v", changedAt, r)
		}
		testenv.Contains(t, l.do("history"), "CAUSE", changedAt.Format(time.DateTime), stretched)
		log, _ := l.seen()
		testenv.Contains(t, log, "screen-mode=16:9", "screen-mode=4:3", `force="720x576 4:3 AFD 11"`, "standby=on", "output-size=1280x720")
	})
}

func TestHistoryNamesAProgrammeThatChangedNothing(t *testing.T) {
	first, second := testenv.Must(stream(t, 6, "4:3/8@3s").Bytes())(t), testenv.Must(stream(t, 7, "4:3/8@9s").Bytes())(t)
	file := writeText(t, t.TempDir()+"/zap.ts", string(first)+string(second))
	synctest.Test(t, func(t *testing.T) {
		l := link(t, "--input", file, "--screen-mode", "16:9")
		time.Sleep(10 * time.Second)
		records := l.history("history json")
		i := slices.IndexFunc(records, func(r event.History) bool { return r.Program == 7 })
		if i < 1 || records[0].Program != 6 || records[i].Cause != causeProgram || !strings.Contains(records[i].ViewerSees, "stretched") {
			t.Errorf("the history is\n%s", l.do("history"))
		}
	})
}

func TestHistoryForgetsTheOldest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := link(t, "--input", recording(t, "4:3/8"))
		time.Sleep(2 * time.Second)
		for width := range historyLength + 10 {
			l.do(fmt.Sprintf("force %dx576 4:3 8", 100+width))
		}
		records := l.history("history json")
		if len(records) != historyLength || records[0].Width != 110 || records[historyLength-1].Width != 109+historyLength {
			t.Errorf("%d records, from a width of %d", len(records), records[0].Width)
		}
	})
}

func TestAFormatFromTheConsoleIsLoggedOnceAndNamedAsTheCause(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := link(t, "--input", "console")
		for _, command := range []string{"tune 7", "format 720x576 4:3 8", "format 720x576 4:3 8"} {
			l.do(command)
		}
		time.Sleep(2 * time.Second)
		if records := l.history("history json"); len(records) != 1 || records[0].Cause != causeGiven || records[0].Program != 7 {
			t.Errorf("the history is\n%s", l.do("history"))
		}
		log, _ := l.seen()
		if strings.Count(log, `format="720x576 4:3 AFD 8"`) != 1 || !strings.Contains(log, "program=7") {
			t.Errorf("the log is\n%s", log)
		}
	})
}

func TestHistoryTellsTheOutputsApart(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := link(t, "--board", "sim-dual", "--input", recording(t, "16:9/8@9s"))
		time.Sleep(2 * time.Second)
		l.do("on sd preference cut-out")
		all, sd := l.history("history json"), l.history("on sd history json")
		if len(all) != 3 || len(sd) != 2 || sd[1].OutputName != "sd" || sd[1].Cause != "preference" {
			t.Errorf("the history is\n%s", l.do("history"))
		}
		log, _ := l.seen()
		testenv.Contains(t, log, "output=sd preference=cut-out")
		testenv.Contains(t, l.do("status"), "16:9, filling the screen", "16:9, cropped to 4:3 by the viewer's preference")
	})
}
