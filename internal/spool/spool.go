// Package spool queues output for a reader that may stall, so that the control loop never waits for it.
package spool

import (
	"bytes"
	"context"
	"io"
	"sync/atomic"
)

// depth is how many writes may wait for the reader.
const depth = 256

// Spool passes writes on in order, from a goroutine of its own.
type Spool struct {
	queue   chan []byte
	closing chan struct{}
	closed  chan struct{}
	dropped atomic.Int64
}

// New starts a spool that writes to w. When a stalled reader has caught up, it is sent
// the text that notice returns for the number of writes that it missed.
func New(w io.Writer, notice func(dropped int64) string) *Spool {
	s := &Spool{queue: make(chan []byte, depth), closing: make(chan struct{}), closed: make(chan struct{})}
	go s.drain(w, notice)
	return s
}

// Write never blocks and never fails: it drops p if the spool is full.
func (s *Spool) Write(p []byte) (int, error) {
	select {
	case s.queue <- bytes.Clone(p):
	default:
		s.dropped.Add(1)
	}
	return len(p), nil
}

// Send queues text, and waits for room if it must.
func (s *Spool) Send(ctx context.Context, text string) {
	select {
	case s.queue <- []byte(text):
	case <-ctx.Done():
	}
}

// Close passes on what is waiting, for as long as ctx allows.
func (s *Spool) Close(ctx context.Context) {
	close(s.closing)
	select {
	case <-s.closed:
	case <-ctx.Done():
	}
}

// drain writes the queue to w. It ignores errors, since only the reader that has gone could be told of them.
func (s *Spool) drain(w io.Writer, notice func(int64) string) {
	defer close(s.closed)
	for {
		select {
		case p := <-s.queue:
			_, _ = w.Write(p)
		case <-s.closing:
			if len(s.queue) == 0 {
				return
			}
		}
		if len(s.queue) == 0 && s.dropped.Load() > 0 {
			_, _ = io.WriteString(w, notice(s.dropped.Swap(0)))
		}
	}
}
