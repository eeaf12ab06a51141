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
	// everyPID asks the kernel for the whole multiplex.
	everyPID = 0x2000
	// A demux has 16 or 32 filters, and the player needs some of them too.
	mostFilters, fewestFilters = 8, 4
	// dvbBuffer is how many bytes a driver is assumed to hold, since it may ignore a request for more.
	dvbBuffer = 1 << 20
	// After silenceLimit without data, the device is closed for restInterval. That is because
	// unplugging it wakes no reader, and cannot finish until every reader has closed it.
	silenceLimit = 2 * time.Second
	restInterval = 500 * time.Millisecond
)

// dvbFilter is what is needed of a linux.DVBFilter, so that tests can stand in for one.
type dvbFilter interface {
	io.ReadCloser
	Add(pid uint16) error
	AddTable(pid uint16) error
	Remove(pid uint16) error
}

// dvbSource reads the kernel's demux device.
type dvbSource struct {
	watch *DecoderWatch
	// retries says that a device that fails is opened again, instead of ending Run.
	retries bool
	tap     io.Writer
	warn    func(string)
	pacer   readPacer
	relay   sinkRelay

	mu        sync.Mutex
	demux     *mpegts.Demux
	selection media.Selection
	overflows int64
	failure   error // why the device is not open
}

// sinkRelay passes calls on to the sink. The demux is made before Run, when the sink is not yet known.
type sinkRelay struct{ media.Sink }

func (r *sinkRelay) Selected(number media.SelectionNumber, answer media.SelectionResult) {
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
	if s.watch == nil {
		s.watch = NewDecoderWatch(url)
		s.watch.Playback() // finds the decoder's demux
	}
	return &Input{Source: s, Pacing: timeline.Sender, Live: true}, nil
}

func newDVBSource(options Options) *dvbSource {
	s := &dvbSource{
		watch:     options.DecoderWatch,
		retries:   options.DecoderWatch != nil,
		tap:       options.Stream,
		warn:      options.Warn,
		selection: options.Selection,
		pacer:     readPacer{slack: options.Slack, capacity: dvbBuffer},
	}
	s.demux = mpegts.New(&s.relay, s.selection)
	return s
}

func (s *dvbSource) Run(ctx context.Context, sink media.Sink) error {
	s.relay.Sink = sink
	for number := s.watch.currentDemux(); !wait.Done(ctx); {
		err := s.read(ctx, number)
		if err != nil && !s.retries {
			return err
		}
		if next := s.watch.currentDemux(); next != number { // another demux may carry another multiplex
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
	filters, err := s.start(number)
	if err != nil {
		return err
	}
	defer filters.Close()
	s.setFailure(nil)
	buffer := make([]byte, 512*ts.PacketSize)
	lastData := time.Now()
	emptied := false
	for !wait.Done(ctx) && s.watch.currentDemux() == number {
		if err := filters.adjust(s.demux); err != nil {
			return err
		}
		if emptied {
			s.pacer.nap(ctx)
		}
		n, err := filters.Read(buffer)
		emptied = n < len(buffer)
		if n > 0 {
			lastData = time.Now()
			s.pacer.bytes += n
			s.watch.noteDelivery(true)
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
		case s.retries && time.Since(lastData) > silenceLimit:
			s.watch.noteDelivery(false)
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

// start opens a demux. It asks for the whole multiplex if all of it is wanted and the
// driver allows that, and otherwise for the PAT.
func (s *dvbSource) start(number int) (*filterSet, error) {
	s.mu.Lock()
	all := s.selection.All || s.tap != nil
	s.mu.Unlock()
	if all {
		if whole, err := s.watch.adapter.openFilter(number, everyPID); err == nil {
			return &filterSet{dvbFilter: whole}, nil
		}
	}
	pat, err := s.watch.adapter.openFilter(number, 0)
	if err != nil {
		return nil, err
	}
	f := &filterSet{dvbFilter: pat, pids: []media.PID{0}, limit: mostFilters}
	if all {
		f.limit = 3 * mostFilters
		if s.warn != nil {
			s.warn("the demux refuses the whole multiplex, so only tables and video are read, as far as its filters go")
		}
	}
	return f, nil
}

// filterSet is an open demux and the PIDs that it passes.
type filterSet struct {
	dvbFilter
	pids  []media.PID
	limit int // the most PIDs to ask for, or 0 if the whole multiplex passes
}

// adjust makes the device pass the PIDs that demux needs now. If the driver runs out of filters,
// adjust gives one back for the player if it can, and makes do with the rest.
func (f *filterSet) adjust(demux *mpegts.Demux) error {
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
