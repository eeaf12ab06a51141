package timeline

import (
	"testing"
	"testing/synctest"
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
	var h formatHistory
	for due := time.Duration(0); due < 3*loop; due += frame {
		p := numbered(due)
		p.PTS = numbered(due % loop).PTS
		h.add(p)
	}
	for pass := range time.Duration(3) {
		if at, match := h.locate(ptsQuery{pts: 90_000, expected: StreamTime(pass * loop)}); at != StreamTime(pass*loop+time.Second) || match != found {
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

// watched is a recording of a minute that has been read to its end.
func watched(t *testing.T, test func(*testing.T, *Timeline, *View)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		line, view := New(Config{})
		read(t, line, 0, time.Minute)
		line.End()
		test(t, line, view)
	})
}

func report(state hal.PlayState, position time.Duration) hal.Playback {
	return hal.Playback{State: state, PTS: int64(ticks(position)), At: time.Now()}
}

func TestWhichReportsWakeTheLoop(t *testing.T) {
	const end = time.Minute + lead - 2*frame // no change is still to come
	for name, c := range map[string]struct {
		was, is  hal.PlayState
		from, by time.Duration
		want     bool
	}{
		"the same place":         {hal.Playing, hal.Playing, 20 * time.Second, 0, false},
		"drift before a change":  {hal.Playing, hal.Playing, 20 * time.Second, ms, true},
		"drift with none ahead":  {hal.Playing, hal.Playing, end, ms, false},
		"jitter with none ahead": {hal.Playing, hal.Playing, end, -playerJitter, false},
		"a seek":                 {hal.Playing, hal.Playing, end, -playerJitter - ms, true},
		"a pause":                {hal.Playing, hal.Paused, end, 0, true},
		"a step":                 {hal.Paused, hal.Paused, end, frame, true},
		"still paused":           {hal.Paused, hal.Paused, end, 0, false},
	} {
		watched(t, func(t *testing.T, line *Timeline, view *View) {
			line.SetPlayback(report(c.was, c.from), Sure, time.Now())
			view.Format(time.Now())
			woken := false
			view.Notify(func() { woken = true })
			next := report(c.is, c.from+c.by)
			next.Player = "another report"
			if line.SetPlayback(next, Sure, time.Now()); woken != c.want {
				t.Errorf("%s: woken is %t", name, woken)
			}
		})
	}
}

func TestAPositionGivenLongAgoIsFoundInANewPassWithoutARewind(t *testing.T) {
	watched(t, func(t *testing.T, line *Timeline, view *View) {
		line.SetPlayback(report(hal.Playing, time.Second), Sure, time.Now())
		time.Sleep(50*time.Second + 100*ms)
		from := time.Duration(line.Reread(time.Now())/megabyte) * time.Second
		start := time.Now()
		read(t, line, from, 53*time.Second)
		got, _ := view.Format(time.Now())
		if want := numbered(51100*ms + time.Since(start)); got != want.Format || from == 0 || line.NeedsRewind(time.Now()) {
			t.Errorf("from %v: got %v, want %v", from, got, want.Format)
		}
	})
}

func TestACountFromTheStartRunsOnUntilItJumps(t *testing.T) {
	watched(t, func(t *testing.T, line *Timeline, _ *View) {
		for i := range line.history.runs[50:] { // from 10 s on, the time stamps are an hour later
			r := &line.history.runs[50+i]
			r.lastPTS += ticks(time.Hour)
		}
		for _, c := range []struct {
			wait, age, position time.Duration
			want                Sight
		}{
			{0, 0, 9 * time.Second, Seen},
			{3 * time.Second, 300 * ms, 11900 * ms, Seen},
			{time.Second, 0, 14200 * ms, Lost},
		} {
			time.Sleep(c.wait)
			playback := report(hal.Playing, c.position)
			playback.At, playback.FromStart = playback.At.Add(-c.age), true
			line.SetPlayback(playback, Sure, time.Now())
			if f := line.positionAt(time.Now(), 0); f.sight != c.want || f.sight == Seen && f.at != StreamTime(c.position+c.age) {
				t.Errorf("%+v: %+v", c, f)
			}
		}
	})
}

func TestAFileIsReadFurtherAheadOfAFasterPlayer(t *testing.T) {
	watched(t, func(t *testing.T, line *Timeline, _ *View) {
		fast := report(hal.Playing, 50*time.Second)
		fast.Speed = 4
		line.SetPlayback(fast, Sure, time.Now())
		if wait, want := line.holdBackTime(time.Now()), (10*time.Second-frame-4*readStep)/4; wait != want {
			t.Errorf("it waits %v, want %v", wait, want)
		}
	})
}

// looped gives a live input three passes of a stream of ten seconds.
func looped(f *Follower) {
	for clock := time.Duration(0); clock < 30*time.Second; clock += frame {
		f.Clock(clock)
		f.Picture(stamped(9, clock, clock%(10*time.Second)))
		time.Sleep(frame)
	}
}

func TestALivePlayerIsFirstLookedForNearLiveAndThenWhereItWas(t *testing.T) {
	follow(t, Sender, func(t *testing.T, f *Follower) {
		looped(f)
		for _, c := range []struct{ wait, pts, age, want time.Duration }{
			{0, time.Second, 4 * time.Second, 25 * time.Second},
			{time.Minute, 2 * time.Second, 0, 22 * time.Second},
		} {
			time.Sleep(c.wait)
			playback := report(hal.Playing, c.pts)
			playback.At = playback.At.Add(-c.age)
			f.t.SetPlayback(playback, Sure, time.Now())
			if at := f.t.positionAt(time.Now(), 0).at; at != StreamTime(c.want) {
				t.Errorf("%+v: it is at %v", c, time.Duration(at))
			}
		}
		// An old report is looked for where the player was then.
		f.t.views[0].cursor = seconds(22)
		old := report(hal.Playing, 7*time.Second)
		f.t.player = playerPosition{state: playerTimed, report: old, pts: ticks(7 * time.Second), since: old.At.Add(-5 * time.Second), confirmed: true}
		if at := f.t.positionAt(time.Now(), 0).at; at != seconds(22) {
			t.Errorf("it is at %v", time.Duration(at))
		}
	})
}

func TestAPositionBeforeTheFirstPictureIsLost(t *testing.T) {
	watched(t, func(t *testing.T, line *Timeline, _ *View) {
		for position, want := range map[time.Duration]Sight{0: Lost, lead: Seen} {
			line.SetPlayback(report(hal.Paused, position), Sure, time.Now())
			if got := line.Timing(time.Now()); got != (Timing{ByPlayer: true, Sight: want}) {
				t.Errorf("at %v: %+v", position, got)
			}
		}
	})
}

func TestUntilItsByteHasBeenReadOnlyAPlayerThatHasNotSoughtIsBelieved(t *testing.T) {
	for position, want := range map[time.Duration]Sight{20500 * ms: Seen, 5 * time.Second: Searching} {
		synctest.Test(t, func(t *testing.T) {
			line, view := New(Config{})
			read(t, line, 0, 21*time.Second)
			view.Format(time.Now())
			playback := report(hal.Paused, position)
			playback.Offset = 20*megabyte + megabyte/2
			line.SetPlayback(playback, Sure, time.Now())
			if got := line.Timing(time.Now()).Sight; got != want {
				t.Errorf("at %v the sight is %d", position, got)
			}
		})
	}
}

func TestTheSameReportIsDroppedOnceItIsDoubted(t *testing.T) {
	watched(t, func(t *testing.T, line *Timeline, _ *View) {
		nowhere := report(hal.Playing, time.Hour)
		for _, trust := range []Trust{Sure, Doubtful} {
			if line.SetPlayback(nowhere, trust, time.Now()); line.Timing(time.Now()).ByPlayer != (trust == Sure) {
				t.Errorf("with trust %d: %+v", trust, line.Timing(time.Now()))
			}
		}
	})
}
