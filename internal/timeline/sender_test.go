package timeline

import (
	"testing"
	"time"
)

func TestHowLongAGapIs(t *testing.T) {
	const s = time.Second
	for name, c := range map[string]struct{ away, since, jump, want time.Duration }{
		"the stamps ran on":     {2*s + 30*ms, 0, 2 * s, 2 * s},
		"the sender restarted":  {2 * s, 0, -time.Hour, 2 * s},
		"the signal never left": {100 * ms, 0, time.Hour, 0},
		"it came back long ago": {2 * s, s, 2 * s, 0},
	} {
		var clock senderClock
		start := time.Unix(1000, 0)
		clock.resync(0, start)
		back := start.Add(10*s + c.away)
		clock.resync(seconds(10), back)
		got := clock.takeGap(seconds(10).Add(c.since), c.jump)
		if got != c.want || clock.at(back, 0).at != seconds(10).Add(c.want) || clock.takeGap(seconds(10), c.jump) != 0 {
			t.Errorf("%s: the gap is %v", name, got)
		}
	}
}

func TestAWindowNeedsASecondAndEnoughReads(t *testing.T) {
	for _, c := range []struct {
		reads int
		apart time.Duration
		want  bool
	}{{24, 50 * ms, true}, {23, 50 * ms, false}, {25, frame, false}, {26, frame, true}} {
		at := time.Unix(1000, 0)
		w := newArrivalWindow(at)
		for range c.reads {
			at = at.Add(c.apart)
			w.add(at, 0)
			w.add(at.Add(5*ms), 0) // of the same batch
		}
		if w.full() != c.want {
			t.Errorf("%+v", c)
		}
	}
}

func TestSignalAndSlack(t *testing.T) {
	follow(t, Sender, func(t *testing.T, f *Follower) {
		f.Clock(0)
		f.Picture(picture(9, lead))
		f.t.config.HoldOff = 30 * ms
		if slack := f.t.Slack(); slack != lead+delay-30*ms {
			t.Errorf("the slack is %v", slack)
		}
		shown := time.Now().Add(lead + delay + frame)
		for _, c := range []struct {
			quiet, clock  time.Duration
			signal, still bool
		}{
			{LostAfter - 1, 0, true, true},
			{LostAfter, 0, false, false},
			{longestStill - 1, longestStill, false, true},
			{longestStill, longestStill, false, false},
			{10 * time.Second, 8*time.Second + lead + frame, false, false},
		} {
			f.t.progress.clock = StreamTime(c.clock)
			if now := shown.Add(c.quiet); f.t.Signal(now, false) != c.signal || f.t.Signal(now, true) != c.still {
				t.Errorf("%+v", c)
			}
		}
	})
}

func TestAFileWithNoClockIsStillPaced(t *testing.T) {
	follow(t, File, func(t *testing.T, f *Follower) {
		start := time.Now()
		for due := time.Duration(0); due <= time.Minute; due += frame {
			f.Picture(picture(9, due))
		}
		if ahead := time.Minute - time.Since(start); ahead < longestLead || ahead > longestLead+2*readStep {
			t.Errorf("it was read %v ahead", ahead)
		}
	})
}

func TestALoopIsWokenWhenItsChangeMoves(t *testing.T) {
	follow(t, Sender, func(t *testing.T, f *Follower) {
		woken := 0
		f.t.views[0].Notify(func() { woken++ })
		f.Clock(0)
		f.Picture(picture(9, 0))
		f.t.views[0].Format(time.Now().Add(delay))
		for i, c := range []struct {
			clock time.Duration
			want  int
		}{{10 * ms, 0}, {10*ms + maxOriginDrift/2, 0}, {20 * ms, 1}} {
			if i == 1 {
				f.Picture(picture(10, time.Second))
			}
			woken = 0
			if f.Clock(c.clock); woken != c.want {
				t.Errorf("a clock of %v woke it %d times", c.clock, woken)
			}
		}
	})
}

func TestAGapGoesBeforeThePictureWhoseTimeStampJumps(t *testing.T) {
	for _, clockFirst := range []bool{true, false} {
		follow(t, Sender, func(t *testing.T, f *Follower) {
			f.Clock(0)
			f.Picture(stamped(9, lead, 0))
			time.Sleep(2*time.Second + frame)
			if clockFirst {
				f.Clock(frame)
			}
			held := f.Add(stamped(9, lead+frame, frame)) // it was on its way when the signal went
			first := f.Add(stamped(10, lead+2*frame, 2*time.Second+2*frame))
			if held.Due != lead+frame || first.Due != lead+2*frame+2*time.Second {
				t.Errorf("they are due at %v and %v", held.Due, first.Due)
			}
		})
	}
}

func TestAfterAStallThatLostInputTheOutputHoldsUntilANewPictureIsDue(t *testing.T) {
	follow(t, Sender, func(t *testing.T, f *Follower) {
		f.t.Beat(time.Now())
		f.Clock(0)
		f.Picture(picture(9, lead))
		time.Sleep(5 * time.Second)
		f.Clock(frame)
		if at, _ := f.t.views[0].NextChange(time.Now()); time.Until(at) != lead+delay+settleTime {
			t.Errorf("it holds for %v", time.Until(at))
		}
	})
}

func TestALiveSourceThatIsOpenedAgainFollowsItsLastPicture(t *testing.T) {
	follow(t, Sender, func(t *testing.T, f *Follower) {
		f.Clock(0)
		f.Picture(stamped(9, lead, 0))
		again := f.t.Follow(t.Context(), SourceInfo{Pacing: Sender})
		if p := again.Add(stamped(10, time.Hour, frame)); p.Due != lead+frame {
			t.Errorf("it is due at %v", p.Due)
		}
	})
}
