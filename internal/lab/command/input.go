package command

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/input"
	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/ingest"
	"example.com/aspectd/internal/lab/capture"
	"example.com/aspectd/internal/lab/netsim"
	"example.com/aspectd/internal/lab/recording"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/text/plain"
)

const inputHelp = `INPUT is a file, - for standard input, or a URL: udp://, rtp://, dvb://, http://,
https://, srt:// or rtsp://. A file may be a transport stream, a pcap or pcapng
capture or an SDP file, gzipped or not; they are told apart by content. MP4, MOV,
Matroska, MXF, any other container or bare video, HLS, SRT and RTSP need FFmpeg.
A live input is read until interrupted, or for as long as --for says. A server
that is silent for 30 s ends it, with a warning.`

// oneInput accepts exactly one argument.
func oneInput(_ *cobra.Command, args []string) error {
	if len(args) != 1 {
		return fmt.Errorf("give one INPUT, not %d: a file, - or a URL", len(args))
	}
	return nil
}

// inputFlags holds the flags of every command that reads an INPUT.
type inputFlags struct {
	cli.InputFlags
	limit cli.Duration
	// recording holds the command's own options. With Whole set, --for does not cut a recording by its own time.
	recording recording.Options
	// warnings holds those of the latest read that are not in its summary.
	warnings []string
	// warn prints a warning above the progress bar, while read is running.
	warn func(string)
	// network, if set, gives the modelled network that the flags ask for, or nil.
	network func() (ingest.Network, error)
}

func (f *inputFlags) addFlags(cmd *cobra.Command) {
	f.AddFlags(cmd)
	cli.Flag(cmd, &f.limit, "for", "TIME", "stop after this long, as in 10s; a file goes by its own time")
}

func (f *inputFlags) addAspectFromFlag(cmd *cobra.Command) {
	cli.Flag(cmd, &f.recording.Authority, "aspect-from", "video|container",
		"which to believe when both state a shape or an AFD", "video", "container")
}

// inputPath returns the file that an INPUT is read from, or "".
func inputPath(name string) string {
	if name == input.Stdin {
		return "/dev/stdin" // which may come from a file
	}
	return recording.Path(name)
}

func (f *inputFlags) options() (_ recording.Options, err error) {
	options := f.recording
	options.Options, err = f.Load()
	options.Stream, options.Frames = f.recording.Stream, f.recording.Frames
	if err == nil && f.network != nil {
		options.Network, err = f.network()
	}
	options.Feed = func(head []byte, r io.Reader) datagram.Feed {
		switch {
		case capture.Sniff(head):
			return capture.Feed(r)
		case options.Network != nil:
			return netsim.Packetise(r)
		}
		return nil
	}
	return options, err
}

// read opens an input, has use run it under a progress bar, and then reports on it.
// What use prints to the command's output goes above the bar.
func (f *inputFlags) read(cmd *cobra.Command, name string, use func(context.Context, *input.Input) error) (media.Summary, error) {
	ctx, cancel := context.WithCancel(cmd.Context())
	defer cancel()
	startTimer := sync.OnceFunc(func() {
		if f.limit > 0 {
			time.AfterFunc(f.limit.Duration(), cancel)
		}
	})
	if !recording.IsFile(name) {
		startTimer()
	}
	bar, out := newProgressBar(cmd.ErrOrStderr()), cmd.OutOrStdout()
	cmd.SetOut(bar.Above(out))
	defer cmd.SetOut(out)
	defer bar.Close()

	options, err := f.options()
	if err != nil {
		return media.Summary{}, err
	}
	var warning sync.Mutex
	f.warnings = nil
	f.warn = func(text string) {
		const mostKept = 100
		warning.Lock()
		defer warning.Unlock()
		fmt.Fprintln(bar.Above(cmd.ErrOrStderr()), "warning:", plain.Lines(text))
		if len(f.warnings) < mostKept {
			f.warnings = append(f.warnings, text)
		}
		if f.recording.Warn != nil {
			f.recording.Warn(text)
		}
	}
	options.Warn, options.Meter = f.warn, bar.Meter
	options.Stdin = cmd.InOrStdin()
	if !options.Whole {
		options.Length = f.limit.Duration()
	}
	in, err := recording.Open(ctx, name, options)
	if err != nil {
		return media.Summary{}, err
	}
	defer in.Close()
	if in.Live { // as an SDP file is
		startTimer()
	}
	err = use(ctx, in.Input)
	if err != nil {
		err = fmt.Errorf("%s: %w", plain.URL(name), err)
	}
	bar.Close()
	summary := in.Summary()
	printSummary(cmd, summary, !errors.Is(err, media.ErrNoPicture))
	return summary, err
}

// printSummary writes to standard error, so that the table can be piped.
func printSummary(cmd *cobra.Command, summary media.Summary, withServices bool) {
	var lines []string
	if withServices {
		lines = event.ServiceLines(summary.Services)
	}
	for _, line := range append(lines, event.FlowLines(summary.Flows)...) {
		cmd.PrintErrln(plain.Text(line))
	}
	warn(cmd, summary.Warnings...)
	if len(summary.Damage) > 0 && (withServices || summary.Packets > 0) {
		warn(cmd, "the input is damaged: "+summary.Damage.String())
	}
}

// record returns the summary of the latest read, with all of its warnings.
func (f *inputFlags) record(summary media.Summary) event.Summary {
	summary.Warnings = slices.Concat(f.warnings, summary.Warnings)
	return event.NewSummary(summary)
}

// withSummary ends the JSON of a run that worked with a summary record.
func (f *inputFlags) withSummary(cmd *cobra.Command, json bool, summary media.Summary, err error) error {
	if err != nil || !json {
		return err
	}
	return event.WriteJSON(cmd.OutOrStdout(), f.record(summary))
}

// openPlain opens a file as it is, or standard input for the name "-".
func openPlain(cmd *cobra.Command, name string) (io.ReadCloser, error) {
	if name == input.Stdin {
		return io.NopCloser(cmd.InOrStdin()), nil
	}
	return os.Open(name)
}
