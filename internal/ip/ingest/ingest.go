// Package ingest is the media.Source for video over IP: transport streams in UDP
// or RTP (SMPTE ST 2022-2 to -4), SDI (ST 2022-6), and uncompressed video with its
// ancillary data (ST 2110-20 and -40), with FEC and two legs for any of them.
//
//	feed ─► detector ─► routes ─► [network] ─► receiver ─► sink
//	        tells and chooses                  orders, repairs
//	        the flows                          and unpacks each
package ingest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/sdpfile"
	"example.com/aspectd/internal/ip/udp"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/raw/frame"
)

// Options are all optional. The functions and Stream are called from Run.
type Options struct {
	Selection media.Selection
	// SDP describes the flows.
	SDP *sdpfile.Session
	// Flow chooses where there are several.
	Flow Choice
	// Interfaces names the interface on which each leg joins its groups. One name serves both.
	Interfaces []string
	// Network stands between the input and the receiver.
	Network Network

	// Stream is given a transport stream as repaired.
	Stream io.Writer
	// Frames is given each uncompressed frame. Without it none is unpacked.
	Frames func(frame.Received)
	// Warn is told of what was assumed or left out. Its text may have several lines.
	Warn func(string)
}

// interfaceOf returns the name of a leg's interface.
func (o *Options) interfaceOf(leg int) string {
	if len(o.Interfaces) == 0 {
		return ""
	}
	return o.Interfaces[min(leg, len(o.Interfaces)-1)]
}

func (o *Options) warn(text string) {
	if o.Warn != nil {
		o.Warn(text)
	}
}

// Source is a media.Source. It runs once.
type Source struct {
	feed    datagram.Feed
	options Options
	// These are set for sockets only.
	sockets   *udp.Receiver
	fecTrial  fecTrial
	listening []Flow

	routes    routes
	path      Path
	sink      unlockedSink
	streamErr error // of a write to Options.Stream

	// mu guards the rest, and what the receiver counts. Run holds it except while
	// it waits for input or calls out, so a sink may block, or call Summary.
	mu           sync.Mutex
	receiver     *receiver
	selection    media.Selection
	refusal      error // why a live flow is not being received
	unrecognised int64
	truncated    bool
}

// detector takes a feed's datagrams, and connects the Source once it knows the flows.
type detector interface {
	datagram.Writer
	// finish connects at the end of the input, if that is still to do and can be done.
	finish() error
}

// New returns the source of a feed that ends, such as a capture. Its flows are
// told by Options.SDP, or else by their content.
func New(feed datagram.Feed, options Options) *Source {
	s := &Source{feed: feed, options: options, selection: options.Selection}
	s.sink.mu = &s.mu
	return s
}

func (s *Source) warn(text string) {
	defer unlocked(&s.mu).Lock()
	s.options.warn(text)
}

// unlocked unlocks mu, for a caller that defers locking it again.
func unlocked(mu *sync.Mutex) *sync.Mutex {
	mu.Unlock()
	return mu
}

// Live reports whether the source reads sockets, and so has no end and a pace of its own.
func (s *Source) Live() bool { return s.sockets != nil }

// Run implements media.Source.
func (s *Source) Run(ctx context.Context, sink media.Sink) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.sink.sink, s.sink.sockets = sink, s.sockets
	var in detector = s.newRecorded()
	if s.Live() {
		var err error
		if in, err = s.newLive(); err != nil {
			return err
		}
	}
	err := s.read(ctx, in)
	if s.truncated = errors.Is(err, datagram.ErrTruncated); s.truncated {
		err = nil
	}
	if err == nil {
		err = in.finish()
	}
	if s.path != nil {
		return cmp.Or(err, s.path.Flush(), s.receiver.verdict())
	}
	if s.truncated {
		return fmt.Errorf("%w\n(%w)", err, datagram.ErrTruncated)
	}
	return err
}

func (s *Source) read(ctx context.Context, in detector) error {
	defer unlocked(&s.mu).Lock()
	return s.feed(ctx, datagram.WriterFunc(func(d *datagram.Datagram) error {
		s.mu.Lock()
		defer s.mu.Unlock()
		return in.WriteDatagram(d)
	}))
}

// connect starts to receive flows, in place of any before.
func (s *Source) connect(flows []Flow) error {
	if s.path != nil {
		if err := s.path.Flush(); err != nil {
			return err
		}
		s.sink.Retuned()
	}
	s.sink.begin(flows[0].Encoding == sdpfile.MP2T)
	s.path, s.refusal, s.routes = nil, nil, routesOf(flows)
	r := &receiver{source: s}
	var path Path = r
	if s.options.Network != nil {
		var err error
		if path, err = s.options.Network.Connect(flows, r); err != nil {
			return err
		}
	}
	if err := r.open(flows); err != nil {
		return err
	}
	s.receiver, s.path = r, path
	return nil
}

// forward reports whether d belongs to a flow that is being received.
func (s *Source) forward(d *datagram.Datagram) (bool, error) {
	route, ok := s.routes.find(d)
	if !ok && !d.IsTick() {
		return false, nil
	}
	return true, s.path.Send(route, d)
}

func (s *Source) replay(stored datagram.Recording) error {
	for i := range stored {
		if _, err := s.forward(&stored[i]); err != nil {
			return err
		}
	}
	return nil
}

// Select implements media.Source. Uncompressed video has one stream, and ignores it.
func (s *Source) Select(selection media.Selection) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.selection = selection
	if s.receiver != nil && s.receiver.stream != nil {
		s.receiver.stream.demux.Select(selection)
	}
}

// Summary implements media.Source.
func (s *Source) Summary() (summary media.Summary) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.receiver != nil {
		summary = s.receiver.summary()
	} else if s.Live() {
		waiting := media.Flow{Kind: "no video yet", Legs: make([]media.Leg, len(s.listening[0].Legs))}
		nameLegs(&waiting, &s.listening[0])
		summary.Flows, summary.NoPicture = append(summary.Flows, waiting), reason(s.whyUnconnected())
	}
	summary.Damage.Add("datagrams that were not video", s.unrecognised)
	if s.truncated {
		summary.Damage.Add("packets cut off by the end of the capture", 1)
	}
	return summary
}

// Close implements media.Source. It leaves the reader of a capture to its owner.
func (s *Source) Close() error {
	if s.sockets == nil {
		return nil
	}
	return s.sockets.Close()
}

// reason returns the cause that an error of noPicture names, or "" for nil.
func reason(err error) string {
	if err == nil {
		return ""
	}
	return strings.TrimPrefix(err.Error(), media.ErrNoPicture.Error()+": ")
}

func noPicture(format string, values ...any) error {
	return fmt.Errorf("%w: %w", media.ErrNoPicture, fmt.Errorf(format, values...))
}
