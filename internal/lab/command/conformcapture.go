package command

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/console"
	"example.com/aspectd/internal/lab/conform"
	"example.com/aspectd/internal/lab/conform/judge"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/scaler"
)

// captureFlags are those that mean nothing without --capture.
var captureFlags = []string{"capture-aspect", "crop", "screen-mode", "preference", "late", "freeze", "for", "require-all"}

// lateLimit is a span as a flag that may also be zero.
type lateLimit gen.Span

func (l lateLimit) String() string { return gen.Span(l).String() }

func (l *lateLimit) UnmarshalText(text []byte) error {
	if strings.TrimRight(strings.TrimSpace(string(text)), "fms") == "0" {
		*l = lateLimit{}
		return nil
	}
	return (*gen.Span)(l).UnmarshalText(text)
}

// cropFlag is a rectangle as a flag.
type cropFlag scaler.Rect

func (c cropFlag) String() string {
	if c == (cropFlag{}) {
		return ""
	}
	return scaler.Rect(c).String()
}

func (c *cropFlag) UnmarshalText(text []byte) error {
	rect, err := scaler.ParseRect(string(text))
	*c = cropFlag(rect)
	return err
}

func (o *conformOptions) addCaptureFlags(cmd *cobra.Command) {
	c, flags := &o.capture, cmd.Flags()
	c.Limit.Time, c.Freeze = judge.PollLimit, conform.DefaultFreeze
	flags.StringVar(&c.Name, "capture", "", "judge any receiver by a recording of its screen: a `FILE`, a V4L2 device, or -")
	cli.Flag(cmd, (*cropFlag)(&c.Crop), "crop", "WxH+X+Y", "the part of the capture that is the receiver's screen")
	cli.Flag(cmd, &c.Shape, "capture-aspect", "SHAPE", "the true shape of the capture's frames, after any --crop, if they are anamorphic", "4:3", "16:9")
	cli.Flag(cmd, &c.Viewer.ScreenMode, "screen-mode", "MODE", "with --capture, the receiver's setting for 4:3 pictures: 4:3, 16:9, zoom or 14:9",
		"4:3", "16:9", "zoom", "14:9")
	cli.Flag(cmd, &c.Viewer.Preference, "preference", "CHOICE", "with --capture, its setting for a 4:3 television: auto, letterbox, 14:9 or cut-out",
		"auto", "letterbox", "14:9", "cut-out")
	cli.Flag(cmd, (*lateLimit)(&c.Limit), "late", "TIME", "with --capture, how late a switch may come, as in 200ms, 3f or 0")
	cli.Flag(cmd, (*cli.Duration)(&c.Freeze), "freeze", "TIME", "with --capture, how long the picture must stand still to fail")
	cli.Flag(cmd, (*cli.Duration)(&c.For), "for", "TIME", "with --capture, stop after this much of it")
	flags.BoolVar(&c.RequireAll, "require-all", false, "with --capture, fail if it lacks any of the 34 formats")
}

func (o *conformOptions) checkCaptureUsage() error {
	const extreme = 8
	switch shape := o.capture.Shape.Float(); {
	case o.capture.Name == "":
		return errors.New("--capture needs a file, a device or -")
	case o.capture.Freeze <= 0:
		return errors.New("--freeze must be above zero")
	case len(o.tables) > 1:
		return errors.New("a capture is of one television: give --table once")
	case shape != 0 && (shape > extreme || shape < 1.0/extreme):
		return fmt.Errorf("--capture-aspect %v is not the shape of a screen", o.capture.Shape)
	case o.box.SendTo != "" && o.box.Dwell < 200*time.Millisecond:
		return errors.New("with --capture, --dwell must be at least 200ms")
	}
	return nil
}

// runCapture judges a capture.
func (o *conformOptions) runCapture(cmd *cobra.Command, bar *progressBar) (*conform.Results, error) {
	c := o.capture
	c.Options = o.Options
	c.Stdin = cmd.InOrStdin()
	c.KeepFrames = o.report != ""
	c.OnRead = func(done, total time.Duration) {
		bar.Set(int64(done.Seconds()), int64(total.Seconds()), "s of the capture")
	}
	c.Table, c.Television = afd.DefaultTable, afd.Panel16x9
	if o.box.SendTo != "" {
		c.Broadcast = &conform.Broadcast{SendTo: o.box.SendTo, Dwell: o.box.Dwell, Patience: o.box.Patience}
		if err := o.askDaemon(cmd, &c); err != nil {
			return nil, err
		}
	} else if !cmd.Flags().Changed("product") {
		c.Product = "Unnamed receiver"
	}
	for _, table := range o.suite.Tables {
		c.Table, c.Television = table.Name(), table.Television()
	}
	return c.Run(cmd.Context())
}

// askDaemon takes from the daemon's console the settings that no flag gives. With
// --table and no console named, the receiver need not be a daemon of ours.
func (o *conformOptions) askDaemon(cmd *cobra.Command, c *conform.Capture) error {
	given := cmd.Flags().Changed
	if given("table") && !given("socket") && !given("serial") {
		return nil
	}
	var status console.Status
	client, err := console.Dial(cmd.Context(), o.box.Route)
	if err == nil {
		defer client.Close()
		status, err = client.Status(cmd.Context())
	}
	if err != nil {
		return fmt.Errorf("%w; to test a receiver that has no console, name its kind of television with --table", err)
	}
	c.Table, c.Television = status.Table, status.Television
	c.Broadcast.Program = status.Selected
	if !given("screen-mode") {
		c.Viewer.ScreenMode = status.ScreenMode
	}
	if !given("preference") {
		c.Viewer.Preference = status.Preference
	}
	return nil
}
