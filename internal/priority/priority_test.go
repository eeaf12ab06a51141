package priority

import (
	"errors"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// fakeScheduler runs a process that uses a steady share of a core.
type fakeScheduler struct {
	mu      sync.Mutex
	offered []Level
	refused []Level
	level   Level
	used    time.Duration
	// usedRaised is the part of used that was taken ahead of other programs.
	usedRaised time.Duration
	clockFault error
}

var errNotAllowed = errors.New("not allowed")

func newFake(refused ...Level) *fakeScheduler {
	return &fakeScheduler{offered: []Level{RealTime, Favoured}, refused: refused, level: Normal}
}

func (f *fakeScheduler) levels() []Level { return f.offered }

func (f *fakeScheduler) set(level Level) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if slices.Contains(f.refused, level) {
		return errNotAllowed
	}
	f.level = level
	return nil
}

func (f *fakeScheduler) cpuTime() time.Duration {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.used
}

func (f *fakeScheduler) awaitCPUTime(total time.Duration) error {
	for f.cpuTime() < total {
		time.Sleep(time.Millisecond)
		f.mu.Lock()
		fault := f.clockFault
		f.mu.Unlock()
		if fault != nil {
			return fault
		}
	}
	return nil
}

// work uses a percentage of a core for a time, and returns the level at its end.
func (f *fakeScheduler) work(percent, length time.Duration) Level {
	for range length / time.Millisecond {
		time.Sleep(time.Millisecond)
		synctest.Wait()
		used := time.Millisecond * percent / 100
		f.mu.Lock()
		f.used += used
		if f.level != Normal {
			f.usedRaised += used
		}
		f.mu.Unlock()
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.level
}

// breakClock ends the Guard's goroutine, and returns the level that it leaves.
func (f *fakeScheduler) breakClock() Level {
	f.mu.Lock()
	f.clockFault = errNotAllowed
	f.mu.Unlock()
	return f.work(0, 3*quietTime)
}

func wantLevel(t *testing.T, when string, got, want Level) {
	t.Helper()
	if got != want {
		t.Errorf("%s the level is %s, want %s", when, got, want)
	}
}

func TestTheBestAllowedLevelIsTaken(t *testing.T) {
	for want, refused := range map[Level][]Level{RealTime: nil, Favoured: {RealTime}, Normal: {RealTime, Favoured}} {
		synctest.Test(t, func(t *testing.T) {
			f := newFake(refused...)
			wantLevel(t, "by the Guard's word", raise(f).Level(), want)
			wantLevel(t, "with a broadcast", f.work(5, 2*time.Second), want)
			wantLevel(t, "without a CPU clock", f.breakClock(), Normal)
		})
	}
}

func TestAnInheritedLevelIsLeftAlone(t *testing.T) {
	f := &fakeScheduler{offered: []Level{Inherited}, level: Favoured}
	g := raise(f)
	g.Release()
	wantLevel(t, "by the Guard's word", g.Level(), Inherited)
	wantLevel(t, "in the end", f.level, Favoured)
}

func TestAFloodIsReadAtNormalPriority(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFake()
		raise(f)
		for range 3 {
			wantLevel(t, "with a broadcast", f.work(1, 3*time.Second), RealTime)
			before := f.usedRaised
			wantLevel(t, "in a flood", f.work(100, 3*time.Second), Normal)
			if taken := f.usedRaised - before; taken > 2*allowance+2*time.Millisecond {
				t.Errorf("a flood took %v ahead of other programs", taken)
			}
		}
		f.breakClock()
	})
}

func TestAReleasedProcessIsNotRaisedAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFake()
		g := raise(f)
		f.work(100, time.Second)
		g.Release()
		wantLevel(t, "after a flood", f.work(1, 3*time.Second), Normal)
	})
}
