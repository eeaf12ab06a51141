package command

import (
	"fmt"
	"io"
	"strconv"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/lab/budget"
	"example.com/aspectd/internal/raw/frame"
)

func calcCommand() *cobra.Command {
	options := budget.Options{Sampling: frame.YCbCr422, Depth: frame.Depth10}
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
			var budgets []budget.Budget
			for _, name := range names {
				ways, err := options.Of(name)
				if err != nil {
					return cli.Usage(err)
				}
				budgets = append(budgets, ways...)
			}
			if !json {
				return printBudgets(cmd.OutOrStdout(), budgets, !options.FEC.IsZero())
			}
			for _, b := range budgets {
				if err := event.WriteJSON(cmd.OutOrStdout(), b); err != nil {
					return err
				}
			}
			return nil
		},
	}
	cli.Flag(cmd, &options.FEC, "fec", "LxD", "FEC matrix, as in 10x5 or 10x5,columns (ST 2110-20 has none)")
	cli.Flag(cmd, &options.Sampling, "sampling", "NAME", "sampling, as SDP names it", "YCbCr-4:2:2", "YCbCr-4:4:4", "YCbCr-4:2:0", "RGB")
	cli.Flag(cmd, &options.Depth, "depth", "BITS", "8, 10, 12, 16 or 16f", "8", "10", "12", "16", "16f")
	cli.Flag(cmd, &options.Packing, "packing", "MODE", "ST 2110-20 packing: GPM or BPM", "GPM", "BPM")
	cmd.Flags().IntVar(&options.TSPackets, "per-datagram", budget.MaxTSPackets, "`N` transport packets in a datagram")
	cmd.Flags().BoolVar(&options.Variable, "variable", false, "take a bit rate as the peak of an ST 2022-3 stream, which allows larger matrices")
	cmd.Flags().BoolVar(&options.IPv6, "ipv6", false, "count IPv6 headers")
	cmd.Flags().BoolVar(&options.VLAN, "vlan", false, "count a VLAN tag")
	cli.JSONFlag(cmd, &json)
	return cmd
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
