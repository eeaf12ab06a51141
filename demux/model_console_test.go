package demux_test

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/demux"
	"example.com/aspectd/hal"
	"example.com/aspectd/internal/media"
)

// onAir is long enough for any run. Its time stamps wrap, and jump twice.
var onAir = sync.OnceValue(func() multiplex {
	return newMultiplex(4, 150, media.Wrap-3*media.Second, 3600*media.Second, 60*media.Second,
		100*media.Second, 200*media.Second, 300*media.Second, 400*media.Second, 500*media.Second,
		600*media.Second, 700*media.Second, 800*media.Second, 900*media.Second, 1000*media.Second)
})

// recovery is the most frames that it takes for a sequence header to come.
const recovery = 14

// middleware gives programmes and positions by the console.
type middleware struct {
	viewing
	*rig
	sent    int // the frame that the sender, or a recording's own pace, has come to
	program int
	leads   bool
}

// shown returns the frame on screen.
func (w *middleware) shown() int {
	if w.leads {
		return w.frame
	}
	return w.sent - lag
}

// selects tunes, and reports whether that is to another programme.
func (w *middleware) selects(n int) bool {
	was, named := w.program, []uint16{0, 1, 2, 99}[n%4]
	w.program = max(int(named), 1)
	w.Select(demux.Selection{Program: named})
	return w.program != was
}

func (w *middleware) takeLead(m move, first, last int) {
	if !w.leads {
		w.viewing = viewing{frame: max(min(w.shown(), last), first), speed: 1}
	}
	w.leads = true
	w.steer(m, first, last)
	w.Report(w.playback(onAir()))
}

// aerial is live television with a time-shift buffer.
type aerial struct {
	middleware
	air     *io.PipeWriter
	silence int          // frames still to be lost
	tuned   int          // the first frame that the programme is sure to be known from
	doubt   map[int]bool // frames that were lost, or that follow a loss
}

func TestRandomMovesOnLiveTelevision(t *testing.T) {
	verbs := []verb{resume, pause, seek, seek, speed, tune, standby, withdraw, fade}
	explore(t, verbs, func(*testing.T, int) world { return &aerial{doubt: map[int]bool{}} })
}

func (a *aerial) config() demux.Config {
	return demux.Config{Input: "air", Open: func(context.Context, string) (demux.Input, error) {
		var r *io.PipeReader
		r, a.air = io.Pipe()
		return demux.Input{Stream: r, Live: true}, nil
	}}
}

func (a *aerial) begin(r *rig) {
	a.rig, a.program = r, 1
	a.send()
	for range 5 * lag {
		a.tick()
	}
}

func (a *aerial) send() {
	if a.silence > 0 {
		a.silence--
		for i := -2; i <= recovery; i++ {
			a.doubt[a.sent+i] = true
		}
	} else {
		must(a.air.Write(onAir()[a.sent].packets))
	}
	time.Sleep(frame / 2)
}

func (a *aerial) tick() {
	time.Sleep(frame / 2)
	a.sent++
	a.send()
	if a.leads && a.advance(a.tuned, a.sent-lag) {
		a.Report(a.playback(onAir()))
	}
	if a.leads && a.speed > 1 && a.frame+a.speed > a.sent-lag { // it has caught up with live
		a.speed = 1
		a.Report(a.playback(onAir()))
	}
}

func (a *aerial) do(m move) {
	switch m.verb {
	case tune:
		a.tune(m.n)
	case standby:
		a.Standby(m.n%2 == 0)
	case withdraw:
		a.leads = false
		a.Report(hal.Playback{})
	case fade:
		if !a.doubt[a.sent] && a.tuned < a.sent {
			a.silence = 30 + m.n%30
		}
	default:
		a.shift(m)
	}
}

// tune waits for the next packets, which is when the source can answer.
func (a *aerial) tune(n int) {
	if a.doubt[a.sent] {
		return
	}
	if a.selects(n) {
		a.leads, a.tuned = false, a.sent+2*recovery
	}
	a.tick()
}

// shift moves in the time-shift buffer. A player reports only frames that it has.
func (a *aerial) shift(m move) {
	last := a.sent - lag
	trial := viewing{frame: max(min(a.shown(), last), a.tuned), paused: a.leads && a.paused}
	if a.tuned > last || a.program == 99 {
		return
	}
	if trial.steer(m, a.tuned, last); !a.doubt[trial.frame] {
		a.takeLead(m, a.tuned, last)
	}
}

func (a *aerial) allows(got afd.Format) string {
	n := a.shown()
	switch {
	case a.program == 99:
		return withNoAFD(got)
	case a.doubt[n], n < a.tuned && withNoAFD(got) == "":
		return ""
	}
	return exactly(got, onAir()[n].formats[a.program], n, a.program)
}

// shelf is a recording that plays at its own pace unless it is given a position.
type shelf struct {
	middleware
	path   string
	length int
}

func TestRandomMovesInARecording(t *testing.T) {
	const length = 450
	path := filepath.Join(t.TempDir(), "recording.ts")
	check(os.WriteFile(path, onAir()[:length].bytes(), 0o600))
	verbs := []verb{resume, pause, seek, speed, tune, tune, standby, withdraw}
	explore(t, verbs, func(*testing.T, int) world { return &shelf{path: path, length: length} })
}

func (s *shelf) config() demux.Config { return demux.Config{Input: s.path} }

func (s *shelf) begin(r *rig) {
	s.rig, s.program, s.sent = r, 1, lag
	time.Sleep(time.Duration(lag)*frame + frame/2)
}

func (s *shelf) tick() {
	time.Sleep(frame)
	s.sent++
	if s.leads && s.advance(0, s.length-1) {
		s.Report(s.playback(onAir()))
	}
}

func (s *shelf) do(m move) {
	switch m.verb {
	case tune:
		if !s.leads || m.n%4 != 3 { // no position can be found in a programme that is not there
			s.selects(m.n)
		}
	case standby:
		s.Standby(m.n%2 == 0)
	case withdraw:
		s.sent, s.leads = s.shown()+lag, false
		s.Report(hal.Playback{})
	default:
		if s.program != 99 {
			s.takeLead(m, 0, s.length-1)
		}
	}
	synctest.Wait()
}

func (s *shelf) allows(got afd.Format) string {
	if s.program == 99 {
		return withNoAFD(got)
	}
	n := min(s.shown(), s.length-1)
	return exactly(got, onAir()[n].formats[s.program], n, s.program)
}
