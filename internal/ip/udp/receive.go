package udp

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/wait"
)

const (
	batchSize = 32
	// Ticks come at this interval once traffic stops, for long enough that every
	// wait for a packet runs out. After that the receiver sleeps.
	tickInterval = 5 * time.Millisecond
	tickSpell    = 2 * time.Second

	// Waking costs more than reading. When datagrams come closer together than this,
	// the receiver naps for as long once it has caught up, and so reads whole batches.
	nap = 100 * time.Microsecond
)

// Receiver reads several sockets as one feed, in the order that the kernel got
// their datagrams. A reader that falls behind thus still sees FEC after its
// media and the legs' true skew.
type Receiver struct {
	sockets []*socket
	polls   []unix.PollFd // the wake pipe, and then the sockets
	// A byte written to wakeWriter ends a poll.
	wakeReader, wakeWriter *os.File

	batch  batch
	start  time.Time
	latest time.Duration
	gap    time.Duration // the mean, of late, from one datagram to the next
	behind bool          // the last batch was full
	tick   datagram.Datagram

	running sync.Mutex
	closed  context.Context
	close   context.CancelFunc
}

type socket struct {
	address netip.AddrPort
	file    *os.File
	fd      int
	buffers []byte
	queue   []datagram.Datagram
	next    int // in queue
}

// NewReceiver returns a receiver with no sockets yet.
func NewReceiver() (*Receiver, error) {
	reader, writer, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	r := &Receiver{wakeReader: reader, wakeWriter: writer, start: time.Now()}
	r.polls = []unix.PollFd{{Fd: int32(reader.Fd()), Events: unix.POLLIN}}
	r.closed, r.close = context.WithCancel(context.Background())
	return r, nil
}

// Listen adds a socket, before Feed is called. Its datagrams carry e.Address as
// To. Only a group's sources are filtered here, as part of joining it.
func (r *Receiver) Listen(e Endpoint) error {
	file, err := openSocket(e)
	if err != nil {
		return fmt.Errorf("cannot listen on %v: %w", e.Address, err)
	}
	s := &socket{address: e.Address, file: file, fd: int(file.Fd())}
	r.sockets = append(r.sockets, s)
	r.polls = append(r.polls, unix.PollFd{Fd: int32(s.fd), Events: unix.POLLIN})
	return nil
}

// Feed is a datagram.Feed that ends only with ctx, an error or Close. It may be called once.
func (r *Receiver) Feed(ctx context.Context, w datagram.Writer) error {
	r.running.Lock()
	defer r.running.Unlock()
	defer context.AfterFunc(ctx, r.wake)()
	heard := -tickSpell
	for !wait.Done(ctx) && !wait.Done(r.closed) {
		now, timeout := time.Since(r.start), -1
		if r.earliest() != nil {
			timeout, heard = 0, now
		} else if now-heard < tickSpell {
			timeout = int(tickInterval.Milliseconds())
		}
		if err := r.fill(timeout); err != nil {
			return err
		}
		var err error
		if r.earliest() == nil {
			// The time is from before the poll, so nothing unread can be older.
			r.tick.Time = now
			err = r.write(w, &r.tick)
		} else {
			err = r.drain(w)
			if r.gap < nap && !r.behind {
				pause := unix.NsecToTimeval(nap.Nanoseconds())
				_, _ = unix.Select(0, nil, nil, nil, &pause) // time.Sleep would take a millisecond
			}
			heard = r.latest
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// fill reads each socket that has datagrams waiting and none left in its queue.
func (r *Receiver) fill(timeout int) error {
	for {
		_, err := unix.Poll(r.polls, timeout)
		if err == nil {
			break
		} else if !errors.Is(err, unix.EINTR) {
			return os.NewSyscallError("poll", err)
		}
	}
	for i, s := range r.sockets {
		if r.polls[i+1].Revents == 0 || s.next < len(s.queue) {
			continue
		}
		if s.buffers == nil {
			s.buffers = make([]byte, batchSize*datagram.MaxSize)
		}
		s.queue, s.next = s.queue[:0], 0
		if err := r.batch.read(s, r.start); err != nil && !errors.Is(err, unix.EAGAIN) && !errors.Is(err, unix.EINTR) {
			return fmt.Errorf("receiving on %v: %w", s.address, err)
		}
	}
	return nil
}

// drain writes what is queued, but stops at the end of a full batch: more may be
// waiting behind it that is older than the other queues.
func (r *Receiver) drain(w datagram.Writer) error {
	for s := r.earliest(); s != nil; s = r.earliest() {
		s.next++
		r.behind = s.next == batchSize
		if err := r.write(w, &s.queue[s.next-1]); err != nil || r.behind {
			return err
		}
	}
	return nil
}

func (r *Receiver) write(w datagram.Writer, d *datagram.Datagram) error {
	step := max(0, d.Time-r.latest)
	r.latest += step
	r.gap += (step - r.gap) / batchSize
	d.Time = r.latest
	return w.WriteDatagram(d)
}

func (r *Receiver) earliest() (first *socket) {
	for _, s := range r.sockets {
		if s.next < len(s.queue) && (first == nil || s.queue[s.next].Time < first.queue[first.next].Time) {
			first = s
		}
	}
	return first
}

// wake fails only after Close, when there is nothing to wake.
func (r *Receiver) wake() { _, _ = r.wakeWriter.Write([]byte{0}) }

// Close ends Feed, waits for it, and leaves the groups.
func (r *Receiver) Close() error {
	r.close()
	r.wake()
	r.running.Lock()
	defer r.running.Unlock()
	if r.polls == nil {
		return nil
	}
	r.polls = nil
	err := errors.Join(r.wakeReader.Close(), r.wakeWriter.Close())
	for _, s := range r.sockets {
		err = errors.Join(err, s.file.Close())
	}
	return err
}

func (s *socket) buffer(i int) []byte { return s.buffers[i*datagram.MaxSize:][:datagram.MaxSize] }

// add queues the datagram that was read into the next buffer.
func (s *socket) add(size int, from netip.AddrPort, arrived time.Duration, cut bool) {
	d := datagram.Datagram{Time: arrived, From: from, To: s.address, Data: s.buffer(len(s.queue))[:size]}
	if cut {
		d.Cut = 1
	}
	s.queue = append(s.queue, d)
}
