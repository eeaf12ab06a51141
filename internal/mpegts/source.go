package mpegts

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"

	"example.com/aspectd/internal/media"
)

const (
	// SyncLimit is how far into its input a Source looks for a transport stream.
	SyncLimit = 16 << 20

	readSize = 256 << 10
)

// source reads a transport stream from a file, a pipe or a device.
type source struct {
	*Demux
	input io.ReadCloser
	busy  sync.Mutex // held while the demux is written to or closed
}

// NewSource returns a Source that reads r, and closes r when it is closed.
func NewSource(r io.ReadCloser, sel media.Selection) media.Source {
	return &source{Demux: New(nil, sel), input: r}
}

func (s *source) Close() error { return s.input.Close() }

func (s *source) Run(ctx context.Context, sink media.Sink) error {
	s.sink = sink
	// Nothing can interrupt a Read of standard input, so it may have to be left behind.
	done := make(chan error, 1)
	go func() { done <- s.feed(ctx) }()
	var err error
	select {
	case err = <-done:
	case <-ctx.Done():
	}

	s.busy.Lock()
	defer s.busy.Unlock()
	if closeErr := s.Demux.Close(); err == nil || ctx.Err() != nil {
		return closeErr
	}
	return fmt.Errorf("reading the stream: %w", err)
}

func (s *source) feed(ctx context.Context) error {
	buffer := make([]byte, readSize)
	for {
		n, err := s.input.Read(buffer)
		if !s.take(ctx, buffer[:n]) || errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
	}
}

// take writes b to the demux, and reports whether to go on.
func (s *source) take(ctx context.Context, b []byte) bool {
	s.busy.Lock()
	defer s.busy.Unlock()
	if ctx.Err() != nil {
		return false
	}
	_, err := s.Write(b)
	return err == nil && (s.size < SyncLimit || !s.isForeign())
}
