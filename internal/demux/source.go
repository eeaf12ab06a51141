package demux

import (
	"context"
	"errors"
	"fmt"
	"io"

	"example.com/aspectd/internal/media"
)

const (
	// SyncLimit is how far into its input a Source looks for a transport stream.
	SyncLimit = 16 << 20

	readSize = 128 << 10
)

// source reads a transport stream from a file, a pipe or a device.
type source struct {
	*Demux
	input io.ReadCloser
}

// NewSource returns a Source that reads r, and closes r when it is closed.
func NewSource(r io.ReadCloser, sel media.Selection) media.Source {
	return &source{Demux: New(nil, sel), input: r}
}

func (s *source) Close() error { return s.input.Close() }

// chunk is the result of one Read.
type chunk struct {
	data []byte
	err  error
}

func (s *source) Run(ctx context.Context, sink media.Sink) error {
	s.sink = sink
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	chunks := make(chan chunk)
	go s.read(ctx, chunks)

	err := s.consume(ctx, chunks)
	if closeErr := s.Demux.Close(); err == nil {
		return closeErr
	}
	return fmt.Errorf("reading the stream: %w", err)
}

// read has a goroutine to itself, because nothing can interrupt a Read of
// standard input. It fills one buffer while the other is in use.
func (s *source) read(ctx context.Context, chunks chan<- chunk) {
	buffer, spare := make([]byte, readSize), make([]byte, readSize)
	for {
		n, err := s.input.Read(buffer)
		select {
		case chunks <- chunk{buffer[:n], err}:
		case <-ctx.Done():
			return
		}
		if err != nil {
			return
		}
		buffer, spare = spare, buffer
	}
}

func (s *source) consume(ctx context.Context, chunks <-chan chunk) error {
	for s.size < SyncLimit || !s.isForeign() {
		var c chunk
		select {
		case c = <-chunks:
		case <-ctx.Done():
			return nil
		}
		if _, err := s.Write(c.data); err != nil {
			return err
		}
		if errors.Is(c.err, io.EOF) || ctx.Err() != nil {
			break
		}
		if c.err != nil {
			return c.err
		}
	}
	return nil
}
