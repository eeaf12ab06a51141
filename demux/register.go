package demux

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/input"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts"
	"example.com/aspectd/internal/timeline"
)

// Opener opens the input of that name. It may block until ctx is done, and ctx
// lasts for as long as the input is read. It is called again for each restart.
type Opener func(ctx context.Context, name string) (Input, error)

// Input is what an Opener gives: either Stream or Formats.
type Input struct {
	// Stream is a transport stream. The Demux closes it, which should end a Read.
	Stream io.ReadCloser
	// Live says that Stream comes at its sender's pace, and is to be opened again if
	// it ends. Otherwise it is a recording, which is opened again to change programme.
	Live bool

	// Formats is for a decoder that reads the stream itself. It calls show at each
	// change of format, in order, and returns when ctx is done. If it returns
	// sooner the input is opened again.
	Formats func(ctx context.Context, show func(Picture)) error
}

// Picture is the first picture of a format.
type Picture struct {
	Format afd.Format
	// At is the picture's presentation time, to which the board's delay is added. Zero means now.
	At time.Time
}

var schemes sync.Map // maps a scheme to its Opener

// Register makes open the opener of every input that begins "scheme://", in upper or lower
// case, even if aspectd has that scheme built in. It panics if the scheme is registered twice.
func Register(scheme string, open Opener) {
	if scheme == "" || strings.ContainsAny(scheme, ":/") || open == nil {
		panic(fmt.Sprintf("demux: cannot register %q: give a scheme without \"://\", and an opener", scheme))
	}
	if _, taken := schemes.LoadOrStore(strings.ToLower(scheme), open); taken {
		panic(fmt.Sprintf("demux: the scheme %q is registered twice", scheme))
	}
}

// openAny tries the program's own openers, and then the built-in ones.
func (d *Demux) openAny(ctx context.Context, name string, options input.Options) (*input.Input, error) {
	own, err := Input{}, errors.ErrUnsupported
	if d.config.Open != nil {
		own, err = d.config.Open(ctx, name)
	}
	if errors.Is(err, errors.ErrUnsupported) {
		open, isRegistered := schemes.Load(input.Scheme(name))
		if !isRegistered {
			return d.openBuiltIn(ctx, name, options)
		}
		own, err = open.(Opener)(ctx, name)
	}
	// For a container, aspectctl's stream is a source of pictures itself, as no transport stream could carry them.
	pictures, hasPictures := own.Stream.(media.Source)
	switch {
	case err != nil:
		return nil, fmt.Errorf("%s: %w", name, err)
	case (own.Stream == nil) == (own.Formats == nil):
		return nil, fmt.Errorf("%s: its opener must give either a stream or formats", name)
	case own.Formats != nil:
		return formatSource(own.Formats).input(), nil
	case hasPictures && own.Live:
		return &input.Input{Source: pictures, Pacing: timeline.Sender, Live: true}, nil
	case hasPictures:
		return &input.Input{Source: pictures, Pacing: timeline.File}, nil
	case own.Live:
		return &input.Input{Source: mpegts.NewSource(own.Stream, options.Selection), Pacing: timeline.Sender, Live: true}, nil
	}
	return input.OpenRecording(own.Stream, options), nil
}

func (d *Demux) openBuiltIn(ctx context.Context, name string, options input.Options) (*input.Input, error) {
	if d.config.Input == FromPlayer && !input.Shareable(name) {
		return nil, fmt.Errorf("%s: only a file or a multicast group can be read beside the player", name)
	}
	return input.OpenLive(ctx, name, options)
}

// formatSource is the media.Source of an Input's Formats.
type formatSource func(context.Context, func(Picture)) error

func (formats formatSource) input() *input.Input {
	return &input.Input{Source: formats, Pacing: timeline.Decoder, Live: true}
}

func (formats formatSource) Run(ctx context.Context, sink media.Sink) error {
	var mu sync.Mutex // a vendor's callbacks may come from any thread
	start, count := time.Now(), int64(0)
	return formats(ctx, func(p Picture) {
		mu.Lock()
		defer mu.Unlock()
		clock := time.Since(start)
		due := clock
		if !p.At.IsZero() {
			due = p.At.Sub(start)
		}
		sink.Clock(clock)
		sink.Picture(media.Picture{Format: p.Format, Frame: count, Time: due, Due: due})
		count++
	})
}

func (formatSource) Select(media.Selection) {}
func (formatSource) Summary() media.Summary { return media.Summary{} }
func (formatSource) Close() error           { return nil }
