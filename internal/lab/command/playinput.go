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

	"github.com/spf13/cobra"

	"example.com/aspectd/demux"
	"example.com/aspectd/internal/lab/recording"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/internal/text/plain"
)

// playInput gets one input to both mpv and the demux. Where it can, each opens the
// input for itself, so that mpv can seek. Otherwise we read it, and relay it to both.
type playInput struct {
	cmd      *cobra.Command
	name     string
	location string   // what mpv is told to open
	stdin    *os.File // mpv's
	options  recording.Options
	crops    containerCrops
	copied   io.Closer // keeps the temporary file that location names, if it does

	relayed   recording.Recording // zero if there is no relay
	relayTo   io.Writer
	sinks     chan media.Sink // takes the demux's, for a container
	toMPV     *os.File
	toDemux   *io.PipeWriter
	demuxEnd  *io.PipeReader
	stopRelay context.CancelCauseFunc
}

func openPlayInput(ctx context.Context, cmd *cobra.Command, flags *inputFlags, name string) (*playInput, error) {
	f := &playInput{cmd: cmd, name: name, location: name, stdin: os.Stdin}
	var warned sync.Map // as the demux may open a file many times
	f.options = recording.Options{Authority: flags.recording.Authority, Cropped: f.crops.add}
	f.options.Warn = func(text string) {
		if _, again := warned.LoadOrStore(text, true); !again {
			warn(cmd, text)
		}
	}
	if recording.NeedsRelay(name) {
		return f, f.openRelay(ctx, flags)
	}
	path := recording.Path(name)
	if path == "" {
		return f, nil
	}
	_, err := os.Stat(path)
	if err == nil {
		f.location, err = filepath.Abs(path) // so that mpv takes no part of it for a protocol
	}
	return f, err
}

func (f *playInput) openRelay(ctx context.Context, flags *inputFlags) error {
	options, err := flags.options()
	if err != nil {
		return err
	}
	options.Selection.All = true
	options.Warn, options.Cropped = f.options.Warn, f.crops.add
	options.Stdin, options.Stream = f.cmd.InOrStdin(), f
	options.NeedsStream, options.ForPlayer = true, true
	options.Frames = func(frame.Received) {
		f.stopRelay(errors.New("this is uncompressed video: write its frames to a file with dump, and play that"))
	}
	in, err := recording.Open(ctx, f.name, options)
	if err != nil {
		return err
	}
	if in.CopyPath != "" { // it is now a file like any other
		f.location, f.copied = in.CopyPath, in
		return nil
	}
	f.stdin, f.toMPV, err = os.Pipe()
	if err != nil {
		in.Close()
		return err
	}
	f.location, f.relayed = "-", in
	f.demuxEnd, f.toDemux = io.Pipe()
	f.relayTo = io.MultiWriter(f.toDemux, f.toMPV)
	if in.IsContainer {
		f.relayTo, f.sinks = f.toMPV, make(chan media.Sink)
	}
	return nil
}

// Write relays the transport stream.
func (f *playInput) Write(p []byte) (int, error) { return f.relayTo.Write(p) }

// relay passes the input on until it ends. It does nothing if mpv opens the input itself.
func (f *playInput) relay(ctx context.Context) error {
	if f.relayed.Input == nil {
		return nil
	}
	defer f.relayed.Close()
	defer f.toMPV.Close()
	reading, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	f.stopRelay = stop
	var sink media.Sink = media.PictureFunc(func(media.Picture) {})
	if f.relayed.IsContainer {
		select {
		case sink = <-f.sinks:
		case <-ctx.Done():
			return nil
		}
	}
	var err error
	if f.relayed.CopyOriginal != nil {
		err = f.relayed.CopyOriginal(f.toMPV)
	}
	if err == nil {
		err = f.relayed.Run(reading, sink)
	}
	if errors.Is(err, media.ErrNoPicture) && f.relayed.Summary().Packets > 0 {
		err = nil // mpv may make more of it
	}
	if err := cmp.Or(context.Cause(reading), err); err != nil {
		return fmt.Errorf("%s: %w", plain.URL(f.name), err)
	}
	return nil
}

// relayedPictures has the relay give its pictures to the demux.
type relayedPictures struct {
	media.Source
	sinks chan<- media.Sink
}

// Run returns only when ctx is done, as the relay cannot start again.
func (r relayedPictures) Run(ctx context.Context, sink media.Sink) error {
	select {
	case r.sinks <- sink:
		<-ctx.Done()
	case <-ctx.Done():
	}
	return nil
}

// Close does nothing, as the relay closes the input.
func (relayedPictures) Close() error { return nil }

// close ends any write of the relay's, and removes any temporary file.
func (f *playInput) close() {
	if f.copied != nil {
		f.copied.Close()
	}
	if f.toMPV != nil {
		f.stdin.Close()
		f.toMPV.Close()
		f.toDemux.Close()
	}
}

// forDemux returns the name of the demux's input, and the way to open it.
func (f *playInput) forDemux() (name string, open demux.Opener) {
	if f.relayed.Input != nil {
		return f.name, f.openRelayed
	}
	return demux.FromPlayer, f.openBesideMPV
}

func (f *playInput) openRelayed(context.Context, string) (demux.Input, error) {
	if f.relayed.IsContainer {
		return demux.Input{Stream: recording.PictureSource{Source: relayedPictures{f.relayed, f.sinks}}, Live: true}, nil
	}
	return demux.Input{Stream: f.demuxEnd, Live: true}, nil
}

// openBesideMPV opens what mpv is playing. If it cannot, the demux goes by what mpv decodes.
func (f *playInput) openBesideMPV(ctx context.Context, name string) (demux.Input, error) {
	stream, err := recording.Stream(ctx, name, f.options)
	isForDemux := errors.Is(err, errors.ErrUnsupported)
	isUnreadable := err != nil && !isForDemux
	if isUnreadable && ctx.Err() == nil {
		f.options.Warn(fmt.Sprintf("%v; going by the size and shape that mpv gives, with no AFD", err))
		<-ctx.Done() // until mpv opens something else, or the demux would keep trying
	}
	return demux.Input{Stream: stream}, err
}
