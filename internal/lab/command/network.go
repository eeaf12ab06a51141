package command

import (
	"slices"

	"github.com/spf13/cobra"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/ip/fec"
	"example.com/aspectd/internal/ip/ingest"
	"example.com/aspectd/internal/lab/netsim"
)

// addNetworkFlags adds the flags of the modelled network. Once they are parsed,
// the function that it returns gives that network, or nil if none was used. A
// plain transport stream enters it through netsim.Packetise.
func addNetworkFlags(cmd *cobra.Command) func() (ingest.Network, error) {
	var config netsim.Config
	var matrix fec.Matrix
	flags := cmd.Flags()
	cli.Flag(cmd, &config.Loss, "loss", "SHARE", "network: drop this share of the datagrams, as in 1%")
	flags.IntVar(&config.Burst, "burst", 0, "network: drop `N` datagrams in a row at each loss")
	flags.DurationVar(&config.Jitter, "jitter", 0, "network: delay each datagram by up to this `TIME`, as in 5ms")
	cli.Flag(cmd, &config.Reorder, "reorder", "SHARE", "network: let up to 10 datagrams overtake this share")
	cli.Flag(cmd, &config.Duplicate, "duplicate", "SHARE", "network: deliver this share twice")
	cli.Flag(cmd, &matrix, "fec", "LxD", "network: protect the flow by this FEC in place of its own: 10x5, 10x5,columns or off", "10x5", "off")
	flags.Lookup("fec").DefValue = ""
	flags.IntVar(&config.Legs, "legs", 0, "network: send the flow down `N` legs; 2 is ST 2022-7")
	flags.DurationVar(&config.Skew, "skew", 0, "network: delay leg 2 by this `TIME`, or leg 1 if it is negative")
	cli.Flag(cmd, &config.Down, "leg-down", "LEG@FROM-TO", "network: take a leg down, as in 1@2s or 1@2s-3.5s; may be repeated")
	flags.Uint64Var(&config.Seed, "seed", 1, "network: the same seed `N` gives the same run")

	return func() (ingest.Network, error) {
		if !slices.ContainsFunc([]string{"loss", "burst", "jitter", "reorder", "duplicate", "fec", "legs", "skew", "leg-down"}, flags.Changed) {
			return nil, nil
		}
		if flags.Changed("fec") {
			config.FEC = &matrix
		}
		return config, cli.Usage(config.Check())
	}
}
