package udp

import (
	"os"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// sleeper waits on a timerfd, as the runtime does for a socket. Each time.Sleep
// would wake its other threads as well, some six times in all.
type sleeper struct {
	file *os.File
	conn syscall.RawConn
	// step is s.arm, kept so that no sleep allocates.
	step    func(fd uintptr) bool
	timeout unix.ItimerSpec
	armed   bool
	failed  bool
}

func (s *sleeper) open() {
	fd, err := unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_NONBLOCK|unix.TFD_CLOEXEC)
	if err == nil {
		s.file, s.step = os.NewFile(uintptr(fd), "timerfd"), s.arm
		s.conn, err = s.file.SyscallConn()
	}
	s.failed = err != nil
}

// sleep falls back on time.Sleep in a kernel that was built without timerfd.
func (s *sleeper) sleep(d time.Duration) {
	if s.conn == nil && !s.failed {
		s.open()
	}
	s.timeout.Value, s.armed = unix.NsecToTimespec(d.Nanoseconds()), false
	if s.failed || s.conn.Read(s.step) != nil || s.failed {
		time.Sleep(d)
	}
}

// arm sets the timer on its first call, and reports on its second that the wait is over.
func (s *sleeper) arm(fd uintptr) (done bool) {
	if s.armed {
		return true
	}
	_, _, errno := unix.RawSyscall6(unix.SYS_TIMERFD_SETTIME, fd, 0, uintptr(unsafe.Pointer(&s.timeout)), 0, 0, 0)
	s.armed, s.failed = true, errno != 0
	return s.failed
}

func (s *sleeper) close() error {
	if s.file == nil {
		return nil
	}
	return s.file.Close()
}
