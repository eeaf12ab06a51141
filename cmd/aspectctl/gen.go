package main

//go:generate go run . gen -o ../../testdata/demo.ts --name "aspectd demo" --signal sparse-afd --refresh 1h --sequence 16:9/8@37f,16:9/9@34f,16:9/13@36f,4:3/8@33f,4:3/10@38f,4:3/11@35f,4:3/2@31f,4:3/3@31f

import (
	"io"
	"time"

	"github.com/spf13/cobra"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/gen"
	"example.com/aspectd/internal/outfile"
	"example.com/aspectd/scaler"
)

func init() { commands = append(commands, genCommand) }

func genCommand() *cobra.Command {
	var output, sequence string
	var stream gen.Stream
	var refresh gen.Span
	d := gen.Defaults{Size: scaler.Size{W: 720, H: 576}, Dwell: gen.Span{Time: 2 * time.Second}}
	cmd := &cobra.Command{
		Use:   "gen -o FILE.ts",
		Short: "Write a test stream that steps through formats",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			stream.Rate, stream.Refresh = d.Rate, refresh.In(d.Rate)
			stream.Sequence = gen.DefaultSequence(d.Size, d.Dwell.In(d.Rate))
			if sequence != "" {
				if stream.Sequence, err = gen.ParseSequence(sequence, d); err != nil {
					return cli.Usage(err)
				}
			}
			if output == "-" {
				return stream.Write(cmd.Context(), cmd.OutOrStdout())
			}
			return outfile.Write(output, func(w io.Writer) error { return stream.Write(cmd.Context(), w) })
		},
	}
	cmd.Flags().StringVarP(&output, "output", "o", "", "the `FILE` to write, or - for standard output")
	_ = cmd.MarkFlagRequired("output")
	cmd.Flags().StringVar(&sequence, "sequence", "", "the `STEPS`, as in 16:9/8,4:3/0xA@2s")
	cmd.Flags().StringVar(&stream.Name, "name", gen.DefaultName, "the service's `NAME`")
	cli.Flag(cmd, &d.Size, "size", "WxH", "picture size")
	cli.Flag(cmd, &d.Rate, "rate", "HZ", "frame rate")
	cli.Flag(cmd, &d.Dwell, "dwell", "TIME", "how long each step lasts")
	cli.Flag(cmd, &refresh, "refresh", "TIME", "time between I pictures")
	cli.Flag(cmd, &stream.Signal, "signal", "HOW", "afd, sparse-afd or wss")
	return cmd
}
