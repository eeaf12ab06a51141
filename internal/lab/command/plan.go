package command

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/scaler"
)

// planOptions holds what plan and table share.
type planOptions struct {
	displayFlags
	size, output scaler.Size
	signalled    afd.Signalled
	board        string
	json         bool
}

func (o *planOptions) addFlags(cmd *cobra.Command) {
	o.size, o.output = scaler.Size{W: 720, H: 576}, scaler.Size{W: 1920, H: 1080}
	cli.Flag(cmd, &o.size, "size", "WxH", "size of the coded picture")
	cli.Flag(cmd, &o.output, "output-size", "WxH", "size of the box's output")
	o.displayFlags.addFlags(cmd, "--output-size")
	cli.Flag(cmd, &o.signalled, "signals", "PICTURE", "the picture that WSS and pin 8 travel with: before-scaler or finished", "before-scaler", "finished")
	cli.BoardFlag(cmd, &o.board, "")
	cmd.MarkFlagsMutuallyExclusive("board", "signals")
	cli.JSONFlag(cmd, &o.json)
}

// outputPlanner plans for one output.
type outputPlanner struct {
	table *afd.Table
	event.Named
	plan func(afd.Format) (planRecord, error)
}

// planners returns one for each output of --board, or else one for a box that can do anything.
// TableGiven says that an argument has named the table.
func (o *planOptions) planners(cmd *cobra.Command, tableGiven bool) ([]outputPlanner, error) {
	if cmd.Flags().Changed("board") {
		return o.boardPlanners(cmd, tableGiven)
	}
	table, err := o.load(cmd, o.output)
	plan := func(format afd.Format) (planRecord, error) { return planRecord{Plan: o.plan(table, format)}, nil }
	return []outputPlanner{{table: table, plan: plan}}, err
}

func (o *planOptions) plan(table *afd.Table, format afd.Format) event.Plan {
	return event.NewPlan(format, table.PlanFor(afd.Request{
		Format: format, Viewer: o.Viewer, Geometry: o.Geometry, Output: o.output, Screen: o.screen, Viewport: o.viewport.Rect,
		Signalled: o.signalled,
	}))
}

func planCommand() *cobra.Command {
	var options planOptions
	var bars []int
	var shape afd.Ratio
	format := afd.Format{AFD: afd.None}
	cmd := &cobra.Command{
		Use:   "plan --aspect SHAPE [--size WxH] [--afd CODE]",
		Short: "Show what one format leads to",
		Example: `  aspectctl plan --size 720x576 --aspect 4:3 --afd 11
  aspectctl plan --aspect 16x9 --afd 0xE --table scart-4x3 --json
  aspectctl plan --aspect 4:3 --afd 0 --bars 72,72,0,0
  aspectctl plan --size 1920x804 --aspect 2.39:1 --output-size 1280x800
  aspectctl plan --aspect 16:9 --afd 9 --viewport 640x400+1200+80
  aspectctl plan --aspect 4:3 --afd 11 --board mine.toml`,
		Args: cli.Arguments{Forgotten: "aspect"}.Check,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			format.Bars, err = parseBars(bars, options.size)
			if err != nil {
				return cli.Usage(err)
			}
			planners, err := options.planners(cmd, false)
			if err != nil {
				return err
			}
			format.Width, format.Height = options.size.W, options.size.H
			format.SetShape(int64(shape.W), int64(shape.H))
			return options.printPlans(cmd.OutOrStdout(), planners, format)
		},
	}
	cli.Flag(cmd, &shape, "aspect", "SHAPE", "shape of the coded frame: 4:3, 16:9, or any other as in 2.39:1", "4:3", "16:9")
	_ = cmd.MarkFlagRequired("aspect")
	cli.Flag(cmd, &format.AFD, "afd", "CODE", "AFD as 10, 0xA or 1010, or none")
	cmd.Flags().IntSliceVar(&bars, "bars", nil, "bar data as `TOP,BOTTOM,LEFT,RIGHT` in pixels")
	options.addFlags(cmd)
	return cmd
}

