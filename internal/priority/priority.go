// Package priority has the scheduler run the daemon ahead of other programs, so that
// a change is written on time while the box decodes and draws menus.
//
// Go moves goroutines from thread to thread, so the control loop cannot be raised
// alone: the whole process is. That is harmless only while the process has little to
// do. So it drops to normal priority as soon as it gets busy, as in a flood of input,
// and rises again once it has been quiet for a second.
package priority

import (
	"errors"
	"sync"
	"time"
)

// Level is how the scheduler treats the process.
type Level string

// The levels, from the lowest.
const (
	Normal Level = "normal"
	// Favoured is a nice value of -10.
	Favoured Level = "favoured"
	// RealTime is SCHED_RR at its lowest priority, below the kernel's own threads and audio.
	RealTime Level = "real-time"
	// Inherited is whatever the process was started with, by nice or chrt. It is left alone.
	Inherited Level = "inherited"
)

const (
	// allowance is the CPU time that a raised process may use before its share is judged.
	// Each judgement wakes several threads, so a smaller one would add to the cost of listening.
	allowance = 40 * time.Millisecond
	// quietTime is how long a busy process must be quiet before it is raised again.
	quietTime = time.Second
)

// isBusy reports whether more than a quarter of one core was used.
func isBusy(used, elapsed time.Duration) bool { return used > elapsed/4 }

// scheduler is the operating system's side.
type scheduler interface {
	// levels lists those that may be tried, with the best first.
	levels() []Level
	// set moves every thread of the process to a level.
	set(Level) error
	// cpuTime returns what all threads have used so far.
	cpuTime() time.Duration
	// awaitCPUTime returns once cpuTime has reached total.
	awaitCPUTime(total time.Duration) error
}

var errReleased = errors.New("the priority has been given up")

// Guard keeps the process raised while it is quiet.
type Guard struct {
	scheduler scheduler
	raised    Level

	mu       sync.Mutex
	released bool
}

// Raise moves the process to the best level that it is allowed.
func Raise() *Guard { return raise(kernel{}) }

func raise(s scheduler) *Guard {
	for _, level := range s.levels() {
		if level == Inherited {
			return &Guard{raised: Inherited, released: true}
		}
		if err := s.set(level); err == nil {
			g := &Guard{scheduler: s, raised: level}
			go g.watch()
			return g
		}
	}
	return &Guard{raised: Normal, released: true}
}

// Level returns the level that the process has while it is quiet.
func (g *Guard) Level() Level { return g.raised }

// Release returns the process to normal priority for good.
func (g *Guard) Release() {
	g.mu.Lock()
	defer g.mu.Unlock()
	if !g.released {
		g.released = true
		_ = g.scheduler.set(Normal) // a process may always lower itself
	}
}

// watch runs until something fails. A process that nothing watches must not stay raised.
func (g *Guard) watch() {
	defer g.Release()
	for {
		if err := g.awaitBusy(); err != nil {
			return
		}
		if err := g.stayNormalWhileBusy(); err != nil {
			return
		}
		if err := g.move(g.raised); err != nil {
			return
		}
	}
}

// awaitBusy sleeps by the process's CPU clock. It thus notices a flood at once, and
// yet wakes only every few seconds while a broadcast is read.
func (g *Guard) awaitBusy() error {
	for {
		began := time.Now()
		if err := g.scheduler.awaitCPUTime(g.scheduler.cpuTime() + allowance); err != nil {
			return err
		}
		if isBusy(allowance, time.Since(began)) {
			return nil
		}
	}
}

// stayNormalWhileBusy lowers the process every time round, in case a thread that was
// just being made was missed.
func (g *Guard) stayNormalWhileBusy() error {
	for {
		if err := g.move(Normal); err != nil {
			return err
		}
		before := g.scheduler.cpuTime()
		time.Sleep(quietTime)
		if !isBusy(g.scheduler.cpuTime()-before, quietTime) {
			return nil
		}
	}
}

func (g *Guard) move(to Level) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.released {
		return errReleased
	}
	return g.scheduler.set(to)
}
