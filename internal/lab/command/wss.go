package command

import (
	"errors"
	"fmt"
	"io"
	"strconv"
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
		Short: "Encode or decode line 23 or line 20, as 720 8-bit luma samples",
		Example: `  aspectctl wss encode -o line23.y8 1110
  aspectctl wss encode --line 20 -o line20.y8 16:9
  aspectctl wss decode line23.y8`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error { return cli.Usage(errors.New("say encode or decode")) },
	}
	cmd.AddCommand(wssEncodeCommand(), wssDecodeCommand())
	return cmd
}

// wssLine is the number of a line that carries a word.
type wssLine uint16

const (
	line20 wssLine = 20 // of a 525-line signal
	line23 wssLine = 23 // of a 625-line one
)

func (l wssLine) String() string {
	if l == 0 {
		return ""
	}
	return strconv.Itoa(int(l))
}

func (l *wssLine) UnmarshalText(text []byte) error {
	for _, line := range []wssLine{line20, line23} {
		if line.String() == string(text) {
			*l = line
			return nil
		}
	}
	return fmt.Errorf("%q is not 23, for 625 lines, or 20, for 525", text)
}

type wssRecord struct {
	Type event.Type `json:"type"`
	// Line is left out for line 23.
	Line wssLine `json:"line,omitzero"`
	// WSS is the mode. For line 20 it is the one that says the same, if there is one.
	WSS     wss.Mode `json:"wss,omitzero"`
	Word    string   `json:"word"`
	Meaning string   `json:"meaning"`
	Flags   []string `json:"flags,omitempty"`

	label, hex string
}

func line23Record(w wss.Word) wssRecord {
	return wssRecord{
		Type: "wss", WSS: w.Mode(), Word: w.String(), Meaning: w.Mode().Meaning(), Flags: w.Flags(),
		label: w.Mode().String(), hex: fmt.Sprintf("0x%04x", uint16(w)),
	}
}

func line20Record(id wss.VideoID) wssRecord {
	r := wssRecord{
		Type: "wss", Line: line20, WSS: id.Mode(), Word: id.String(), Meaning: id.Mode().Meaning(),
		label: "line 20", hex: fmt.Sprintf("0x%05x", uint32(id)),
	}
	if !id.Mode().Valid() {
		r.Meaning = "an undefined shape"
	}
	return r
}

func (r wssRecord) Row() string {
	return fmt.Sprintf("%s  %s (word %s, %s)", r.label, strings.Join(append([]string{r.Meaning}, r.Flags...), "; "), r.Word, r.hex)
}

func (r wssRecord) print(cmd *cobra.Command, json bool) error {
	printer := event.Printer{Out: cmd.OutOrStdout(), JSON: json}
	printer.Print(r)
	return printer.Err()
}

func wssEncodeCommand() *cobra.Command {
	var output string
	var json bool
	line := line23
	cmd := &cobra.Command{
		Use:   "encode -o FILE BITS|SHAPE",
		Short: "Write the waveform of a word",
		Long: `Write the waveform of a word. For line 23, give 4 or 14 bits, b0 first.
For line 20, give 4:3, 16:9 or letterbox; or 14 bits, bit 1 first; or all 20 with their CRC.`,
		Example: `  aspectctl wss encode -o line23.y8 1110
  aspectctl wss encode --line 20 -o line20.y8 letterbox
  aspectctl wss encode -o - 11101000000000 | aspectctl wss decode -`,
		Args: cli.Arguments{Least: 1, Most: 1}.Check,
		RunE: func(cmd *cobra.Command, args []string) error {
			samples, record, err := line.encode(args[0])
			if err != nil {
				return cli.Usage(err)
			}
			if err := checkOutput(cmd, output, outfile.Line23); err != nil {
				return err
			}
			if err := writeOutput(cmd, output, filledWith(samples[:])); err != nil || output == "-" {
				return err
			}
			return record.print(cmd, json)
		},
	}
	cmd.Flags().StringVarP(&output, "output", "o", "", "the `FILE` to write, or - for standard output")
	_ = cmd.MarkFlagRequired("output")
	cli.Flag(cmd, &line, "line", "NUMBER", "23 for a 625-line signal, or 20 for a 525-line one", "23", "20")
	addForceFlag(cmd)
	cli.JSONFlag(cmd, &json)
	return cmd
}

func (l wssLine) encode(text string) (wss.Line, wssRecord, error) {
	if l == line20 {
		var id wss.VideoID
		err := id.UnmarshalText([]byte(text))
		return wss.EncodeLine20(id), line20Record(id), err
	}
	var word wss.Word
	err := word.UnmarshalText([]byte(text))
	return wss.Encode(word), line23Record(word), err
}

func wssDecodeCommand() *cobra.Command {
	var json bool
	var line wssLine
	cmd := &cobra.Command{
		Use:     "decode FILE",
		Short:   "Read the word on a line",
		Example: "  aspectctl wss decode --json line23.y8",
		Args:    cli.Arguments{Least: 1, Most: 1}.Check,
		RunE: func(cmd *cobra.Command, args []string) error {
			in, err := openPlain(cmd, args[0])
			if err != nil {
				return err
			}
			defer in.Close()
			record, err := line.decode(in)
			if err != nil {
				return fmt.Errorf("%s: %w", args[0], err)
			}
			return record.print(cmd, json)
		},
	}
	cli.Flag(cmd, &line, "line", "NUMBER", "look only for the word of line 23 or of line 20 (default either)", "23", "20")
	cli.JSONFlag(cmd, &json)
	return cmd
}

// decode reads that line's word, or either's if l is zero.
func (l wssLine) decode(in io.Reader) (wssRecord, error) {
	samples, err := readSamples(in)
	if err != nil {
		return wssRecord{}, err
	}
	word, err23 := wss.Decode(samples)
	id, err20 := wss.DecodeLine20(samples)
	onlyLine20 := errors.Is(err23, wss.ErrNoSignal) && !errors.Is(err20, wss.ErrNoVideoID)
	if l == line20 || (l == 0 && onlyLine20) {
		if errors.Is(err20, wss.ErrCRC) {
			err20 = fmt.Errorf("read %v: %w", id, err20)
		}
		return line20Record(id), err20
	}
	if errors.Is(err23, wss.ErrParity) {
		err23 = fmt.Errorf("read %v: %w", word, err23)
	}
	return line23Record(word), err23
}

func readSamples(in io.Reader) (*wss.Line, error) {
	const samples = len(wss.Line{})
	data, err := io.ReadAll(io.LimitReader(in, int64(samples)+1))
	switch {
	case err != nil:
		return nil, err
	case len(data) < samples:
		return nil, fmt.Errorf("it holds %d bytes, but a line is %d samples of 8 bits", len(data), samples)
	case len(data) > samples:
		return nil, fmt.Errorf("it is longer than one line of %d samples of 8 bits", samples)
	}
	return (*wss.Line)(data), nil
}
