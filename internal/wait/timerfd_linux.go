package wait

import (
	"os"
	"sync"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// timerfd is a kernel timer that the runtime polls, as it does a socket.
type timerfd struct {
	fd   uintptr
	file *os.File // nil in a kernel that was built without timerfd
	conn syscall.RawConn
}

func newTimerfd() *timerfd {
	fd, err := unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_NONBLOCK|unix.TFD_CLOEXEC)
	if err != nil {
		return &timerfd{}
	}
	file := os.NewFile(uintptr(fd), "timerfd")
	conn, _ := file.SyscallConn() // it fails only for a nil file
	return &timerfd{uintptr(fd), file, conn}
}

// set reports whether the timer will fire after d.
func (t *timerfd) set(d time.Duration) bool {
	if t.file == nil {
		return false
	}
	timeout := unix.ItimerSpec{Value: unix.NsecToTimespec(int64(d))}
	_, _, errno := unix.RawSyscall6(unix.SYS_TIMERFD_SETTIME, t.fd, 0, uintptr(unsafe.Pointer(&timeout)), 0, 0, 0)
	return errno == 0
}

// An idle Go program waits in epoll, whose timeout is in whole milliseconds, so its
// timers fire up to 1 ms late: most of a field's blanking. The alarm ends that wait
// on time, and the runtime then runs the timers that are due. Nothing needs to read it.
var alarm = sync.OnceValue(newTimerfd)

// sharpen has a Go timer that was just set for d fire on time. There is one
// alarm, so if several wait at once, some timers are only as late as usual.
func sharpen(d time.Duration) { alarm().set(d) }

// Sleeper sleeps without waking the runtime's other threads, as each time.Sleep
// would some six times in all. The zero value is ready, for one goroutine.
type Sleeper struct {
	timer  *timerfd
	step   func(uintptr) bool // s.arm, kept so that no sleep allocates
	length time.Duration
	armed  bool
}

// Sleep returns after d, which must be positive. It falls back on time.Sleep.
func (s *Sleeper) Sleep(d time.Duration) {
	if s.timer == nil {
		s.timer, s.step = newTimerfd(), s.arm
	}
	s.length, s.armed = d, false
	if s.timer.file == nil {
		time.Sleep(d)
		return
	}
	err := s.timer.conn.Read(s.step)
	if err != nil || !s.armed {
		time.Sleep(d)
	}
}

// arm sets the timer on its first call, and reports on its second that the wait is over.
func (s *Sleeper) arm(uintptr) (done bool) {
	if s.armed {
		return true
	}
	s.armed = s.timer.set(s.length)
	return !s.armed
}

// Close releases the timer.
func (s *Sleeper) Close() error {
	if s.timer == nil || s.timer.file == nil {
		return nil
	}
	return s.timer.file.Close()
}
