package kodi

import (
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"regexp"
	"strings"
	"sync"
	"time"
)

//go:embed testdata/kodi-20.1.txt
var recorded string

// recordedWith returns what Kodi really sent for a method, with other values for some keys.
func recordedWith(method string, keysAndValues ...string) string {
	_, text, _ := strings.Cut(recorded, "\n"+method+" ")
	text, _, _ = strings.Cut(text, "\n")
	for i := 0; i < len(keysAndValues); i += 2 {
		key := `"` + keysAndValues[i] + `":`
		text = replaceValue(text, key, keysAndValues[i+1])
	}
	return text
}

var jsonValue = regexp.MustCompile(`^(\{[^}]*\}|\[[^]]*\]|"[^"]*"|[^,}]*)`)

func replaceValue(text, key, value string) string {
	pieces := strings.Split(text, key)
	for i := 1; i < len(pieces); i++ {
		pieces[i] = value + pieces[i][len(jsonValue.FindString(pieces[i])):]
	}
	return strings.Join(pieces, key)
}

// mock does what Kodi was seen to do, and says so in Kodi's recorded words.
type mock struct {
	mu        sync.Mutex
	conn      net.Conn
	down      bool
	notices   string
	busyUntil time.Time // Kodi takes no request before this

	file, kind, shape        string
	stretch43                int
	mode, drawn              viewMode // the item's settings, and what the renderer has made of them
	lags                     bool     // the renderer misses the next item's settings
	saved                    map[string]viewMode
	sets, polls, connections int

	speed float64
	truth timeReport // the real clock
	told  timeReport // what it was at the last of Kodi's ticks
	stale time.Time
}

var (
	fresh      = viewMode{Name: "normal", Zoom: 1, PixelRatio: 1}
	mockLength = 100 * time.Second
)

func newMock() *mock {
	return &mock{mode: fresh, saved: map[string]viewMode{}, kind: "unknown", shape: "1.33"}
}

func (k *mock) do(change func()) {
	k.mu.Lock()
	defer k.mu.Unlock()
	change()
}

func (k *mock) dial(context.Context) (*rpc, error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.down {
		return nil, errors.New("connection refused")
	}
	ours, theirs := net.Pipe()
	k.conn, k.notices = theirs, ""
	k.connections++
	requests := make(chan request, 8) // the socket's buffer
	go func() {
		defer close(requests)
		for decoder := json.NewDecoder(theirs); ; {
			var q request
			if decoder.Decode(&q) != nil {
				return
			}
			requests <- q
		}
	}()
	go func() {
		for q := range requests {
			k.awaitTurn()
			fmt.Fprint(theirs, k.answer(q))
		}
	}()
	return newRPC(ours), nil
}

func (k *mock) awaitTurn() {
	var until time.Time
	k.do(func() { until = k.busyUntil })
	time.Sleep(time.Until(until))
}

type request struct {
	ID     json.Number
	Method string
	Params struct{ ViewMode json.RawMessage }
}

func (k *mock) answer(q request) string {
	k.mu.Lock()
	defer k.mu.Unlock()
	values := append(k.values(q), "id", q.ID.String())
	notices := k.notices
	k.notices = ""
	return notices + recordedWith(q.Method, values...)
}

func (k *mock) values(q request) []string {
	quote := func(s string) string { return fmt.Sprintf("%q", s) }
	single := func(f float64) string { return fmt.Sprint(float64(float32(f))) }
	switch q.Method {
	case "Player.GetActivePlayers":
		if k.file == "" {
			return []string{"result", "[]"}
		}
	case "Player.GetItem":
		return []string{"dynpath", quote(k.file), "type", quote(k.kind)}
	case "Settings.GetSettingValue":
		return []string{"value", fmt.Sprint(k.stretch43)}
	case "XBMC.GetInfoLabels":
		return []string{"Player.Process(videodar)", quote(k.shape)}
	case "Player.GetProperties":
		k.polls++
		k.tick()
		return []string{"time", spanOf(k.told.position), "totaltime", spanOf(mockLength), "speed", fmt.Sprint(k.speed)}
	case "Player.GetViewMode":
		m := k.drawn
		return []string{"viewmode", quote(k.mode.Name), "zoom", single(m.Zoom), "pixelratio", single(m.PixelRatio), "verticalshift", single(m.Shift)}
	case "Player.SetViewMode":
		k.sets++
		k.setViewMode(q.Params.ViewMode)
	}
	return nil
}

