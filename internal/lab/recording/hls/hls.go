// Package hls follows an HLS playlist, and gives it as periods: runs of segments that
// each make one plain file. FFmpeg would join them all, and so lose an advert that has
// another PID or another init segment. No maintained library allows more than one init segment.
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

// Config is what a Follower needs of its caller.
type Config struct {
	// Fetch opens a resource. It returns where that led, after any redirect.
	Fetch func(context.Context, Resource) (io.ReadCloser, *url.URL, error)
	// IsFatal reports whether a segment's error ends the stream. Any other is a warning.
	IsFatal func(error) bool
	Warn    func(string)
	// Patience is how long a live playlist may stay as it is, or three segments if that is longer.
	Patience time.Duration
}

// Follower reads a playlist, and loads it again while it is live.
type Follower struct {
	// Live says that the playlist has no end yet.
	Live bool

	config  Config
	address *url.URL
	target  time.Duration
	queue   []mediaSegment
	next    int64 // the number of the first segment that has not been queued
	ended   bool

	secretURL string
	secret    []byte
}

// Open reads a playlist that came from address. If that lists variants, it takes the first with video.
func Open(ctx context.Context, r io.Reader, address *url.URL, config Config) (*Follower, error) {
	f := &Follower{config: config, address: address}
	list, err := read(r, address)
	if err == nil && len(list.variants) > 0 {
		if len(list.variants) > 1 {
			config.Warn(fmt.Sprintf("there are %d video streams, and only the first is read", len(list.variants)))
		}
		list, err = f.load(ctx, list.variants[0])
	}
	if err != nil {
		return nil, err
	}
	if len(list.segments) == 0 {
		return nil, errNoVideo
	}
	f.next = list.segments[0].number
	f.take(list)
	f.Live = !f.ended
	if f.Live && !list.growing {
		f.queue = f.queue[max(len(f.queue)-liveSegments, 0):]
	}
	return f, nil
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

func (f *Follower) load(ctx context.Context, name string) (*playlist, error) {
	body, address, err := f.config.Fetch(ctx, Resource{URL: name})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", plain.URL(name), err)
	}
	defer body.Close()
	f.address = address
	return read(body, address)
}

// take queues the segments that are new.
func (f *Follower) take(list *playlist) {
	isWeb := f.address.Scheme == "http" || f.address.Scheme == "https"
	f.ended = list.ended || !isWeb
	f.target = min(max(list.target, time.Second), time.Minute)
	if n := len(list.segments); n > 0 && list.segments[n-1].number+int64(n) < f.next {
		f.next = list.segments[0].number // the server has started again
		list.segments[0].discontinuous = true
	}
	for _, segment := range list.segments {
		if segment.number >= f.next {
			segment.discontinuous = segment.discontinuous || segment.number > f.next
			f.queue, f.next = append(f.queue, segment), segment.number+1
		}
	}
}

// await returns once a segment is queued, or with io.EOF.
func (f *Follower) await(ctx context.Context) error {
	patience := max(f.config.Patience, liveSegments*f.target)
	var trouble error
	for began := time.Now(); len(f.queue) == 0; {
		switch {
		case f.ended || ctx.Err() != nil:
			return io.EOF
		case time.Since(began) >= patience:
			return errors.Join(fmt.Errorf("%w for %v", ErrStalled, patience), trouble)
		}
		wait.For(ctx, f.target/2)
		var list *playlist
		list, trouble = f.load(ctx, f.address.String())
		if trouble == nil {
			f.take(list)
		}
	}
	return nil
}

// Period returns the next period, or io.EOF. The one before must have been read to its end.
func (f *Follower) Period(ctx context.Context) (*Period, error) {
	if err := f.await(ctx); err != nil {
		return nil, err
	}
	first := f.queue[0]
	f.queue[0].discontinuous = false
	p := &Period{ctx: ctx, follower: f, init: first.init, current: io.NopCloser(bytes.NewReader(nil))}
	if first.init.URL == "" {
		return p, nil
	}
	header, err := f.open(ctx, first.init, first.initKey, first.number)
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

	ctx      context.Context
	follower *Follower
	init     Resource
	current  io.ReadCloser
	name     string // of the current segment
	reading  sync.Mutex
	err      error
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
	for f := p.follower; p.err == nil; {
		p.err = f.await(p.ctx)
		if p.err != nil {
			return
		}
		next := f.queue[0]
		if next.discontinuous || next.init != p.init {
			p.err = io.EOF
			return
		}
		f.queue, p.name = f.queue[1:], plain.URL(next.URL)
		body, err := f.open(p.ctx, next.Resource, next.key, next.number)
		if err == nil {
			p.current = body
			return
		}
		p.err = p.judge(err)
	}
}

// judge takes the error with which a segment ended. It returns nil if the playlist can go on.
func (p *Period) judge(err error) error {
	switch config := p.follower.config; {
	case errors.Is(err, io.EOF):
	case config.IsFatal(err), errors.Is(err, errEncrypted), p.ctx.Err() != nil:
		return cmp.Or(p.ctx.Err(), err)
	default:
		config.Warn(fmt.Sprintf("the segment %s is lost: %v", p.name, err))
	}
	return nil
}
