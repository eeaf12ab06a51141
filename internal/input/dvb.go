package input

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"time"

	"example.com/aspectd/hal/linux"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts"
	"example.com/aspectd/internal/mpegts/ts"
	"example.com/aspectd/internal/timeline"
	"example.com/aspectd/internal/wait"
)

const (
	everyPID = 0x2000
	// A demux has 16 or 32 filters, which the player needs too.
	mostFilters, fewestFilters = 8, 4
	// dvbBuffer is what a driver that ignores our request for more is taken to hold.
	dvbBuffer = 1 << 20
	// After silenceLimit the device is closed for restInterval. Unplugging wakes no
	// reader, and cannot finish until all have closed.
	silenceLimit = 2 * time.Second
	restInterval = 500 * time.Millisecond
)

// filter is a linux.DVBFilter.
type filter interface {
	io.ReadCloser
	Add(pid uint16) error
	AddTable(pid uint16) error
	Remove(pid uint16) error
}

// dvbSource reads the kernel's demux device.
type dvbSource struct {
	tuner *Tuner
	// patient means that a device that fails is waited for.
	patient bool
	tap     io.Writer
	warn    func(string)
	batches batches
	relay   relay

	mu        sync.Mutex
	demux     *mpegts.Demux
	selection media.Selection
	overflows int64
	failure   error // why the device is not open
}

// relay stands for the sink, which is not known until Run.
type relay struct{ media.Sink }

func (r *relay) Selected(number media.SelectionNumber, answer media.Answer) {
	media.Reply(r.Sink, number, answer)
}

func openDVB(url string, options Options) (*Input, error) {
	if options.Network != nil {
		return nil, errors.New("a tuner cannot be put behind the modelled network: record it first")
	}
	if _, err := linux.ParseDVB(url); err != nil {
		return nil, err
	}
	s := newDVBSource(options)
	if s.tuner == nil {
		s.tuner = NewTuner(url)
		s.tuner.Playback() // finds the decoder's demux
	}
	return &Input{Source: s, Pacing: timeline.Sender, Live: true}, nil
}

func newDVBSource(options Options) *dvbSource {
	s := &dvbSource{
		tuner: options.Tuner, patient: options.Tuner != nil, tap: options.Stream, warn: options.Warn,
		selection: options.Selection, batches: batches{slack: options.Slack, capacity: dvbBuffer},
	}
	s.demux = mpegts.New(&s.relay, s.selection)
	return s
}

func (s *dvbSource) Run(ctx context.Context, sink media.Sink) error {
	s.relay.Sink = sink
	for number := s.tuner.current(); !wait.Done(ctx); {
		err := s.read(ctx, number)
		if err != nil && !s.patient {
			return err
		}
		if next := s.tuner.current(); next != number { // another demux may carry another multiplex
			number = next
			sink.Retuned()
			s.mu.Lock()
			s.demux = mpegts.New(&s.relay, s.selection)
			s.mu.Unlock()
			continue
		}
		s.setFailure(err)
		wait.For(ctx, restInterval)
	}
	return s.demux.Close()
}

func (s *dvbSource) setFailure(err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.failure = err
}

// read reads one demux until it fails, falls silent or is no longer the decoder's.
func (s *dvbSource) read(ctx context.Context, number int) error {
	feed, err := s.start(number)
	if err != nil {
		return err
	}
	defer feed.Close()
	s.setFailure(nil)
	buffer := make([]byte, 512*ts.PacketSize)
	for heard, emptied := time.Now(), false; !wait.Done(ctx) && s.tuner.current() == number; {
		if err := feed.adjust(s.demux); err != nil {
			return err
		}
		if emptied {
			s.batches.nap(ctx)
		}
		n, err := feed.Read(buffer)
		if emptied = n < len(buffer); n > 0 {
			heard, s.batches.bytes = time.Now(), s.batches.bytes+n
			s.tuner.heard(true)
			if err := s.write(buffer[:n]); err != nil {
				return err
			}
		}
		switch {
		case errors.Is(err, linux.ErrOverflow):
			s.mu.Lock()
			s.overflows++
			s.mu.Unlock()
			s.demux.Gap()
		case err != nil:
			return err
		case s.patient && time.Since(heard) > silenceLimit:
			s.tuner.heard(false)
			return nil
		}
	}
	return nil
}

func (s *dvbSource) write(packets []byte) error {
	if s.tap != nil {
		if _, err := s.tap.Write(packets); err != nil {
			return err
		}
	}
	_, err := s.demux.Write(packets)
	return err
}

// start asks for the whole multiplex where all of it is wanted and the demux
// agrees, and otherwise for the PAT.
func (s *dvbSource) start(number int) (*feed, error) {
	s.mu.Lock()
	all := s.selection.All || s.tap != nil
	s.mu.Unlock()
	if all {
		if whole, err := s.tuner.adapter.filter(number, everyPID); err == nil {
			return &feed{filter: whole}, nil
		}
	}
	pat, err := s.tuner.adapter.filter(number, 0)
	if err != nil {
		return nil, err
	}
	f := &feed{filter: pat, pids: []media.PID{0}, limit: mostFilters}
	if all {
		f.limit = 3 * mostFilters
		if s.warn != nil {
			s.warn("the demux refuses the whole multiplex, so only tables and video are read, as far as its filters go")
		}
	}
	return f, nil
}

// feed is a filter and the PIDs that it passes.
type feed struct {
	filter
	pids  []media.PID
	limit int // 0 for the whole multiplex
}

// adjust has the filter pass what the demux needs now. If the driver runs out of
// filters, it leaves the player one if it can, and makes do with the rest.
func (f *feed) adjust(demux *mpegts.Demux) error {
	if f.limit == 0 {
		return nil
	}
	needed := demux.Filter(f.limit)
	unneeded := func(pid media.PID) bool { return !slices.Contains(needed, pid) }
	for _, pid := range f.pids {
		if unneeded(pid) {
			_ = f.Remove(uint16(pid)) // the filter is free even if the close fails
		}
	}
	f.pids = slices.DeleteFunc(f.pids, unneeded)
	for _, pid := range needed {
		if slices.Contains(f.pids, pid) {
			continue
		}
		add := f.Add
		if demux.CarriesTable(pid) {
			add = f.AddTable
		}
		err := add(uint16(pid))
		switch {
		case err == nil:
			f.pids = append(f.pids, pid)
		case f.limit > fewestFilters:
			f.limit = max(len(f.pids)-1, fewestFilters)
			return f.adjust(demux)
		default:
			return fmt.Errorf("the demux has no filter free for PID %v: %w", pid, err)
		}
	}
	return nil
}

func (s *dvbSource) Select(selection media.Selection) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.selection = selection
	s.demux.Select(selection)
}

func (s *dvbSource) Summary() media.Summary {
	s.mu.Lock()
	defer s.mu.Unlock()
	summary := s.demux.Summary()
	summary.Damage.Add("buffer overflows", s.overflows)
	if s.failure != nil {
		summary.NoPicture = s.failure.Error()
	} else if summary.Packets == 0 {
		summary.NoPicture = "the demux delivers nothing: has a player tuned it?"
	}
	return summary
}

// Close has nothing to do: the device is open only during Run.
func (*dvbSource) Close() error { return nil }
