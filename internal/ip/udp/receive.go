package udp

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/wait"
)

const (
	// batchSize is how many datagrams one call reads. With more, their buffers fall out of the cache.
	batchSize = 16
	// gapSmoothing is over about how many datagrams the time between them is averaged.
	gapSmoothing = 64
	// Once traffic stops, the writer gets a tick every tickInterval or so, which lets its waits
	// for missing packets run out. After tickSpell the receiver sleeps until a datagram comes.
	tickInterval = 5 * time.Millisecond
	tickSpell    = 2 * time.Second

	// Waking costs more than reading, so a receiver that has caught up sleeps for as
	// long as it may. If that is too short to be worth a timer, it waits for
	// the next datagram, after a nap if they come closer together than that.
	shortestSleep = time.Millisecond
	nap           = 100 * time.Microsecond

	// BorrowTime is how long a port may be borrowed. Listen waits as long for one that is in use.
	BorrowTime = 1500 * time.Millisecond
)

// Receiver reads several sockets as one feed, in the order that the kernel got
// their datagrams. A reader that falls behind thus still sees FEC after its
// media and the legs' true skew.
//
// While Feed runs, only its writer may call the methods other than Close.
type Receiver struct {
	sockets []*socket
	polls   []unix.PollFd
	// A byte written to wakeWriter ends a poll.
	wakeReader, wakeWriter *os.File

	links      *linkWatch // nil until a group is joined
	nextRejoin time.Duration

	stampClock
	latest time.Duration
	gap    time.Duration // the recent mean time between two datagrams
	tick   datagram.Datagram
	// sleep is the length of the last sleep, and maxDelay the longest that the writer allows.
	sleep, maxDelay time.Duration
	sleeper         wait.Sleeper

	running sync.Mutex
	closed  context.Context
	close   context.CancelFunc
}

// NewReceiver returns a receiver with no sockets yet.
func NewReceiver() (*Receiver, error) {
	reader, writer, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	r := &Receiver{wakeReader: reader, wakeWriter: writer, stampClock: stampClock{start: time.Now()}}
	r.closed, r.close = context.WithCancel(context.Background())
	return r, nil
}

// Listen adds a socket. Its datagrams carry e.Address as To. Only a group's
// sources are filtered here, as part of joining it.
func (r *Receiver) Listen(e Endpoint) error {
	const retry, margin = 50 * time.Millisecond, 250 * time.Millisecond
	// Another receiver may have borrowed the port.
	for deadline := time.Now().Add(BorrowTime + margin); ; time.Sleep(retry) {
		if err := r.Borrow(e); !errors.Is(err, unix.EADDRINUSE) || time.Now().After(deadline) {
			return err
		}
	}
}

// Borrow is Listen for a port that may be someone else's, so it does not wait.
// Release it within BorrowTime, unless it proves to be this receiver's.
func (r *Receiver) Borrow(e Endpoint) error {
	if r.links == nil && e.Address.Addr().IsMulticast() {
		r.links = watchLinks()
	}
	s, err := newSocket(e)
	if err != nil {
		return fmt.Errorf("cannot listen on %v: %w", e.Address, err)
	}
	r.sockets = append(r.sockets, s)
	return nil
}

// Release closes the socket of e, once the datagram that is being written is done with.
func (r *Receiver) Release(e Endpoint) {
	for _, s := range r.sockets {
		if s.Address == e.Address && s.Tag == e.Tag {
			s.released = true
		}
	}
}

// SetMaxDelay says how long datagrams may be left in the kernel, so as to read
// many at once. It is 0 at first. A datagram's Time is its arrival all the same.
func (r *Receiver) SetMaxDelay(d time.Duration) { r.maxDelay = d }

// Arrival returns when the latest datagram to be written reached this machine.
func (r *Receiver) Arrival() time.Time { return r.start.Add(r.latest) }

// Feed is a datagram.Feed that ends only with ctx, an error or Close. It may be called once.
func (r *Receiver) Feed(ctx context.Context, w datagram.Writer) error {
	r.running.Lock()
	defer r.running.Unlock()
	defer context.AfterFunc(ctx, r.wake)()
	heard := -tickSpell
	for !wait.Done(ctx) && !wait.Done(r.closed) {
		now := time.Since(r.start)
		err := r.fill()
		if err != nil {
			return err
		}
		idle, behind := r.earliest() == nil, false
		if idle {
			// The time is from before the reads, so nothing unread can be older.
			r.tick.Time = now
			err = r.write(w, &r.tick)
		} else {
			heard = now
			behind, err = r.drain(w)
		}
		r.closeReleased()
		r.rejoin(now)
		if err == nil && !behind {
			err = r.rest(now-heard, idle)
		}
		if err != nil {
			return err
		}
	}
	if r.sleep == 0 || wait.Done(r.closed) {
		return nil
	}
	return r.finish(w)
}

