package daemon

import (
	"bufio"
	"encoding/json"
	"fmt"
	"net"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"example.com/aspectd/internal/console"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/scaler"
)

// listener is a console client that sums up each line that it hears.
type listener struct {
	t     *testing.T
	lines chan string
}

func (l *linked) listen(command string) listener {
	client, server := net.Pipe()
	l.t.Cleanup(func() { client.Close() })
	go func() { _ = console.Serve(l.t.Context(), l.scope, server) }()
	c := listener{l.t, make(chan string, 100)}
	go func() {
		for lines := bufio.NewScanner(client); lines.Scan(); {
			c.lines <- gist(lines.Text())
		}
	}()
	fmt.Fprintln(client, command)
	synctest.Wait()
	return c
}

// gist shortens an event in JSON to the fields that tell it apart.
func gist(line string) string {
	var record struct {
		Type, Name, Value string
		Output            string `json:"output_name"`
		Signal            *bool
		AFD               *int
	}
	if json.Unmarshal([]byte(strings.TrimPrefix(line, "event ")), &record) != nil {
		return line
	}
	words := []string{record.Output, record.Type, record.Name, record.Value}
	if record.Type == "signal" {
		words = append(words, fmt.Sprint(*record.Signal))
	}
	if record.AFD != nil {
		words = append(words, fmt.Sprint(*record.AFD))
	}
	return strings.Join(strings.Fields(strings.Join(words, " ")), " ")
}

func (c listener) heard() string {
	synctest.Wait()
	var lines []string
	for len(c.lines) > 0 {
		lines = append(lines, <-c.lines)
	}
	return strings.Join(lines, "; ")
}

func (c listener) want(want string) {
	c.t.Helper()
	if got := c.heard(); got != want {
		c.t.Errorf("heard %q, want %q", got, want)
	}
}

func TestWatchAllTellsEverythingAndPlainWatchNothingNew(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := link(t, "--input", recording(t, "4:3/8@3s,4:3/14@2s,4:3/10@2s"))
		time.Sleep(2 * time.Second)
		all, plain := l.listen("watch json all"), l.listen("watch json")
		all.want("ok; status 8")
		time.Sleep(time.Minute)
		all.want("apply 14; apply 10; signal false") // 14 and 10 have one plan
		plain.want("ok; apply 14")

		l.do("screen-mode 16:9")
		l.do("screen-mode 16:9")
		all.want("setting screen-mode 16:9")
		writeText(t, filepath.Join(l.dir, "settings.toml"), "preference = '14:9'")
		l.do("reload")
		all.want("setting screen-mode 4:3; setting preference 14:9")
		l.do("standby on")
		all.want("off; setting standby on")
		plain.want("off")
	})
}

func TestWatchAllTellsOfASignalThatReturns(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := link(t, "--input", recording(t, "4:3/8@600s"))
		time.Sleep(2 * time.Second)
		text := l.listen("watch all")
		testenv.Contains(t, text.heard(), "ok; event board: ", "event signal:      on")
		l.do("tune 99")
		time.Sleep(10 * time.Second)
		testenv.Contains(t, text.heard(), "event program: 99", "event signal: off")
		l.do("tune auto")
		time.Sleep(10 * time.Second)
		testenv.Contains(t, text.heard(), "event program: auto", "event signal: on")
	})
}

func TestModesChangeOnTheConsoleAndAreNotSaved(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := link(t, "--input", recording(t, "16:9/8@60s"))
		time.Sleep(2 * time.Second)
		for _, c := range []struct{ command, answer, window string }{
			{"viewport 960x540-480+0", "viewport: 960x540-480+0", "480x540+0+0"},
			{"output-size 720x576", "output-size: 720x576", "180x288+0+0"},
			{"viewport", "viewport: 360x288-180+0", "180x288+0+0"},
			{"viewport off", "viewport: off", "720x576+0+0"},
			{"screen 4:3", "screen: 4:3", "720x432+0+72"},
			{"screen auto", "screen: 16:9", "720x576+0+0"},
		} {
			answer, s := l.do(c.command), l.status()
			if window := scaler.Compose(s.Geo, s.Window, s.Output); answer != c.answer || window.String() != c.window {
				t.Errorf("%s: answered %q, and the picture is at %v", c.command, answer, window)
			}
		}
		l.wantNothingSaved()
	})
}
