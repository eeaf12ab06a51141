package command

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/lab/outfile"
	"example.com/aspectd/wss"
)

func wssCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "wss",
		Short: "Encode or decode line 23, as 720 8-bit luma samples",
		Example: `  aspectctl wss encode -o line23.y8 1110
  aspectctl wss decode line23.y8`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error { return cli.Usage(errors.New("say encode or decode")) },
	}
	cmd.AddCommand(wssEncodeCommand(), wssDecodeCommand())
	return cmd
}

type wssRecord struct {
	Type    event.Type `json:"type"`
	WSS     wss.Mode   `json:"wss"`
	Word    wss.Word   `json:"word"`
	Meaning string     `json:"meaning"`
	Flags   []string   `json:"flags,omitempty"`
}

func (r wssRecord) Row() string {
	return fmt.Sprintf("%v  %s (word %v, 0x%04x)", r.WSS, strings.Join(append([]string{r.Meaning}, r.Flags...), "; "), r.Word, uint16(r.Word))
}

func printWSS(cmd *cobra.Command, word wss.Word, json bool) error {
	printer := event.Printer{Out: cmd.OutOrStdout(), JSON: json}
	printer.Print(wssRecord{"wss", word.Mode(), word, word.Mode().Meaning(), word.Flags()})
	return printer.Err()
}

func wssEncodeCommand() *cobra.Command {
	var output string
	var json bool
	cmd := &cobra.Command{
		Use:   "encode -o FILE BITS",
		Short: "Write the waveform of 4 or 14 bits, given b0 first",
		Example: `  aspectctl wss encode -o line23.y8 1110
  aspectctl wss encode -o - 11101000000000 | aspectctl wss decode -`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			var word wss.Word
			if err := word.UnmarshalText([]byte(args[0])); err != nil {
				return cli.Usage(err)
			}
			if err := checkOutput(cmd, output, outfile.Line23); err != nil {
				return err
			}
			line := wss.Encode(word)
			if err := writeOutput(cmd, output, filledWith(line[:])); err != nil || output == "-" {
				return err
			}
			return printWSS(cmd, word, json)
		},
	}
	cmd.Flags().StringVarP(&output, "output", "o", "", "the `FILE` to write, or - for standard output")
	_ = cmd.MarkFlagRequired("output")
	addForceFlag(cmd)
	cli.JSONFlag(cmd, &json)
	return cmd
}

func wssDecodeCommand() *cobra.Command {
	var json bool
	cmd := &cobra.Command{
		Use:     "decode FILE",
		Short:   "Read the word on a line",
		Example: "  aspectctl wss decode --json line23.y8",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			in, err := openPlain(cmd, args[0])
			if err != nil {
				return err
			}
			defer in.Close()
			word, err := decodeLine(in)
			if err != nil {
				return fmt.Errorf("%s: %w", args[0], err)
			}
			return printWSS(cmd, word, json)
		},
	}
	cli.JSONFlag(cmd, &json)
	return cmd
}

func decodeLine(in io.Reader) (wss.Word, error) {
	const samples = len(wss.Line{})
	data, err := io.ReadAll(io.LimitReader(in, int64(samples)+1))
	switch {
	case err != nil:
		return wss.Off, err
	case len(data) < samples:
		return wss.Off, fmt.Errorf("it holds %d bytes, but a line is %d samples of 8 bits", len(data), samples)
	case len(data) > samples:
		return wss.Off, fmt.Errorf("it is longer than one line of %d samples of 8 bits", samples)
	}
	word, err := wss.Decode((*wss.Line)(data))
	if errors.Is(err, wss.ErrParity) {
		return word, fmt.Errorf("read %v: %w", word, err)
	}
	return word, err
}
