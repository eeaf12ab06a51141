package command

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/firmware"
	"example.com/aspectd/hal/chip"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/internal/event"
)

// planRecord is a plan, with what a board adds to it.
type planRecord struct {
	event.Plan
	event.Named
	// Refusals says why the board does not get a better picture.
	Refusals []partRefusal `json:"refusals,omitempty"`
	Fields   []partField   `json:"fields,omitempty"`
}

func (r planRecord) Row() string { return r.Label(r.Plan.Row()) }

type partRefusal struct {
	Part  string `json:"part"`
	Error string `json:"error"`
}

type partField struct {
	Part sim.Role `json:"part"`
	chip.Value
}

// boardPlanners returns a planner for each output of the board.
func (o *planOptions) boardPlanners(cmd *cobra.Command, tableGiven bool) ([]outputPlanner, error) {
	board, err := boards.Load(o.board)
	if err != nil {
		return nil, err
	}
	warn(cmd, board.Warnings()...)
	var planners []outputPlanner
	for i, output := range board.Outputs() {
		// The flags are about the first output, as the console's commands are.
		own := planOptions{displayFlags: displayFlags{Decision: o.Decision}, output: output.Output}
		if i == 0 {
			own.displayFlags = o.displayFlags
			if cmd.Flags().Changed("output-size") {
				own.output = o.output
			}
		}
		if i > 0 || !tableGiven {
			own.Table = o.TableFor(output.Table, i == 0)
		}
		table, err := own.load(cmd, own.output)
		if err != nil {
			return nil, err
		}
		simulated, missing := output.WithStandIns()
		for _, part := range missing {
			warn(cmd, part+" cannot be simulated, so the plan takes it to have no limits")
		}
		controls := firmware.Controls{Table: table, Viewer: o.Viewer, Viewport: own.viewport.Rect, OutputSize: own.output, Screen: own.screen}
		plan := func(format afd.Format) (planRecord, error) {
			controls.Forced = format
			return o.rehearse(simulated, controls)
		}
		planners = append(planners, outputPlanner{table: table, Named: event.Named{OutputName: output.OutputName}, plan: plan})
	}
	return planners, nil
}

// rehearse gives the firmware one format on a board that has just started, and sees what it does.
func (o *planOptions) rehearse(d *boards.Description, controls firmware.Controls) (r planRecord, err error) {
	board, _, err := d.Simulate(r.noteFields)
	if err != nil {
		return r, err
	}
	var log bytes.Buffer
	loop, err := firmware.New(firmware.Config{
		Board: board, Demux: frozen{}, Clock: frozen{}, Table: controls.Table, Geometry: o.Geometry,
		Logger: slog.New(slog.NewJSONHandler(&log, &slog.HandlerOptions{Level: slog.LevelWarn})),
	})
	if err != nil {
		return r, err
	}
	loop.Adjust(func(c *firmware.Controls) { *c = controls })
	status := loop.Status()
	for _, part := range status.Parts {
		if part.Failing {
			return r, fmt.Errorf("the %s (%s) cannot show %v: %s", part.Role, part.Device, controls.Forced, part.LastFault)
		}
	}
	for line := range bytes.Lines(log.Bytes()) {
		var refused partRefusal
		if json.Unmarshal(line, &refused) == nil && refused.Error != "" {
			r.Refusals = append(r.Refusals, refused)
		}
	}
	r.Plan, r.OutputName = event.NewPlan(controls.Forced, status.Output.Plan), d.OutputName
	return r, nil
}

// noteFields keeps the last value that each field was sent.
func (r *planRecord) noteFields(t sim.Transaction) {
	for _, value := range t.Fields {
		i := slices.IndexFunc(r.Fields, func(f partField) bool { return f.Part == t.Role && f.At == value.At })
		if i < 0 {
			r.Fields = append(r.Fields, partField{t.Role, value})
		} else {
			r.Fields[i].Value = value
		}
	}
}

// frozen is a demux that knows no format, and a clock on which writes take no time.
type frozen struct{}

func (frozen) Format(time.Time) (afd.Format, bool)               { return afd.Format{}, false }
func (frozen) Now() time.Time                                    { return time.Time{} }
func (frozen) Sleep(context.Context, time.Time, <-chan struct{}) {}
func (frozen) After(time.Duration) <-chan time.Time              { return nil }

// print writes the plan at length.
func (r planRecord) print(w io.Writer) error {
	if r.OutputName != "" {
		fmt.Fprintf(w, "\n[%s]\n", r.OutputName)
	}
	if err := printPlan(w, r.Plan); err != nil {
		return err
	}
	for _, refused := range r.Refusals {
		fmt.Fprintf(w, "refused  %s: %s\n", refused.Part, refused.Error)
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	if len(r.Fields) > 0 {
		fmt.Fprintln(table, "\nPART\tFIELD\tVALUE\tSTORED\tBITS")
	}
	for _, f := range r.Fields {
		fmt.Fprintf(table, "%v\t%s\t%d\t%#x\t%s\n", f.Part, f.Name, f.Value.Value, f.Stored, f.At)
	}
	return table.Flush()
}
