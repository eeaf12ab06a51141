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

// readerSource reads a transport stream from a file, a pipe or a device.
type readerSource struct {
	*Demux
	input io.ReadCloser
	busy  sync.Mutex // held while the demux is written to or closed
}

// NewSource returns a Source that reads r, and closes r when it is closed.
func NewSource(r io.ReadCloser, sel media.Selection) media.Source {
	return &readerSource{Demux: New(nil, sel), input: r}
}

func (s *readerSource) Close() error { return s.input.Close() }

func (s *readerSource) Run(ctx context.Context, sink media.Sink) error {
	s.sink = sink
	// Nothing can interrupt a Read of standard input, so it may have to be left behind.
	done := make(chan error, 1)
	go func() { done <- s.readAll(ctx) }()
	var err error
	select {
	case err = <-done:
	case <-ctx.Done():
	}

	s.busy.Lock()
	defer s.busy.Unlock()
	closeErr := s.Demux.Close()
	if err == nil || ctx.Err() != nil {
		return closeErr
	}
	return fmt.Errorf("reading the stream: %w", err)
}

func (s *readerSource) readAll(ctx context.Context) error {
	buffer := make([]byte, readSize)
	for {
		n, err := s.input.Read(buffer)
		wantsMore := s.writeChunk(ctx, buffer[:n])
		if !wantsMore || errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
	}
}

// writeChunk writes b to the demux, and reports whether to go on.
func (s *readerSource) writeChunk(ctx context.Context, b []byte) bool {
	s.busy.Lock()
	defer s.busy.Unlock()
	if ctx.Err() != nil {
		return false
	}
	_, err := s.Write(b)
	return err == nil && (s.size < SyncLimit || !s.isForeign())
}
