package demux_test

import (
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"

	"example.com/aspectd/afd"
	"example.com/aspectd/demux"
	"example.com/aspectd/hal"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/test/testenv"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }

// lag is how many frames after it is sent a picture is shown.
const lag = int(gen.Delay / frame)

// verb is something that a viewer, a player or a sender does.
type verb string

const (
	resume     verb = "play"
	pause      verb = "pause"
	seek       verb = "seek"
	speed      verb = "speed"
	tune       verb = "tune"
	stop       verb = "stop"
	standby    verb = "standby"
	withdraw   verb = "position off"
	next       verb = "next input"
	unreadable verb = "unreadable input"
	grow       verb = "grow"
	replace    verb = "replace"
	fade       verb = "lose the signal"
)

// move is a verb, a number for it to choose by, and how many frames pass before the next move.
type move struct {
	verb   verb
	n      int
	frames int
}

func (m move) String() string { return fmt.Sprintf("%s %d, then %d frames", m.verb, m.n, m.frames) }

// world is a model of a viewer's box, which knows what is on the screen.
type world interface {
	config() demux.Config
	// begin and tick each end in the middle of a picture.
	begin(*rig)
	tick()
	do(move)
	// allows says why a format is not right for the picture on screen, or returns "".
	allows(afd.Format) string
}

// explore makes random moves, and checks the output at every frame. A failure prints
// the shortest run that rapid can find.
func explore(t *testing.T, verbs []verb, newWorld func(t *testing.T, variant int) world) {
	moves := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) move {
		return move{
			verb:   rapid.SampledFrom(verbs).Draw(t, "verb"),
			n:      rapid.IntRange(0, 999).Draw(t, "n"),
			frames: rapid.IntRange(0, 60).Draw(t, "frames"),
		}
	}), 1, 16)
	rapid.Check(t, func(random *rapid.T) {
		w := newWorld(t, rapid.IntRange(0, 1).Draw(random, "variant"))
		if fault := try(t, w, moves.Draw(random, "moves")); fault != "" {
			random.Fatal(fault)
		}
	})
}

// try makes the moves, and returns the story of the first wrong output.
func try(t *testing.T, w world, moves []move) (fault string) {
	play(t, w.config(), 0, func(_ *testing.T, r *rig) {
		w.begin(r)
		var story strings.Builder
		for _, m := range moves {
			fmt.Fprintf(&story, "%v: %v\n", time.Since(r.start), m)
			w.do(m)
			for i := 0; i <= m.frames; i++ {
				if i > 0 {
					w.tick()
				}
				synctest.Wait()
				if why := w.allows(r.output()); why != "" {
					fault = fmt.Sprintf("\n%s%v: the output is %v, but %s\n%+v", &story, time.Since(r.start), r.output(), why, r.Status())
					return
				}
			}
		}
	})
	return fault
}

func exactly(got, want afd.Format, frame, program int) string {
	if got != want {
		return fmt.Sprintf("frame %d of programme %d is %v", frame, program, want)
	}
	return ""
}

func withNoAFD(got afd.Format) string {
	if got != (afd.Format{}) && got.AFD != afd.None {
		return "the picture on screen is not known"
	}
	return ""
}

// viewing is where a player is in a multiplex.
type viewing struct {
	frame, speed int
	paused       bool
}

// advance plays on for a frame's time, and reports whether the player had to stop at a limit.
func (v *viewing) advance(first, last int) (stopped bool) {
	if v.paused {
		return false
	}
	v.frame += v.speed
	v.paused = v.frame < first || v.frame > last
	v.frame = max(min(v.frame, last), first)
	return v.paused
}

// steer makes one of the moves that every player has.
func (v *viewing) steer(m move, first, last int) {
	switch m.verb {
	case resume, pause:
		v.paused = m.verb == pause
	case seek:
		to := last - m.n%(last-first+1)
		if back := v.frame - to; v.paused || back <= 0 || back > 2 { // a shorter step back is taken for jitter
			v.frame = to
		}
	case speed:
		v.speed = []int{1, 2, 4, -1}[m.n%4]
	default:
	}
}

// playback is the player's report of the middle of its frame.
func (v *viewing) playback(m multiplex) (p hal.Playback) {
	p.Player, p.Speed = "the test", float64(v.speed)
	p.PTS, p.At = int64(m[v.frame].pts+frameTicks/2), time.Now()
	if v.paused {
		p.State = hal.Paused
	}
	return p
}
