package firmware

import (
	"os"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

// An idle Go program waits in epoll, whose timeout is in whole milliseconds, so its
// timers fire up to 1 ms late: most of a field's blanking. A kernel timer that the
// runtime polls ends that wait on time, and the runtime then runs the timers that
// are due. Nothing needs to read it.
var alarm = sync.OnceValues(func() (int, *os.File) {
	fd, err := unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_NONBLOCK|unix.TFD_CLOEXEC)
	if err != nil {
		return -1, nil
	}
	return fd, os.NewFile(uintptr(fd), "alarm")
})

// sharpen has a Go timer that was just set for d fire on time. Loops share the
// one alarm, so if a process has several, some timers are only as late as usual.
func sharpen(d time.Duration) {
	if fd, file := alarm(); file != nil {
		_ = unix.TimerfdSettime(fd, 0, &unix.ItimerSpec{Value: unix.NsecToTimespec(int64(d))}, nil)
	}
}
