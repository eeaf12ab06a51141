package track

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"example.com/aspectd/internal/media"
)

// The video of any container goes by these numbers.
const (
	program media.Program = 1
	pid     media.PID     = 256

	serviceName = "(copied by FFmpeg)"
)

// Config says how to read a track. All of it may be zero.
type Config struct {
	Selection media.Selection
	Authority Authority
	// Lead is added to the container's time stamps.
	Lead media.Ticks
	// KeepTimes gives pictures the time stamps that a player sees. Otherwise they run on across splices.
	KeepTimes bool
	// Stream is given MPEG-2, H.264 and HEVC as a transport stream, ahead of their pictures.
	Stream io.Writer
	// NeedsStream makes any other video an error.
	NeedsStream bool
	// Cropped is told how frames are cropped, if at all, before the first and at each change.
	Cropped func(Crop)
	// Warn is told of the first difference of each kind between video and container, and of changes that cannot be seen.
	Warn func(string)
}

// Source is a media.Source of one programme.
type Source struct {
	packets PacketReader
	closer  io.Closer

	busy     sync.Mutex // held while the pipeline runs
	pipeline *pipeline
	ended    bool

	mu        sync.Mutex
	selection media.Selection
	services  []media.Service // one for each codec
}

// NewSource returns a Source that closes closer when it is closed.
func NewSource(packets PacketReader, closer io.Closer, config Config) *Source {
	return &Source{packets: packets, closer: closer, selection: config.Selection, pipeline: newPipeline(config)}
}

// Run implements media.Source.
func (s *Source) Run(ctx context.Context, sink media.Sink) error {
	s.pipeline.deliver = func(p media.Picture) {
		isSelected := s.count(p)
		if isSelected {
			sink.Clock(p.Due)
			sink.Picture(p)
		}
	}
	// Nothing can interrupt a Read of standard input, so it may have to be left behind.
	done := make(chan error, 1)
	go func() { done <- s.feed() }()
	var err error
	select {
	case err = <-done:
	case <-ctx.Done():
	}

	s.busy.Lock()
	defer s.busy.Unlock()
	s.ended = true
	flushErr := s.pipeline.flush()
	switch {
	case ctx.Err() != nil:
	case !errors.Is(err, io.EOF):
		return err
	case flushErr != nil:
		return flushErr
	}
	return s.diagnose()
}

func (s *Source) feed() error {
	for {
		p, err := s.packets.Next()
		if err == nil {
			err = s.take(&p)
		}
		if err != nil {
			return err
		}
	}
}

func (s *Source) take(p *Packet) error {
	s.busy.Lock()
	defer s.busy.Unlock()
	if s.ended {
		return io.EOF
	}
	return s.pipeline.take(p)
}

// count reports whether p is selected, and counts it if so.
func (s *Source) count(p media.Picture) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !admits(s.selection) {
		return false
	}
	i := slices.IndexFunc(s.services, func(service media.Service) bool { return service.Stream == p.Stream })
	if i < 0 {
		i = len(s.services)
		s.services = append(s.services, media.Service{Stream: p.Stream, Name: serviceName})
	}
	s.services[i].Frames++
	return true
}

func admits(s media.Selection) bool {
	admitsProgram := s.Program == 0 || s.Program == program
	admitsPID := s.PID == 0 || s.PID == pid
	return admitsProgram && admitsPID
}

func (s *Source) diagnose() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case len(s.services) > 0:
		return nil
	case !admits(s.selection):
		return fmt.Errorf("%w: a container's video is programme %v, PID %v, and there is no other", media.ErrNoPicture, program, pid)
	}
	return fmt.Errorf("%w: no frame of the video has a size", media.ErrNoPicture)
}

// Select implements media.Source.
func (s *Source) Select(selection media.Selection) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.selection = selection
}

// Summary implements media.Source.
func (s *Source) Summary() media.Summary {
	s.mu.Lock()
	defer s.mu.Unlock()
	summary := media.Summary{Services: slices.Clone(s.services)}
	summary.Damage.Add("bad video headers", s.pipeline.badHeaders.Load())
	return summary
}

// Close implements media.Source.
func (s *Source) Close() error { return s.closer.Close() }
