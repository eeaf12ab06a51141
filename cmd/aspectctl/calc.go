package main

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/ip/fec"
	"example.com/aspectd/internal/lab/budget"
	"example.com/aspectd/internal/raw/frame"
)

func init() { commands = append(commands, calcCommand) }

func calcCommand() *cobra.Command {
	options := budget.Options{Sampling: frame.YCbCr422, Depth: frame.Depth10}
	var link budget.Link
	var matrix fec.Matrix
	var json bool
	usual := []string{"525i59.94", "625i50", "720p50", "720p59.94", "1080i50", "1080i59.94", "1080p50", "1080p59.94"}
	cmd := &cobra.Command{
		Use:   "calc [STREAM...]",
		Short: "Work out packet rates, FEC overhead and streams per link",
		Long: `Work out packet rates, FEC overhead and streams per link.

STREAM is an SDI raster (1080i50), any picture (3840x2160p50) or the bit rate of
a transport stream (6M). Video is shown as ST 2110-20 and, where SDI can carry it,
as ST 2022-6. With no STREAM, the usual rasters are shown.`,
		Example: `  aspectctl calc
  aspectctl calc 1080p59.94 --fec 100x20
  aspectctl calc 3840x2160p50 --sampling RGB --depth 12 --packing BPM
  aspectctl calc 6M 38M --fec 10x5,columns --json`,
		ValidArgsFunction: cobra.FixedCompletions(usual, cobra.ShellCompDirectiveNoFileComp),
		RunE: func(cmd *cobra.Command, names []string) error {
			if len(names) == 0 {
				names = usual
			}
			budgets, err := calculate(names, options, link, matrix)
			if err != nil {
				return cli.Usage(err)
			}
			if !json {
				return printBudgets(cmd.OutOrStdout(), budgets, !matrix.IsZero())
			}
			for _, b := range budgets {
				if err := event.WriteJSON(cmd.OutOrStdout(), b); err != nil {
					return err
				}
			}
			return nil
		},
	}
	cli.Flag(cmd, &matrix, "fec", "LxD", "FEC matrix, as in 10x5 or 10x5,columns (ST 2110-20 has none)")
	cli.Flag(cmd, &options.Sampling, "sampling", "NAME", "sampling, as SDP names it", "YCbCr-4:2:2", "YCbCr-4:4:4", "YCbCr-4:2:0", "RGB")
	cli.Flag(cmd, &options.Depth, "depth", "BITS", "8, 10, 12, 16 or 16f", "8", "10", "12", "16", "16f")
	cli.Flag(cmd, &options.Packing, "packing", "MODE", "ST 2110-20 packing: GPM or BPM", "GPM", "BPM")
	cmd.Flags().IntVar(&options.TSPackets, "per-datagram", budget.MaxTSPackets, "`N` transport packets in a datagram")
	cmd.Flags().BoolVar(&options.Variable, "variable", false, "take a bit rate as the peak of an ST 2022-3 stream, which allows larger matrices")
	cmd.Flags().BoolVar(&link.IPv6, "ipv6", false, "count IPv6 headers")
	cmd.Flags().BoolVar(&link.VLAN, "vlan", false, "count a VLAN tag")
	cli.JSONFlag(cmd, &json)
	return cmd
}

func calculate(names []string, options budget.Options, link budget.Link, matrix fec.Matrix) ([]budget.Budget, error) {
	var budgets []budget.Budget
	for _, name := range names {
		streams, err := options.Streams(name)
		if err != nil {
			return nil, err
		}
		for _, s := range streams {
			m := matrix
			if !s.HasFEC() && slices.ContainsFunc(streams, budget.Stream.HasFEC) {
				m = fec.Matrix{} // it was meant for the other
			}
			b, err := s.On(link, m)
			if err != nil {
				return nil, err
			}
			budgets = append(budgets, b)
		}
	}
	return budgets, nil
}

func printBudgets(w io.Writer, budgets []budget.Budget, withFEC bool) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fecHeading, noFEC := "", ""
	if withFEC {
		fecHeading, noFEC = "FEC\tLONGEST BURST\t", "-\t-\t"
	}
	fmt.Fprintf(table, "STANDARD\tFORMAT\tPACKETS/FRAME\tPACKETS/S\t%sON THE WIRE\t1 GbE\t10 GbE\t100 GbE\n", fecHeading)
	for _, b := range budgets {
		perFrame, repair := "-", noFEC
		if b.PacketsPerFrame > 0 {
			perFrame = strconv.Itoa(b.PacketsPerFrame)
		}
		if f := b.FEC; f != nil {
			repair = fmt.Sprintf("+%v %%\t%d (%v ms)\t", f.Overhead, f.Burst, f.BurstMS)
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%.0f\t%s%v\t%d\t%d\t%d\n",
			b.Standard, b.Format, perFrame, b.PacketsPerSecond, repair, b.Wire, b.Per1G, b.Per10G, b.Per100G)
	}
	return table.Flush()
}
