package timeline

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
)

// The format changes every five frames, and tells its time.
func numbered(due time.Duration) media.Picture {
	p := picture(afd.None, due)
	p.Format.Width, p.Frame, p.PTS = int(due/(5*frame)), int64(due/frame), int64(due/ms*90)
	return p
}

// watch stands for the loop and the heartbeat. It returns when each format came.
func watch(ctx context.Context, t *Timeline, stopped func()) (times []time.Time, widths []int) {
	for last := -1; ctx.Err() == nil; time.Sleep(ms) {
		stopped()
		if format, ok := t.views[0].Format(time.Now()); ok && format.Width != last {
			last, times, widths = format.Width, append(times, time.Now()), append(widths, format.Width)
		}
		t.Beat(time.Now())
	}
	return times, widths
}

const stallFrom, stallUntil, stallEnd = 2 * time.Second, 8 * time.Second, 11 * time.Second

// stalledInput is a kind of input, read by a program that is stopped for a while.
type stalledInput struct {
	pacing        Pacing
	live, stamped bool
	kept          time.Duration // of what comes during the stall
}

func (in stalledInput) read(ctx context.Context, line *Timeline, stopped func()) {
	f, start := line.Follow(ctx, SourceInfo{Pacing: in.pacing}), time.Now()
	var lost time.Duration // the source's clock leaves it out
	for clock := time.Duration(0); ctx.Err() == nil; clock += frame {
		if clock >= stallFrom+in.kept && clock < stallUntil {
			lost += frame
			continue
		}
		if in.live {
			time.Sleep(time.Until(start.Add(clock)))
		}
		if stopped(); in.stamped {
			f.ClockAt(clock-lost, start.Add(clock))
		} else {
			f.Clock(clock - lost)
		}
		stopped()
		p := numbered(clock + lead)
		p.Due -= lost
		f.Picture(p)
		time.Sleep(2 * ms) // a backlog takes time to read
	}
}

func (in stalledInput) test(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), stallEnd)
	defer cancel()
	start := time.Now()
	line, _ := New(Config{})
	stopped := func() {
		if since := time.Since(start); since >= stallFrom && since < stallUntil {
			time.Sleep(stallUntil - since)
		}
	}
	go in.read(ctx, line, stopped)
	times, widths := watch(ctx, line, stopped)
	var last time.Duration
	for i, width := range widths {
		at := times[i].Sub(start)
		if present := numbered(at).Format.Width; width != present && width != numbered(at+5*ms).Format.Width {
			t.Errorf("format %d came at %v, when %d was due", width, at, present)
		}
		if last < stallUntil && at > stallUntil+time.Second {
			t.Errorf("nothing came until %v", at)
		}
		last = at
	}
	if last < stallEnd-10*frame {
		t.Errorf("nothing came after %v", last)
	}
	time.Sleep(time.Second)
}

func TestAfterAStallTheOutputGoesStraightToThePresent(t *testing.T) {
	const all = stallEnd
	for name, in := range map[string]stalledInput{
		"file": {File, false, false, all}, "file in a pipe": {Pipe, false, false, all}, "live pipe": {Pipe, true, false, all},
		"socket": {Sender, true, true, all}, "full socket": {Sender, true, true, time.Second},
		"tuner": {Sender, true, false, all}, "full tuner": {Sender, true, false, 0},
	} {
		t.Run(name, func(t *testing.T) { synctest.Test(t, in.test) })
	}
}

func TestAPipesNextWriterIsNotHurried(t *testing.T) {
	follow(t, Pipe, func(t *testing.T, f *Follower) {
		f.Clock(0)
		for range time.Minute / BeatInterval {
			f.t.Beat(time.Now())
			time.Sleep(BeatInterval)
		}
		start := time.Now()
		for clock := frame; clock <= 400*ms; clock += frame {
			f.Clock(clock)
		}
		if wait := untilDue(f, 400*ms) + time.Since(start); wait != 360*ms+lead+delay {
			t.Errorf("the picture is due after %v", wait)
		}
	})
}

func TestAForecastIsNeverInThePast(t *testing.T) {
	line, view := New(Config{})
	now := time.Unix(1000, 0)
	line.sender.resync(StreamTime(time.Second), now)
	for due := time.Duration(0); due < 2*time.Second; due += frame {
		line.add(numbered(due))
		if at, ok := view.NextChange(now); ok && !at.After(now) {
			t.Fatalf("a change is forecast %v ago", now.Sub(at))
		}
	}
}

func TestOnlyARushProlongsAHold(t *testing.T) {
	now := time.Unix(1000, 0)
	for name, c := range map[string]struct {
		moves []time.Duration
		want  bool
	}{
		"steady":            {[]time.Duration{0, -settleTime / 2}, false},
		"a rush":            {[]time.Duration{-settleTime/2 - ms}, true},
		"late, then a rush": {[]time.Duration{300 * ms, 100 * ms}, true},
	} {
		const gap = time.Minute // which is no rush
		s := stallHold{before: originOf(0, now), latest: originOf(0, now)}
		s.skip(gap)
		for _, move := range c.moves {
			s.catchUp(now, s.before.delayed(move), StreamTime(gap))
		}
		if s.holds(now) != c.want || s.before != originOf(StreamTime(gap), now) {
			t.Errorf("%s: %+v", name, s)
		}
	}
}
