package command

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/input"
	"example.com/aspectd/internal/lab/outfile"
	"example.com/aspectd/internal/lab/recording"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/text/plain"
)

type dumpOptions struct {
	input  inputFlags
	output string
	json   bool
}

func dumpCommand() *cobra.Command {
	o := dumpOptions{input: inputFlags{recording: recording.Options{Whole: true, NeedsStream: true}}}
	cmd := &cobra.Command{
		Use:   "dump -o FILE INPUT",
		Short: "Write the repaired transport stream, or the uncompressed frames",
		Long: "Write what an IP flow carries, after reordering, FEC and the merge of its legs:\n" +
			"the whole transport stream, or planar frames as FFmpeg lays out yuv422p10le and\n" +
			"its kin. FILE is replaced only once all has been written.\n\n" + inputHelp,
		Example: `  aspectctl dump -o repaired.ts capture.pcapng
  aspectctl dump -o frames.yuv --sdp camera.sdp capture.pcap
  aspectctl dump -o ten-seconds.ts --for 10s rtp://239.1.1.1:5000
  aspectctl dump -o - --flow 2 capture.pcap | ffplay -`,
		Args: cli.Arguments{Least: 1, Most: 1, Forgotten: "output"}.Check,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := o.check(cmd, args[0]); err != nil {
				return cli.Usage(err)
			}
			return o.run(cmd, args[0])
		},
	}
	cmd.Flags().StringVarP(&o.output, "output", "o", "", "the `FILE` to write, or - for standard output")
	o.input.addFlags(cmd)
	cmd.Flags().Lookup("program").Hidden = true
	cmd.Flags().Lookup("pid").Hidden = true
	addForceFlag(cmd)
	cli.JSONFlag(cmd, &o.json)
	return cmd
}

func (o *dumpOptions) check(cmd *cobra.Command, name string) error {
	target := o.output
	if target == "-" {
		target = "/dev/stdout"
	}
	switch {
	case o.output == "":
		return errors.New("-o needs a file, or - for standard output")
	case o.input.Selection != media.Selection{}:
		return errors.New("dump writes every programme, so it takes no --program or --pid")
	case o.output == "-" && o.json:
		return errors.New("--json and -o - would both use standard output")
	case o.output == "-" && isTerminal(cmd.OutOrStdout()):
		return errToTerminal
	case !isStream(target) && outfile.Same(target, inputPath(name), o.input.SDPFile):
		return errOverInput
	}
	return cmp.Or(checkOutput(cmd, o.output, outfile.TransportStream, outfile.Frames), checkExtension(o.output))
}

func (o *dumpOptions) run(cmd *cobra.Command, name string) error {
	out := &dumpWriter{dumpRecord: dumpRecord{Type: "dump", Output: o.output}}
	o.input.recording.Stream, o.input.recording.Frames = out, out.Frame
	var summary media.Summary
	err := writeOutput(cmd, o.output, func(w io.Writer) (err error) {
		out.file = bufio.NewWriterSize(w, 64<<10)
		summary, err = o.input.read(cmd, name, func(ctx context.Context, in *input.Input) error {
			ctx, out.stop = context.WithCancel(ctx)
			defer out.stop()
			err := in.Run(ctx, media.PictureFunc(func(media.Picture) {}))
			if cmd.Context().Err() != nil && !in.Live && !isStream(o.output) {
				return fmt.Errorf("interrupted: %s was not written", o.output)
			}
			if o.input.limit > 0 && !in.Live && ctx.Err() == nil {
				warn(cmd, "--for limits only a live input to dump: all of this one was written")
			}
			return out.Finish(err, in.Summary())
		})
		if err != nil {
			return err
		}
		// Only now is it known whether the input carries frames or a transport stream.
		if len(out.Parts) > 0 {
			return checkOutput(cmd, o.output, outfile.Frames)
		}
		return checkOutput(cmd, o.output, outfile.TransportStream)
	})
	if err != nil {
		return err
	}
	o.print(cmd, out.dumpRecord)
	if o.json {
		err = event.WriteJSON(cmd.OutOrStdout(), out.dumpRecord)
	}
	return o.input.withSummary(cmd, o.json, summary, err)
}

func (o *dumpOptions) print(cmd *cobra.Command, r dumpRecord) {
	to, name := cmd.OutOrStdout(), plain.Text(o.output)
	if o.json || isStream(o.output) || o.output == "/dev/stdout" {
		to = cmd.ErrOrStderr()
	}
	if len(r.Parts) == 0 {
		fmt.Fprintf(to, "Wrote %s: a transport stream of %d bytes\n", name, r.Bytes)
	}
	for _, part := range r.Parts {
		fmt.Fprintf(to, "Wrote %s: %dx%d %s, frames: %d", name, part.Width, part.Height, part.PixelFormat, part.Frames)
		if len(r.Parts) > 1 {
			fmt.Fprintf(to, ", from byte %d", part.Offset)
		}
		fmt.Fprintln(to)
	}
	if len(r.Parts) > 1 {
		warn(cmd, "the size or pixel format changes, so a player must be given each part by itself")
	}
	if r.Lost > 0 {
		warn(cmd, fmt.Sprintf("packets lost and not repaired: %d", r.Lost))
	}
	if r.Incomplete > 0 {
		warn(cmd, fmt.Sprintf("incomplete frames, which keep earlier pixels where theirs are missing: %d", r.Incomplete))
	}
	if r.BadCRC > 0 {
		warn(cmd, fmt.Sprintf("frames with a line that failed its CRC: %d", r.BadCRC))
	}
}
