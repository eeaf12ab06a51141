// Package ingest is the media.Source for video over IP: transport streams in UDP
// or RTP (SMPTE ST 2022-2 to -4), SDI (ST 2022-6), and uncompressed video with its
// ancillary data (ST 2110-20 and -40), with FEC and two legs for any of them.
//
// Datagrams come from sockets or from a capture, and pass through these stages:
//
//	feed ─► detector ─► routes ─► [network] ─► flowReceiver ─► sink
//
// The detector works out what each flow carries, and chooses the flows to receive. The
// routes assign each datagram to a flow and a leg. The network is optional, and models
// loss and delay. The flowReceiver orders, repairs and unpacks each flow.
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

// Options configure a Source, and may all be left unset. Stream, Frames and Warn are
// called from Run.
type Options struct {
	Selection media.Selection
	// SDP describes the flows.
	SDP *sdpfile.SessionDescription
	// Flow says which flow to receive, if there are several.
	Flow FlowChoice
	// Interfaces names the interface on which each leg joins its groups. One name serves both.
	Interfaces []string
	// Network stands between the input and the receiver.
	Network Network

	// Stream receives the repaired transport stream.
	Stream io.Writer
	// Frames receives each uncompressed frame. If it is nil, no frame is unpacked.
	Frames func(frame.Received)
	// Warn is told what was assumed or left out. The text may have several lines.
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

// Source is the media.Source for an IP input. It can be run only once.
type Source struct {
	feed    datagram.Feed
	options Options
	// These are set only if the source reads sockets.
	sockets   *udp.Receiver
	fecTrial  fecTrial
	listening []ChosenFlow

	routes    routes
	path      Path // nil until a flow is being received
	sink      unlockedSink
	streamErr error // the first error from writing to Options.Stream

	// mu guards the fields below, and the receiver's counters. Run holds it except while
	// it waits for input or calls out, so a sink may block, or call Summary.
	mu           sync.Mutex
	receiver     *flowReceiver
	selection    media.Selection
	refusal      error // why a live flow is not being received
	unrecognised int64 // datagrams that were not video
	truncated    bool  // the capture ends in the middle of a packet
}

// detector takes a feed's datagrams, and connects the Source once it knows the flows.
type detector interface {
	datagram.Writer
	// finish is called at the end of the input. If the Source is not connected yet,
	// it connects it, or says why it cannot.
	finish() error
}

// New returns a Source for a feed that ends, such as a capture. Its flows are
// identified by Options.SDP, or else by their content.
func New(feed datagram.Feed, options Options) *Source {
	s := &Source{feed: feed, options: options, selection: options.Selection}
	s.sink.mu = &s.mu
	return s
}

func (s *Source) warn(text string) {
	defer unlocked(&s.mu).Lock()
	s.options.warn(text)
}

// unlocked unlocks mu and returns it. "defer unlocked(mu).Lock()" thus releases the
// lock until the calling function returns.
func unlocked(mu *sync.Mutex) *sync.Mutex {
	mu.Unlock()
	return mu
}

// Live reports whether the source reads sockets. It then has no end, and the sender sets its pace.
func (s *Source) Live() bool { return s.sockets != nil }

// Run implements media.Source.
func (s *Source) Run(ctx context.Context, sink media.Sink) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.sink.sink, s.sink.sockets = sink, s.sockets
	in, err := s.newDetector()
	if err != nil {
		return err
	}
	err = s.read(ctx, in)
	s.truncated = errors.Is(err, datagram.ErrTruncated)
	if err == nil || s.truncated {
		err = in.finish()
	}
	if s.path != nil {
		flushErr := s.path.Flush()
		return cmp.Or(err, flushErr, s.receiver.whyNoPicture())
	}
	if s.truncated {
		return fmt.Errorf("%w\n(%w)", err, datagram.ErrTruncated)
	}
	return err
}

func (s *Source) newDetector() (detector, error) {
	if s.Live() {
		return s.newLiveDetector()
	}
	return s.newCaptureDetector(), nil
}

// read runs the feed, and holds the lock only while a datagram is being handled.
func (s *Source) read(ctx context.Context, in detector) error {
	defer unlocked(&s.mu).Lock()
	return s.feed(ctx, datagram.WriterFunc(func(d *datagram.Datagram) error {
		s.mu.Lock()
		defer s.mu.Unlock()
		return in.WriteDatagram(d)
	}))
}

// connect starts to receive flows, in place of any that were being received.
func (s *Source) connect(flows []ChosenFlow) error {
	if s.path != nil {
		if err := s.path.Flush(); err != nil {
			return err
		}
		s.sink.Retuned()
	}
	s.sink.begin(flows[0].Encoding == sdpfile.MP2T)
	s.path, s.refusal = nil, nil
	s.routes = routesOf(flows)
	r := &flowReceiver{source: s}
	var path Path = r
	if s.options.Network != nil {
		var err error
		path, err = s.options.Network.Connect(flows, r)
		if err != nil {
			return err
		}
	}
	if err := r.open(flows); err != nil {
		return err
	}
	s.receiver, s.path = r, path
	return nil
}

// forward sends d down the path if it is a tick or belongs to a flow that is being
// received, and reports whether it did.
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
		waiting := media.FlowCounts{Kind: "no video yet", Legs: make([]media.LegCounts, len(s.listening[0].Legs))}
		nameLegs(&waiting, &s.listening[0])
		summary.Flows = append(summary.Flows, waiting)
		summary.NoPicture = reason(s.whyUnconnected())
	}
	summary.Damage.Add("datagrams that were not video", s.unrecognised)
	if s.truncated {
		summary.Damage.Add("packets cut off by the end of the capture", 1)
	}
	return summary
}

// Close implements media.Source. It closes sockets only: a capture's reader belongs to the caller.
func (s *Source) Close() error {
	if s.sockets == nil {
		return nil
	}
	return s.sockets.Close()
}

// reason returns the text of an error from noPicture without its prefix, or "" for nil.
func reason(err error) string {
	if err == nil {
		return ""
	}
	return strings.TrimPrefix(err.Error(), media.ErrNoPicture.Error()+": ")
}

// noPicture returns a media.ErrNoPicture that names its cause.
func noPicture(format string, values ...any) error {
	return fmt.Errorf("%w: %w", media.ErrNoPicture, fmt.Errorf(format, values...))
}
