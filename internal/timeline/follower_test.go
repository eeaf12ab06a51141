package timeline

import (
	"math/rand/v2"
	"testing"
	"testing/synctest"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
)

const (
	ms    = time.Millisecond
	frame = 40 * ms
	lead  = 300 * ms // of a picture's presentation time over the clock that it comes with
	delay = 80 * ms
)

func picture(code afd.Code, due time.Duration) media.Picture {
	return media.Picture{Format: afd.Format{Width: 720, Height: 576, Aspect: afd.Aspect4x3, AFD: code}, Due: due, Duration: frame}
}

// untilDue sends a change of format, and returns how long it has to wait.
func untilDue(f *Follower, clock time.Duration) time.Duration {
	f.Picture(picture(afd.Code(clock/frame%16), clock+lead))
	at, _ := f.t.views[0].NextChange(time.Now())
	f.t.views[0].Format(at)
	return time.Until(at)
}

func follow(t *testing.T, pacing Pacing, test func(*testing.T, *Follower)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		line, view := New(Config{})
		view.SetDelay(delay)
		test(t, line.Follow(t.Context(), SourceInfo{Pacing: pacing}))
	})
}

// 100 ppm over ten minutes is 60 ms, so a follower that does not track the sender fails.
func TestJitterAndDriftLeaveAChangeOnItsFrame(t *testing.T) {
	for _, pacing := range []Pacing{Sender, Pipe} {
		for _, ppm := range []time.Duration{-100, 0, 100} {
			follow(t, pacing, func(t *testing.T, f *Follower) {
				random, start := rand.New(rand.NewPCG(1, 1)), time.Now()
				for clock := time.Duration(0); clock < 10*time.Minute; clock += frame {
					sent := start.Add(clock + clock*ppm/1e6)
					time.Sleep(time.Until(sent.Add(time.Duration(random.Int64N(int64(30 * ms))))))
					f.Clock(clock)
					off := untilDue(f, clock) + time.Since(sent) - lead - delay
					if clock > time.Minute && off.Abs() > 15*ms {
						t.Fatalf("pacing %d, %d ppm: at %v a picture is due %v off", pacing, ppm, clock, off)
					}
				}
			})
		}
	}
}

// A tuner or a pipe is read a few times a second, and gives no arrival times.
func TestBatchesLeaveAChangeOnItsFrame(t *testing.T) {
	for _, pacing := range []Pacing{Sender, Pipe} {
		follow(t, pacing, func(t *testing.T, f *Follower) {
			random, start, worst := rand.New(rand.NewPCG(1, 1)), time.Now(), time.Duration(0)
			for clock := time.Duration(0); clock < 10*time.Minute; clock += frame {
				sent := start.Add(clock - clock/10_000)
				if time.Now().Before(sent) {
					time.Sleep(200*ms - time.Duration(random.Int64N(int64(67*ms))))
				}
				f.Clock(clock)
				worst = max(worst, (untilDue(f, clock) + time.Since(sent) - lead - delay).Abs())
			}
			if worst > frame/2 {
				t.Errorf("pacing %d: a picture was due %v off", pacing, worst)
			}
		})
	}
}

func TestAFilePlaysAtItsOwnPace(t *testing.T) {
	follow(t, File, func(t *testing.T, f *Follower) {
		start := time.Now()
		for clock := time.Hour; clock <= time.Hour+10*time.Second; clock += frame {
			f.Clock(clock)
			f.Picture(picture(8, clock+lead))
			if ahead := clock - time.Hour - time.Since(start); ahead < 0 || ahead > 2*readStep {
				t.Fatalf("at %v the file has been read %v ahead", clock, ahead)
			}
		}
		f.t.End()
		left, _ := f.t.Remaining(time.Now())
		if took := time.Since(start) + left; took != 10*time.Second+lead+delay+frame {
			t.Errorf("it took %v", took)
		}
	})
}

func TestSignalLossHoldsAndPicksUp(t *testing.T) {
	follow(t, Sender, func(t *testing.T, f *Follower) {
		if f.t.Signal(time.Now(), false) {
			t.Error("there is a signal before any picture")
		}
		f.Clock(frame)
		untilDue(f, frame)
		time.Sleep(time.Minute)
		if format, ok := f.t.views[0].Format(time.Now()); f.t.Signal(time.Now(), false) || !ok || format.AFD != 1 {
			t.Errorf("signal %t, format %v", f.t.Signal(time.Now(), false), format)
		}
		f.Clock(2 * frame)
		if wait := untilDue(f, 2*frame); wait != lead+delay || !f.t.Signal(time.Now(), false) {
			t.Errorf("the next picture is due in %v", wait)
		}
	})
}

func TestRetuningLeavesNoAFD(t *testing.T) {
	follow(t, Sender, func(t *testing.T, f *Follower) {
		f.Clock(0)
		f.Picture(picture(10, 0))
		f.Picture(picture(11, time.Second))
		f.t.views[0].Format(time.Now().Add(delay))
		f.Retuned()
		if format, _ := f.t.views[0].Format(time.Now().Add(time.Hour)); format != picture(afd.None, 0).Format {
			t.Errorf("the format is %v", format)
		}
	})
}

func TestARecordingsPicturesRunOnAcrossARestartAndAnOverlap(t *testing.T) {
	follow(t, File, func(t *testing.T, f *Follower) {
		first := f.Add(stamped(9, time.Second, 0))
		f.Retuned()
		second := f.Add(stamped(9, 5*time.Second, 0))
		overlapping := stamped(9, 5*time.Second+frame, 0)
		overlapping.Due = 4 * time.Second
		third := f.Add(overlapping)
		for i, p := range []media.Picture{second, third} {
			since := time.Duration(i+1) * frame
			if p.Frame != first.Frame+int64(i+1) || p.Time != first.Time+since || p.Due != first.Due+since {
				t.Errorf("%+v follows %+v", p, first)
			}
		}
	})
}

func TestTheRangeOfAHoldOff(t *testing.T) {
	for holdOff, fits := range map[time.Duration]bool{-1: false, 0: true, MaxHoldOff: true, MaxHoldOff + 1: false} {
		if err := CheckHoldOff(holdOff); (err == nil) != fits {
			t.Errorf("%v: %v", holdOff, err)
		}
	}
}
