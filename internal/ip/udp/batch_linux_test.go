package udp

import (
	"runtime"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"example.com/aspectd/internal/ip/datagram"
)

func TestBacklogIsReadInOrderOfArrival(t *testing.T) {
	const count = 12 * batchSize
	// Under qemu-user, unlike on a kernel, the runtime's SIGURG cuts a batch short.
	// The thread ends with the test, and its mask with it.
	runtime.LockOSThread()
	var urgent unix.Sigset_t
	urgent.Val[0] = 1 << (unix.SIGURG - 1)
	if err := unix.PthreadSigmask(unix.SIG_BLOCK, &urgent, nil); err != nil {
		t.Fatal(err)
	}
	r, s, ports := pair(t)
	time.Sleep(50 * time.Millisecond) // the kernel turns its timestamps on a little after it is asked
	for i := range count {
		port := 0
		if i%10 == 9 {
			port = 1
		}
		if s.WriteDatagram(&datagram.Datagram{To: ports[port], Data: []byte{byte(i)}}) != nil || s.Flush() != nil {
			t.Fatal("cannot send")
		}
	}
	var before, after runtime.MemStats
	next := 0
	take(t, r, count, func(d *datagram.Datagram) {
		if int(d.Data[0]) != next {
			t.Fatalf("got %d, want %d", d.Data[0], next)
		}
		if next++; next == count/2 {
			runtime.ReadMemStats(&before)
		} else if next == count {
			runtime.ReadMemStats(&after)
		}
	})
	// The runtime itself may allocate now and then.
	if n := after.Mallocs - before.Mallocs; n >= count/6 {
		t.Errorf("%d allocations", n)
	}
}

func TestTheKernelsChargeIsMeasured(t *testing.T) {
	const size, count = 1316, 20
	r, s, ports := pair(t)
	time.Sleep(50 * time.Millisecond) // for the timestamps, as above
	for range count {
		if s.WriteDatagram(&datagram.Datagram{To: ports[0], Data: make([]byte, size)}) != nil || s.Flush() != nil {
			t.Fatal("cannot send")
		}
	}
	time.Sleep(50 * time.Millisecond)
	socket := r.sockets[0]
	socket.weigh(time.Since(r.start))
	if testing.Short() && socket.meter.backlog.bytes == 0 {
		t.Skip("this qemu-user does not pass SO_MEMINFO on")
	}
	take(t, r, count, func(*datagram.Datagram) {})
	socket.weigh(time.Since(r.start))
	if got := socket.meter.charge; got <= size || got >= 2*size+2048 {
		t.Errorf("a datagram of %d bytes is charged %d", size, got)
	}
}
