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
		if format, ok := t.Format(time.Now()); ok && format.Width != last {
			last, times, widths = format.Width, append(times, time.Now()), append(widths, format.Width)
		}
		t.Beat(time.Now())
	}
	return times, widths
}

func TestAfterAStallTheOutputGoesStraightToThePresent(t *testing.T) {
	const from, until, end = 2 * time.Second, 8 * time.Second, 11 * time.Second
	for name, c := range map[string]struct {
		pacing        Pacing
		live, stamped bool
		kept          time.Duration // of what comes during the stall
	}{
		"file": {File, false, false, end}, "file in a pipe": {Pipe, false, false, end}, "live pipe": {Pipe, true, false, end},
		"socket": {Sender, true, true, end}, "full socket": {Sender, true, true, time.Second},
		"tuner": {Sender, true, false, end}, "full tuner": {Sender, true, false, 0},
	} {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), end)
			defer cancel()
			start, line := time.Now(), new(Timeline)
			stopped := func() {
				if since := time.Since(start); since >= from && since < until {
					time.Sleep(until - since)
				}
			}
			go func() {
				f := line.Follow(ctx, c.pacing)
				var lost time.Duration // the source's clock leaves it out
				for clock := time.Duration(0); ctx.Err() == nil; clock += frame {
					if clock >= from+c.kept && clock < until {
						lost += frame
						continue
					}
					if clock > 0 {
						time.Sleep(2 * ms) // a backlog takes time to read
					}
					if c.live {
						time.Sleep(time.Until(start.Add(clock)))
					}
					if stopped(); c.stamped {
						f.ClockAt(clock-lost, start.Add(clock))
					} else {
						f.Clock(clock - lost)
					}
					stopped()
					p := numbered(clock + lead)
					p.Due -= lost
					f.Picture(p)
				}
			}()
			times, widths := watch(ctx, line, stopped)
			for i, at := range times {
				if present := numbered(at.Sub(start)).Format.Width; widths[i] != present && widths[i] != numbered(at.Sub(start)+5*ms).Format.Width {
					t.Errorf("%s: format %d came at %v, when %d was due", name, widths[i], at.Sub(start), present)
				}
				if i > 0 && at.Sub(times[i-1]) > until-from+time.Second {
					t.Errorf("%s: nothing came until %v", name, at.Sub(start))
				}
			}
			if last := times[len(times)-1].Sub(start); last < end-10*frame {
				t.Errorf("%s: nothing came after %v", name, last)
			}
			time.Sleep(time.Second)
		})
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
	var line Timeline
	now := time.Unix(1000, 0)
	line.SetOrigin(now.Add(-time.Second))
	for due := time.Duration(0); due < 2*time.Second; due += frame {
		line.Add(numbered(due))
		if at, ok := line.NextChange(now); ok && !at.After(now) {
			t.Fatalf("a change is forecast %v ago", now.Sub(at))
		}
	}
}
