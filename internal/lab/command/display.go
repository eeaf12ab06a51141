package command

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/cli"
	"example.com/aspectd/scaler"
)

// displayFlags holds the flags that say how a picture is shown, and where.
type displayFlags struct {
	cli.Decision
	screen   afd.Ratio
	viewport viewport
}

// addFlags adds the flags to cmd. For the help, fallback says what gives the panel's shape if --screen is left out.
func (f *displayFlags) addFlags(cmd *cobra.Command, fallback string) {
	f.AddFlags(cmd)
	cli.Flag(cmd, &f.screen, "screen", "SHAPE", "shape of the panel, as in 16:10; left out, it follows from "+fallback)
	cli.Flag(cmd, &f.viewport, "viewport", "WxH+X+Y", "the part of the output that the picture may use")
}

// load returns the table. It checks the flags against the table and against the output,
// whose size is zero if it is not known yet.
func (f *displayFlags) load(cmd *cobra.Command, output scaler.Size) (*afd.Table, error) {
	table, err := afd.LoadTable(f.Table)
	if err != nil {
		return nil, err
	}
	if r := f.viewport.Rect; r != (scaler.Rect{}) && output != (scaler.Size{}) && !r.Overlaps(output) {
		return nil, cli.Usage(fmt.Errorf("--viewport %v lies wholly outside a %v output", r, output))
	}
	if kind := table.Television(); kind != afd.Panel16x9 && f.screen != (afd.Ratio{}) {
		warn(cmd, fmt.Sprintf("--screen is only for a panel, and this table is for a %v television", kind))
	}
	return table, nil
}

// viewport is a flag for a rectangle, or "off".
type viewport struct{ scaler.Rect }

func (v viewport) String() string {
	if v == (viewport{}) {
		return ""
	}
	return v.Rect.String()
}

func (v *viewport) UnmarshalText(text []byte) (err error) {
	*v = viewport{}
	if len(text) > 0 && !strings.EqualFold(string(text), "off") {
		v.Rect, err = scaler.ParseRect(string(text))
	}
	return err
}

func addHoldOffFlag(cmd *cobra.Command, holdOff *cli.Duration) {
	cli.Flag(cmd, holdOff, "hold-off", "TIME", "ignore a format that lasts less than this, as in 200ms")
}