func (k *mock) setViewMode(param json.RawMessage) {
	var numbers map[string]json.RawMessage
	if json.Unmarshal(param, &k.mode.Name) != nil && json.Unmarshal(param, &numbers) == nil {
		k.mode.Name = custom
		for key, field := range map[string]*float64{"zoom": &k.mode.Zoom, "pixelratio": &k.mode.PixelRatio, "verticalshift": &k.mode.Shift} {
			if strings.Contains(string(numbers[key]), ".") { // an integer is ignored
				_ = json.Unmarshal(numbers[key], field)
			}
		}
	}
	k.draw()
	k.notify("Player.OnAVChange")
}

func (k *mock) draw() {
	k.drawn = fresh
	if k.mode.Name == custom {
		k.drawn = k.mode
	}
}

func spanOf(d time.Duration) string {
	ms := d.Milliseconds()
	return fmt.Sprintf(`{"hours":%d,"milliseconds":%d,"minutes":%d,"seconds":%d}`, ms/3600000, ms%1000, ms/60000%60, ms/1000%60)
}

func (k *mock) notify(method string, keysAndValues ...string) {
	k.notices += recordedWith(method, keysAndValues...)
}

func (k *mock) positionAt(t time.Time) time.Duration {
	return k.truth.position + time.Duration(float64(t.Sub(k.truth.at))*k.speed)
}

// lastTick returns when Kodi last updated its time. A real one was seen to do so every 200 to 209 ms.
func lastTick(now time.Time) time.Time {
	const cycle = 1428 * time.Millisecond // the sum of the gaps
	at := now.Truncate(cycle)
	for _, gap := range []time.Duration{203, 205, 202, 209, 200, 206, 203} {
		next := at.Add(gap * time.Millisecond)
		if next.After(now) {
			break
		}
		at = next
	}
	return at
}

func (k *mock) tick() {
	at := lastTick(time.Now())
	if at.After(k.truth.at) && at.After(k.stale) {
		k.told = timeReport{k.positionAt(at), at}
	}
}

func (k *mock) setSpeed(speed float64) {
	k.do(func() { k.truth, k.speed = timeReport{k.positionAt(time.Now()), time.Now()}, speed })
}

// seek goes on giving the old time for a while.
func (k *mock) seek(to time.Duration) {
	k.do(func() {
		k.stale = time.Now().Add(400 * time.Millisecond)
		k.truth = timeReport{to, k.stale}
		k.notify("Player.OnSeek", "time", spanOf(to))
	})
}

// save keeps a row for the file only if its settings are not as Kodi begins.
func (k *mock) save() {
	k.saved[k.file] = k.mode
	if k.mode == fresh {
		delete(k.saved, k.file)
	}
}

// open has the last item's view mode and time until the new one has started.
func (k *mock) open(file string) {
	k.do(func() {
		k.save()
		k.file = file
		k.notify("Player.OnPlay")
	})
	time.Sleep(300 * time.Millisecond)
	k.do(func() {
		k.mode = fresh
		if saved, ok := k.saved[file]; ok {
			k.mode = saved
		}
		if !k.lags {
			k.draw()
		}
		k.speed, k.truth = 1, timeReport{0, time.Now()}
		k.told = k.truth
		k.notify("Player.OnAVStart")
	})
}

func (k *mock) stop() {
	k.do(func() {
		k.save()
		k.file, k.mode, k.speed = "", fresh, 0
		k.notify("Player.OnStop")
	})
}
