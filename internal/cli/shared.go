package cli

import (
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/internal/console"
	"example.com/aspectd/internal/input"
	"example.com/aspectd/internal/ip/sdpfile"
	"example.com/aspectd/scaler"
)

// Decision holds the flags that choose how a format is shown.
type Decision struct {
	Table    string
	Geometry scaler.Geometry
	Viewer   afd.Viewer

	flags *pflag.FlagSet
}

// TableFor returns the name of the table for one of a board's outputs. own is the table that
// the board file names for it, or "". --table overrides that for the first output only,
// because the others feed other kinds of television.
func (d *Decision) TableFor(own string, first bool) string {
	overridden := first && d.flags != nil && d.flags.Changed("table")
	if own == "" || overridden {
		return d.Table
	}
	return own
}

// AddFlags adds --table, --geometry, --screen-mode and --preference.
func (d *Decision) AddFlags(cmd *cobra.Command) {
	d.flags = cmd.Flags()
	cmd.Flags().StringVar(&d.Table, "table", afd.DefaultTable, "action table `NAME|FILE`: panel-16x9, scart-16x9, scart-4x3 or your own")
	Complete(cmd, "table", cobra.ShellCompDirectiveDefault, afd.TableNames())
	Flag(cmd, &d.Geometry, "geometry", "RULE", "exact keeps circles round; trimmed follows Kim and Youn", "exact", "trimmed")
	Flag(cmd, &d.Viewer.ScreenMode, "screen-mode", "MODE", "4:3 pictures on a 16:9 panel: 4:3 (a window), 16:9 (stretched), zoom or 14:9 (cropped)",
		"4:3", "16:9", "zoom", "14:9")
	Flag(cmd, &d.Viewer.Preference, "preference", "CHOICE", "wide pictures on a 4:3 television: auto, letterbox, 14:9 or cut-out",
		"auto", "letterbox", "14:9", "cut-out")
}

// BoardFlag adds --board.
func BoardFlag(cmd *cobra.Command, board *string, fallback string) {
	cmd.Flags().StringVar(board, "board", fallback, "board `NAME|FILE`; 'aspectctl board' lists the names")
	Complete(cmd, "board", cobra.ShellCompDirectiveDefault, boards.Names())
}

// InputFlags holds the flags that say what to take from an input.
type InputFlags struct {
	input.Options
	SDPFile string
}

// AddFlags adds --program, --pid, --sdp, --flow and --interface.
func (in *InputFlags) AddFlags(cmd *cobra.Command) {
	Flag(cmd, &in.Selection.Program, "program", "N", "the programme, by number")
	Flag(cmd, &in.Selection.PID, "pid", "N", "the video stream, by PID in decimal or hex")
	cmd.MarkFlagsMutuallyExclusive("program", "pid")
	cmd.Flags().StringVar(&in.SDPFile, "sdp", "", "the SDP `FILE` that describes a capture or a URL")
	Flag(cmd, &in.Flow, "flow", "FLOW", "which of several IP flows: its number, port or ADDRESS:PORT")
	cmd.Flags().StringSliceVar(&in.Interfaces, "interface", nil, "the network `NAME` on which to join groups; two for two legs")
}

// Load reads the file that --sdp names, and returns the options.
func (in *InputFlags) Load() (options input.Options, err error) {
	options = in.Options
	if in.SDPFile != "" {
		options.SDP, err = sdpfile.Load(in.SDPFile)
	}
	return options, err
}

// RouteFlags adds --socket, --serial and --baud.
func RouteFlags(cmd *cobra.Command, route *console.Route) {
	cmd.Flags().StringVar(&route.Socket, "socket", "", "the console's Unix socket at `PATH` (default "+console.DefaultSocket()+")")
	cmd.Flags().StringVar(&route.UART.Device, "serial", "", "the console's UART, a `DEVICE` such as /dev/ttyS1")
	cmd.Flags().IntVar(&route.UART.Baud, "baud", console.DefaultBaud, "the UART's `SPEED`")
}

// JSONFlag adds --json.
func JSONFlag(cmd *cobra.Command, json *bool) {
	cmd.Flags().BoolVar(json, "json", false, "print JSON Lines")
}
