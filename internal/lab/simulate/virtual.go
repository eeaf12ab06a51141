package simulate

import (
	"context"
	"sync"
	"sync/atomic"
	"time"
)

// epoch is virtual time 0.
var epoch = time.Unix(0, 0)

// virtualScheduler runs tasks one at a time, in virtual time, which passes only while all are asleep.
type virtualScheduler struct {
	elapsed atomic.Int64 // a time.Duration; tasks still read it while they are ending
	tasks   []*task
	yielded chan struct{}
	running sync.WaitGroup
}

// task is a goroutine of a scheduler. It is that goroutine's firmware.Clock or timeline.Clock.
type task struct {
	scheduler *virtualScheduler
	resume    chan struct{}

	until time.Time
	wake  <-chan struct{}
}

// never is the time until which a task sleeps if it has yet to start, or has ended.
var never = epoch.Add(1<<63 - 1)

func newScheduler() *virtualScheduler { return &virtualScheduler{yielded: make(chan struct{})} }

func (s *virtualScheduler) sinceEpoch() time.Duration { return time.Duration(s.elapsed.Load()) }

// newTask adds a task. Of those that are due at one time, the first to be added runs first.
func (s *virtualScheduler) newTask() *task {
	t := &task{scheduler: s, resume: make(chan struct{}), until: never}
	s.tasks = append(s.tasks, t)
	return t
}

// start has work begin at a virtual time.
func (t *task) start(ctx context.Context, at time.Duration, work func()) {
	t.until = epoch.Add(at)
	t.scheduler.running.Go(func() {
		t.await(ctx)
		work()
		t.yield(ctx, never, nil)
	})
}

func (t *task) Now() time.Time { return epoch.Add(t.scheduler.sinceEpoch()) }

// After returns nil, as a simulated write takes no time.
func (*task) After(time.Duration) <-chan time.Time { return nil }

func (t *task) Sleep(ctx context.Context, until time.Time, wake <-chan struct{}) {
	t.yield(ctx, until, wake)
	t.await(ctx)
}

func (t *task) yield(ctx context.Context, until time.Time, wake <-chan struct{}) {
	if ctx.Err() != nil {
		return
	}
	t.until, t.wake = until, wake
	select {
	case t.scheduler.yielded <- struct{}{}:
	case <-ctx.Done():
	}
}

func (t *task) await(ctx context.Context) {
	select {
	case <-t.resume:
	case <-ctx.Done():
	}
}

func (t *task) isDue() bool {
	select {
	case <-t.wake:
		return true
	default:
		return !t.until.After(t.Now())
	}
}

// run runs the tasks until ctx is done. Before time passes it asks mayPass, and stops if that says no.
func (s *virtualScheduler) run(ctx context.Context, mayPass func(until time.Duration) bool) {
	for ctx.Err() == nil {
		due, next := s.next()
		if due != nil {
			s.step(ctx, due)
			continue
		}
		goOn := mayPass(next.Sub(epoch))
		if !goOn {
			return
		}
		s.elapsed.Store(int64(next.Sub(epoch)))
	}
}

// next returns the first task that is due, or else the time at which one will be.
func (s *virtualScheduler) next() (*task, time.Time) {
	soonest := never
	for _, t := range s.tasks {
		if t.isDue() {
			return t, time.Time{}
		}
		if t.until.Before(soonest) {
			soonest = t.until
		}
	}
	return nil, soonest
}

// step lets a task run until it sleeps again.
func (s *virtualScheduler) step(ctx context.Context, t *task) {
	select {
	case t.resume <- struct{}{}:
	case <-ctx.Done():
	}
	select {
	case <-s.yielded:
	case <-ctx.Done():
	}
}