func (o *planOptions) printPlans(w io.Writer, planners []outputPlanner, format afd.Format) error {
	for _, p := range planners {
		record, err := p.plan(format)
		switch {
		case err != nil:
		case o.json:
			err = event.WriteJSON(w, record)
		default:
			err = record.print(w)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func parseBars(sides []int, size scaler.Size) (afd.Bars, error) {
	if sides == nil {
		return afd.Bars{}, nil
	}
	if len(sides) != 4 {
		return afd.Bars{}, fmt.Errorf("--bars takes four numbers, top, bottom, left and right, not %d", len(sides))
	}
	bars := afd.Bars{Top: sides[0], Bottom: sides[1], Left: sides[2], Right: sides[3]}
	picture := scaler.Rect{X: bars.Left, Y: bars.Top, W: size.W - bars.Left - bars.Right, H: size.H - bars.Top - bars.Bottom}
	if !picture.In(size) {
		return afd.Bars{}, fmt.Errorf("--bars %v do not fit a %v picture", sides, size)
	}
	return bars, nil
}

func printPlan(w io.Writer, p event.Plan) error {
	meaning, leaving := p.Meaning(), p.Output.String()
	if p.Effective() != p.AFD {
		meaning = fmt.Sprintf("%s, as the bar data makes it AFD %v", p.Effective().Meaning(p.Aspect), p.Effective())
	}
	if b := p.Output.Bars; b != (afd.Bars{}) {
		leaving += fmt.Sprintf("; bars top %d, bottom %d, left %d, right %d", b.Top, b.Bottom, b.Left, b.Right)
	}
	_, err := fmt.Fprintf(w, "format   %v (%s)\nscaling  %v\nzoom     %v\ngeo      %v\nwindow   %v\nWSS      %v (%s)\npin 8    %v\noutput   %s\n",
		p.Format, meaning, p.Scaling, p.Zoom, p.Geo, p.Window, p.WSS, p.WSS.Meaning(), p.Pin8, leaving)
	return err
}

func tableCommand() *cobra.Command {
	var options planOptions
	var source bool
	cmd := &cobra.Command{
		Use:   "table [NAME|FILE]",
		Short: "Print a whole action table",
		Long:  "Print what every AFD code leads to in both frame shapes. A table file is checked as it loads.",
		Example: `  aspectctl table
  aspectctl table scart-4x3 --preference letterbox
  aspectctl table --board tw8836
  aspectctl table --table scart-16x9 --toml > mine.toml`,
		Args: cli.Arguments{Most: 1}.Check,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 1 {
				options.Table = args[0]
			}
			planners, err := options.planners(cmd, len(args) == 1)
			if err != nil {
				return err
			}
			if source {
				_, err := io.WriteString(cmd.OutOrStdout(), planners[0].table.Source())
				return err
			}
			return options.printTable(cmd.OutOrStdout(), planners)
		},
	}
	options.addFlags(cmd)
	cmd.Flags().BoolVar(&source, "toml", false, "print the table's file, as a start for your own")
	cmd.MarkFlagsMutuallyExclusive("toml", "json")
	return cmd
}

func (o *planOptions) printTable(w io.Writer, planners []outputPlanner) error {
	printer := event.Printer{Out: w, JSON: o.json, Header: planners[0].Heading(event.PlanHeader())}
	for _, p := range planners {
		for _, frame := range []afd.Aspect{afd.Aspect16x9, afd.Aspect4x3} {
			for code := range afd.None + 1 {
				record, err := p.plan(afd.Format{Width: o.size.W, Height: o.size.H, Aspect: frame, AFD: code})
				if err != nil {
					return err
				}
				printer.Print(record)
			}
		}
	}
	return printer.Err()
}
