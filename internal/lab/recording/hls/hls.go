// Package hls follows an HLS playlist, and gives it as periods: runs of segments that
// each make one plain file. FFmpeg would join them all, and so lose an advert that has
// another PID or another init segment. No kept library has more than one init segment.
package hls

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"sync"
	"time"

	"example.com/aspectd/internal/text/plain"
	"example.com/aspectd/internal/wait"
)

const (
	maxPlaylist = 32 << 20
	// liveSegments is how far from its end a live playlist is joined, as RFC 8216 has it.
	liveSegments = 3
)

// ErrStalled says that a live playlist has stopped growing.
var ErrStalled = errors.New("the playlist had no new segment")

// Config is what a Stream needs of its caller.
type Config struct {
	// Fetch opens a resource. It returns where that led, after any redirect.
	Fetch func(context.Context, Resource) (io.ReadCloser, *url.URL, error)
	// IsFatal reports whether a segment's error ends the stream. Any other is a warning.
	IsFatal func(error) bool
	Warn    func(string)
	// Patience is how long a live playlist may stay as it is, or three segments if that is longer.
	Patience time.Duration
}

// Stream is a playlist that is being followed.
type Stream struct {
	// Live says that the playlist has no end yet.
	Live bool

	config  Config
	address *url.URL
	target  time.Duration
	queue   []segment
	next    int64 // the number of the first segment that has not been queued
	ended   bool

	secretURL string
	secret    []byte
}

// Open reads a playlist that came from address. If that lists variants, it takes the first with video.
func Open(ctx context.Context, r io.Reader, address *url.URL, config Config) (*Stream, error) {
	s := &Stream{config: config, address: address}
	list, err := read(r, address)
	if err == nil && len(list.variants) > 0 {
		if len(list.variants) > 1 {
			config.Warn(fmt.Sprintf("there are %d video streams, and only the first is read", len(list.variants)))
		}
		list, err = s.load(ctx, list.variants[0])
	}
	if err != nil {
		return nil, err
	}
	if len(list.segments) == 0 {
		return nil, errNoVideo
	}
	s.next = list.segments[0].number
	s.take(list)
	s.Live = !s.ended
	if s.Live && !list.growing {
		s.queue = s.queue[max(len(s.queue)-liveSegments, 0):]
	}
	return s, nil
}

func read(r io.Reader, address *url.URL) (*playlist, error) {
	text, err := readAll(r, maxPlaylist)
	if err != nil {
		return nil, err
	}
	if !Sniff(text) {
		return nil, errors.New("it is not a playlist")
	}
	return parse(string(text), address)
}

func readAll(r io.Reader, limit int64) ([]byte, error) {
	b, err := io.ReadAll(io.LimitReader(r, limit+1))
	if int64(len(b)) > limit {
		return nil, fmt.Errorf("it has more than %d bytes", limit)
	}
	return b, err
}

func (s *Stream) load(ctx context.Context, name string) (*playlist, error) {
	body, address, err := s.config.Fetch(ctx, Resource{URL: name})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", plain.URL(name), err)
	}
	defer body.Close()
	s.address = address
	return read(body, address)
}

// take queues the segments that are new.
func (s *Stream) take(list *playlist) {
	isWeb := s.address.Scheme == "http" || s.address.Scheme == "https"
	s.ended = list.ended || !isWeb
	s.target = min(max(list.target, time.Second), time.Minute)
	if n := len(list.segments); n > 0 && list.segments[n-1].number+int64(n) < s.next {
		s.next = list.segments[0].number // the server has started again
		list.segments[0].discontinuous = true
	}
	for _, segment := range list.segments {
		if segment.number >= s.next {
			segment.discontinuous = segment.discontinuous || segment.number > s.next
			s.queue, s.next = append(s.queue, segment), segment.number+1
		}
	}
}

// await returns once a segment is queued, or with io.EOF.
func (s *Stream) await(ctx context.Context) error {
	patience := max(s.config.Patience, liveSegments*s.target)
	var trouble error
	for began := time.Now(); len(s.queue) == 0; {
		switch {
		case s.ended || ctx.Err() != nil:
			return io.EOF
		case time.Since(began) >= patience:
			return errors.Join(fmt.Errorf("%w for %v", ErrStalled, patience), trouble)
		}
		wait.For(ctx, s.target/2)
		var list *playlist
		if list, trouble = s.load(ctx, s.address.String()); trouble == nil {
			s.take(list)
		}
	}
	return nil
}

// Period returns the next period, or io.EOF. The one before must have been read to its end.
func (s *Stream) Period(ctx context.Context) (*Period, error) {
	if err := s.await(ctx); err != nil {
		return nil, err
	}
	first := s.queue[0]
	s.queue[0].discontinuous = false
	p := &Period{ctx: ctx, stream: s, init: first.init, current: io.NopCloser(bytes.NewReader(nil))}
	if first.init.URL == "" {
		return p, nil
	}
	header, err := s.open(ctx, first.init, first.initKey, first.number)
	if err == nil {
		defer header.Close()
		p.Init, err = readAll(header, maxSegment)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", plain.URL(first.init.URL), err)
	}
	p.current = io.NopCloser(bytes.NewReader(p.Init))
	return p, nil
}

// Period is the bytes of an init segment, if there is one, and of the segments that follow it.
type Period struct {
	// Init is the init segment.
	Init []byte

	ctx     context.Context
	stream  *Stream
	init    Resource
	current io.ReadCloser
	name    string // of the current segment
	reading sync.Mutex
	err     error
}

// Read is safe for concurrent use.
func (p *Period) Read(b []byte) (int, error) {
	p.reading.Lock()
	defer p.reading.Unlock()
	for p.err == nil {
		n, err := p.current.Read(b)
		if n > 0 || len(b) == 0 {
			return n, nil
		}
		if err != nil {
			p.current.Close()
			p.err = p.judge(err)
			p.advance()
		}
	}
	return 0, p.err
}

// advance opens the next segment that can be had.
func (p *Period) advance() {
	for s := p.stream; p.err == nil; {
		p.err = s.await(p.ctx)
		if p.err != nil {
			return
		}
		next := s.queue[0]
		if next.discontinuous || next.init != p.init {
			p.err = io.EOF
			return
		}
		s.queue, p.name = s.queue[1:], plain.URL(next.URL)
		body, err := s.open(p.ctx, next.Resource, next.key, next.number)
		if err == nil {
			p.current = body
			return
		}
		p.err = p.judge(err)
	}
}

// judge returns nil if the stream can go on after a segment has ended so.
func (p *Period) judge(err error) error {
	switch config := p.stream.config; {
	case errors.Is(err, io.EOF):
	case config.IsFatal(err), errors.Is(err, errEncrypted), p.ctx.Err() != nil:
		return cmp.Or(p.ctx.Err(), err)
	default:
		config.Warn(fmt.Sprintf("the segment %s is lost: %v", p.name, err))
	}
	return nil
}
