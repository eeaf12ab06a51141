package command

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"

	"example.com/aspectd/afd"
	"example.com/aspectd/demux"
	"example.com/aspectd/hal/mpv"
	"example.com/aspectd/internal/lab/recording"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/internal/text/plain"
)

// playFeed gets one input to both mpv and the demux. Where it can, each opens the
// input for itself, so that mpv can seek. Otherwise we read it, and relay it to both.
type playFeed struct {
	cmd      *cobra.Command
	name     string
	location string // for mpv
	stdin    *os.File
	options  recording.Options
	crops    crops

	relayed      recording.Input // zero if there is no relay
	relayTo      io.Writer
	sinks        chan media.Sink // takes the demux's, for a container
	toMPV        *os.File
	toDemux      *io.PipeWriter
	demuxEnd     *io.PipeReader
	uncompressed context.CancelCauseFunc
}

func newPlayFeed(ctx context.Context, cmd *cobra.Command, flags *inputFlags, name string) (f *playFeed, err error) {
	f = &playFeed{cmd: cmd, name: name, location: name, stdin: os.Stdin}
	var warned sync.Map // as the demux may open a file many times
	f.options = recording.Options{Authority: flags.recording.Authority, Cropped: f.crops.add}
	f.options.Warn = func(text string) {
		if _, again := warned.LoadOrStore(text, true); !again {
			warn(cmd, text)
		}
	}
	if !recording.NeedsRelay(name) {
		if path := recording.Path(name); path != "" {
			if _, err := os.Stat(path); err != nil {
				return nil, err
			}
			f.location, err = filepath.Abs(path) // so that mpv takes no part of it for a protocol
		}
		return f, err
	}
	options, err := flags.options()
	if err != nil {
		return nil, err
	}
	if f.stdin, f.toMPV, err = os.Pipe(); err != nil {
		return nil, err
	}
	f.location = "-"
	f.demuxEnd, f.toDemux = io.Pipe()
	options.Selection.All = true
	options.Warn, options.Cropped, options.Stream = f.options.Warn, f.crops.add, f
	options.Frames = func(frame.Received) {
		f.uncompressed(errors.New("this is uncompressed video: write its frames to a file with dump, and play that"))
	}
	options.Stdin, options.NeedsStream = cmd.InOrStdin(), true
	if f.relayed, err = recording.Open(ctx, name, options); err != nil {
		f.close()
		return nil, err
	}
	f.relayTo = io.MultiWriter(f.toDemux, f.toMPV)
	if f.relayed.IsContainer {
		f.relayTo, f.sinks = f.toMPV, make(chan media.Sink)
	}
	return f, nil
}

// Write relays the transport stream.
func (f *playFeed) Write(p []byte) (int, error) { return f.relayTo.Write(p) }

// run relays the input, if it has to be, until it ends.
func (f *playFeed) run(ctx context.Context) error {
	if f.relayed.Input == nil {
		return nil
	}
	defer f.relayed.Close()
	defer f.toMPV.Close()
	reading, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	f.uncompressed = stop
	var sink media.Sink = media.PictureFunc(func(media.Picture) {})
	if f.relayed.IsContainer {
		select {
		case sink = <-f.sinks:
		case <-ctx.Done():
			return nil
		}
	}
	err := f.relayed.Run(reading, sink)
	if errors.Is(err, media.ErrNoPicture) && f.relayed.Summary().Packets > 0 {
		err = nil // mpv may make more of it
	}
	if err = cmp.Or(context.Cause(reading), err); err != nil {
		return fmt.Errorf("%s: %w", plain.URL(f.name), err)
	}
	return nil
}

// relayedPictures has the relay give its pictures to the demux.
type relayedPictures struct {
	media.Source
	sinks chan<- media.Sink
}

// Run lasts, as the relay cannot start again.
func (r relayedPictures) Run(ctx context.Context, sink media.Sink) error {
	select {
	case r.sinks <- sink:
		<-ctx.Done()
	case <-ctx.Done():
	}
	return nil
}

// Close leaves that to the relay.
func (relayedPictures) Close() error { return nil }

// close ends any write of the relay's.
func (f *playFeed) close() {
	if f.toMPV != nil {
		f.stdin.Close()
		f.toMPV.Close()
		f.toDemux.Close()
	}
}

// playFormats is the demux, or else mpv itself for video that the demux cannot read.
type playFormats struct {
	*demux.Demux
	input      string
	open       demux.Opener
	player     *mpv.Player
	unreadable atomic.Bool
}

func (f *playFeed) formats(player *mpv.Player) *playFormats {
	p := &playFormats{input: demux.FromPlayer, player: player}
	p.open = func(ctx context.Context, name string) (demux.Input, error) {
		stream, err := recording.Stream(ctx, name, f.options)
		if err == nil || errors.Is(err, errors.ErrUnsupported) || ctx.Err() != nil {
			return demux.Input{Stream: stream}, err
		}
		warn(f.cmd, fmt.Sprintf("%v; going by the size and shape that mpv gives, with no AFD", err))
		p.unreadable.Store(true)
		defer p.unreadable.Store(false)
		<-ctx.Done() // until mpv opens something else
		return demux.Input{}, err
	}
	if f.relayed.Input != nil {
		p.input = f.name
		p.open = func(context.Context, string) (demux.Input, error) {
			if f.relayed.IsContainer {
				return demux.Input{Stream: recording.Pictures{Source: relayedPictures{f.relayed, f.sinks}}, Live: true}, nil
			}
			return demux.Input{Stream: f.demuxEnd, Live: true}, nil
		}
	}
	return p
}

func (p *playFormats) Format(now time.Time) (afd.Format, bool) {
	if p.unreadable.Load() {
		return p.player.Format(now)
	}
	return p.Demux.Format(now)
}
