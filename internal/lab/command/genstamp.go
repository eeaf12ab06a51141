package command

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/lab/gen/stamp"
	"example.com/aspectd/internal/raw/frame"
)

// stampJob is a run of gen --stamp.
type stampJob struct {
	*genOptions
	input   io.ReadCloser
	results []stamp.Result
}

// everyCode is the default sequence. A recording keeps its own shape.
const everyCode = "0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,none"

func (o *genOptions) openStamp() (*stampJob, error) {
	if err := o.stream.Sequence.Check(stamp.CheckStep); err != nil {
		return nil, cli.Usage(err)
	}
	file, err := openPlain(o.cmd, o.input)
	return &stampJob{genOptions: o, input: file}, err
}

func (j *stampJob) write(ctx context.Context, w io.Writer) (err error) {
	config := stamp.Config{Loop: j.loop, Sequence: func(rate frame.Rate) (gen.Sequence, error) {
		defaults := j.defaults
		if !j.given("rate") {
			defaults.Rate = cmp.Or(rate, defaults.Rate)
		}
		return gen.ParseSequence(cmp.Or(j.sequence, everyCode), defaults)
	}}
	if j.given("program") {
		config.Selection.Program = j.stream.Program
	}
	if j.given("pid") {
		config.Selection.PID = j.stream.PID
	}
	j.results, err = stamp.Copy(ctx, w, j.input, config)
	return err
}

type stampedRecord struct {
	Type event.Type `json:"type"`
	stamp.Result
}

func (j *stampJob) report() error {
	for _, r := range j.results {
		if r.OtherShape > 0 {
			warn(j.cmd, fmt.Sprintf("PID %v keeps its own frame shape, which for %s is not the one in the sequence", r.PID, counted(r.OtherShape, "frame")))
		}
		if !j.json {
			j.cmd.PrintErrf("PID %v (%s): %s stamped, %s replaced\n", r.PID, r.Codec, counted(r.Frames, "frame"), counted(r.Replaced, "AFD"))
		} else if err := event.WriteJSON(j.cmd.OutOrStdout(), stampedRecord{"stamped", r}); err != nil {
			return err
		}
	}
	return nil
}