// finish writes what came during the last sleep.
func (r *Receiver) finish(w datagram.Writer) (err error) {
	end := time.Since(r.start)
	for behind := true; behind && err == nil && r.latest < end; {
		err = r.fill()
		if err == nil {
			behind, err = r.drain(w)
		}
	}
	return err
}

// rest waits until it is time to read again.
func (r *Receiver) rest(silence time.Duration, idle bool) error {
	if silence >= tickSpell {
		r.sleep = 0
		return r.awaitTraffic()
	}
	// Sleeps grow from nothing, so that a new flow is measured before it can overflow a buffer.
	r.sleep = min(r.sleep*3/2+nap, r.maxDelay)
	for _, s := range r.sockets {
		r.sleep = s.meter.limit(r.sleep)
	}
	switch {
	case r.sleep >= shortestSleep:
		r.sleeper.Sleep(r.sleep)
		woke := time.Since(r.start)
		for _, s := range r.sockets {
			s.weigh(woke)
		}
		return nil
	case !idle && r.gap < nap:
		pause := unix.NsecToTimeval(nap.Nanoseconds())
		_, _ = unix.Select(0, nil, nil, nil, &pause)
		return nil
	}
	return r.poll(int(tickInterval.Milliseconds()))
}

// poll waits for a datagram or for other descriptors, for so many milliseconds unless that is negative.
func (r *Receiver) poll(timeout int, others ...int) error {
	r.polls = append(r.polls[:0], unix.PollFd{Fd: int32(r.wakeReader.Fd()), Events: unix.POLLIN})
	for _, s := range r.sockets {
		r.polls = append(r.polls, unix.PollFd{Fd: int32(s.fd), Events: unix.POLLIN})
	}
	for _, fd := range others {
		r.polls = append(r.polls, unix.PollFd{Fd: int32(fd), Events: unix.POLLIN})
	}
	if _, err := unix.Poll(r.polls, timeout); !errors.Is(err, unix.EINTR) {
		return os.NewSyscallError("poll", err)
	}
	return nil
}

// fill reads each socket that has nothing left in its queue.
func (r *Receiver) fill() error {
	for _, s := range r.sockets {
		if s.next < len(s.queue) {
			s.suspect = false
			continue
		}
		s.queue, s.next = s.queue[:0], 0
		err := s.read(&r.stampClock)
		nothingWaits := errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.EINTR)
		if err != nil && !nothingWaits {
			return fmt.Errorf("receiving on %v: %w", s.Address, err)
		}
		s.suspect = s.suspect && len(s.queue) == 0
	}
	return nil
}

// drain writes what is queued, but stops at the end of a full batch, and reports
// that: more may be waiting behind it that is older than the other queues.
func (r *Receiver) drain(w datagram.Writer) (behind bool, err error) {
	for s := r.earliest(); s != nil; s = r.earliest() {
		s.next++
		if err := r.write(w, &s.queue[s.next-1]); err != nil {
			return false, err
		}
		if s.next == batchSize {
			return true, nil
		}
	}
	return false, nil
}

func (r *Receiver) write(w datagram.Writer, d *datagram.Datagram) error {
	step := max(0, d.Time-r.latest)
	r.latest += step
	r.gap += (step - r.gap) / gapSmoothing
	d.Time = r.latest
	return w.WriteDatagram(d)
}

func (r *Receiver) earliest() (first *socket) {
	for _, s := range r.sockets {
		if s.next == len(s.queue) {
			continue
		}
		if first == nil || s.queue[s.next].Time < first.queue[first.next].Time {
			first = s
		}
	}
	return first
}

func (r *Receiver) closeReleased() {
	r.sockets = slices.DeleteFunc(r.sockets, func(s *socket) bool {
		if s.released {
			_ = s.close() // nothing was written to it
		}
		return s.released
	})
}

// wake fails only after Close, when there is nothing to wake.
func (r *Receiver) wake() { _, _ = r.wakeWriter.Write([]byte{0}) }

// Close ends Feed, waits for it, and leaves the groups.
func (r *Receiver) Close() error {
	r.close()
	r.wake()
	r.running.Lock()
	defer r.running.Unlock()
	if r.wakeReader == nil {
		return nil
	}
	err := errors.Join(r.wakeReader.Close(), r.wakeWriter.Close(), r.sleeper.Close())
	for _, s := range r.sockets {
		err = errors.Join(err, s.close())
	}
	if r.links != nil {
		r.links.close()
	}
	r.wakeReader, r.sockets = nil, nil
	return err
}
