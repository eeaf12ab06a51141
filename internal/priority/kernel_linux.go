package priority

import (
	"errors"
	"os"
	"runtime"
	"strconv"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	favouredNice     = -10
	realTimePriority = 1
	// niceZero is what the getpriority system call returns for a nice value of 0.
	niceZero = 20
)

// kernel is Linux's scheduler, in which each thread has a priority of its own.
type kernel struct{}

func (kernel) levels() []Level {
	policy, _, _ := unix.RawSyscall(unix.SYS_SCHED_GETSCHEDULER, 0, 0, 0)
	nice, _ := unix.Getpriority(unix.PRIO_PROCESS, 0)
	if policy != unix.SCHED_NORMAL || nice != niceZero {
		return []Level{Inherited}
	}
	// On one core, a busy real-time thread would keep the Guard itself from running.
	if runtime.NumCPU() == 1 {
		return []Level{Favoured}
	}
	return []Level{RealTime, Favoured}
}

// set lowers its own thread last and raises it first, so that no other can hold it up half way.
func (kernel) set(level Level) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	own := unix.Gettid()
	if level == Normal {
		return errors.Join(setOtherThreads(own, level), setThread(own, level))
	}
	if err := setThread(own, level); err != nil {
		return err
	}
	if err := setOtherThreads(own, level); err != nil {
		return errors.Join(err, setOtherThreads(own, Normal), setThread(own, Normal))
	}
	return nil
}

// setOtherThreads lists the threads until it finds no new one. A thread starts at the
// level of the one that made it, which may not have been moved yet.
func setOtherThreads(own int, level Level) error {
	moved := map[int]bool{own: true}
	for known := 0; known < len(moved); {
		known = len(moved)
		threads, err := os.ReadDir("/proc/self/task")
		if err != nil {
			return err
		}
		for _, thread := range threads {
			id, err := strconv.Atoi(thread.Name())
			if err != nil || moved[id] {
				continue
			}
			moved[id] = true
			if err := setThread(id, level); err != nil && !errors.Is(err, unix.ESRCH) { // that one has ended
				return err
			}
		}
	}
	return nil
}

func setThread(id int, level Level) error {
	switch level {
	case RealTime:
		return setPolicy(id, unix.SCHED_RR, realTimePriority)
	case Favoured:
		return unix.Setpriority(unix.PRIO_PROCESS, id, favouredNice)
	default:
		return errors.Join(unix.Setpriority(unix.PRIO_PROCESS, id, 0), setPolicy(id, unix.SCHED_NORMAL, 0))
	}
}

// setPolicy calls sched_setscheduler, because the newer sched_setattr needs Linux 3.14.
func setPolicy(id int, policy uintptr, priority int32) error {
	_, _, errno := unix.RawSyscall(unix.SYS_SCHED_SETSCHEDULER, uintptr(id), policy, uintptr(unsafe.Pointer(&priority)))
	if errno != 0 {
		return errno
	}
	return nil
}

func (kernel) cpuTime() time.Duration {
	var used unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_PROCESS_CPUTIME_ID, &used) // without this clock, awaitCPUTime fails too
	return time.Duration(used.Nano())
}

func (kernel) awaitCPUTime(total time.Duration) error {
	until := unix.NsecToTimespec(total.Nanoseconds())
	for {
		err := unix.ClockNanosleep(unix.CLOCK_PROCESS_CPUTIME_ID, unix.TIMER_ABSTIME, &until, nil)
		if !errors.Is(err, unix.EINTR) {
			return err
		}
	}
}
