package timeline

import (
	"testing"
	"time"

	"example.com/aspectd/hal"
)

func TestADecodersClockCountsOnceItHasBeenFound(t *testing.T) {
	follow(t, Sender, func(t *testing.T, f *Follower) {
		for clock := time.Duration(0); clock <= time.Minute; clock += frame {
			f.Clock(clock)
			f.Picture(numbered(clock + lead))
			time.Sleep(frame)
		}
		live := numbered(time.Minute + frame - delay)
		for _, c := range []struct {
			state hal.PlayState
			pts   int64
			want  int
		}{
			{hal.Playing, 1 << 31, live.Format.Width},
			{hal.Paused, 1 << 31, live.Format.Width},
			{hal.Paused, numbered(20100 * ms).PTS, numbered(20100 * ms).Format.Width},
		} {
			f.t.SetPlayback(hal.Playback{State: c.state, PTS: c.pts, At: time.Now()}, Doubtful, time.Now())
			if got, _ := f.t.views[0].Format(time.Now()); got.Width != c.want {
				t.Errorf("%+v: got %d", c, got.Width)
			}
		}
	})
}

func TestARepeatedPTSIsTakenWhereItIsNearest(t *testing.T) {
	const loop = 4 * time.Second
	var h history
	for due := time.Duration(0); due < 3*loop; due += frame {
		p := numbered(due)
		p.PTS = numbered(due % loop).PTS
		h.add(p)
	}
	for pass := range time.Duration(3) {
		if at, match := h.locate(query{pts: 90_000, expected: StreamTime(pass * loop)}); at != StreamTime(pass*loop+time.Second) || match != found {
			t.Errorf("pass %d: found at %v", pass, at)
		}
	}
}

func TestTheHistoryIsBounded(t *testing.T) {
	for _, step := range []time.Duration{5 * frame, time.Minute} {
		line, _ := New(Config{})
		for i := range time.Duration(2 * MaxRuns) {
			line.add(numbered(i * step))
		}
		if want := min(MaxRuns, int(MaxAge/step)+2); len(line.history.runs) != want {
			t.Errorf("with a change every %v there are %d runs, want %d", step, len(line.history.runs), want)
		}
	}
}
