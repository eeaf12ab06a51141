package command

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/ip/udp"
	"example.com/aspectd/internal/lab/capture"
	"example.com/aspectd/internal/lab/gen/ipgen"
	"example.com/aspectd/internal/lab/outfile"
	"example.com/aspectd/internal/lab/sender"
	"example.com/aspectd/internal/text/plain"
)

// genTarget is the kind of thing that gen writes.
type genTarget uint8

const (
	toTransportStream genTarget = iota
	toCapture
	toSocket
)

func (t genTarget) isIP() bool { return t != toTransportStream }

func (o *genOptions) target() genTarget {
	extension := strings.ToLower(filepath.Ext(o.output))
	switch {
	case udp.IsURL(o.output):
		return toSocket
	case slices.Contains([]string{".pcap", ".pcapng", ".cap"}, extension), o.given("form") && extension != ".ts":
		return toCapture
	}
	return toTransportStream
}

func (o *genOptions) run() error {
	to := o.target()
	if to == toSocket && !o.given("form") && strings.HasPrefix(strings.ToLower(o.output), "udp:") {
		o.ip.Form = ipgen.BareUDP
	}
	toCaptureFile := to == toCapture && !isStream(o.output)
	if toCaptureFile && o.ip.Form == ipgen.Essences && o.sdp == "" {
		o.sdp = strings.TrimSuffix(o.output, filepath.Ext(o.output)) + ".sdp"
	}
	if err := cmp.Or(o.checkFlags(to), o.checkFiles(to), o.describe(to)); err != nil {
		return cli.Usage(err)
	}
	if err := cmp.Or(o.checkKinds(to), checkExtension(o.output)); err != nil {
		return err
	}
	source, report := o.stream.Write, o.reportStream
	if o.realTime {
		source = o.stream.Play
	}
	if o.input != "" {
		job, err := o.openStamp()
		if err != nil {
			return err
		}
		defer job.input.Close()
		source, report = job.write, job.report
		o.ip.Source = job.write
	} else if !to.isIP() {
		if err := o.stream.Check(); err != nil {
			return cli.Usage(err)
		}
	}

	ctx := o.cmd.Context()
	err := o.deliver(ctx, to, source)
	switch {
	case ctx.Err() != nil && (to == toSocket || isStream(o.output)):
		return nil // that is how a live stream is meant to end
	case ctx.Err() != nil && err != nil:
		return fmt.Errorf("interrupted: %s was not written", o.output)
	case err != nil:
		return err
	}
	return report()
}

func (o *genOptions) checkFiles(to genTarget) error {
	switch {
	case o.output == "":
		return errors.New("-o needs a file, a URL or -")
	case to != toSocket && strings.Contains(o.output, "://"):
		return fmt.Errorf("cannot send to %s: use udp:// or rtp://", o.output)
	case o.output == "-" && isTerminal(o.cmd.OutOrStdout()):
		return errToTerminal
	case o.overwritesInput():
		return errOverInput
	case o.sdp == o.output || (o.sdp != "-" && outfile.Same(o.sdp, o.output)):
		return errors.New("the SDP and the output need different names")
	}
	return nil
}

// overwritesInput reports whether the recording to be stamped is also one of the outputs.
func (o *genOptions) overwritesInput() bool {
	if o.input == "-" {
		return !isStream(o.output) && outfile.Same(o.output, "/dev/stdin")
	}
	return outfile.Same(o.input, o.output, o.sdp)
}

// checkKinds refuses to replace a file of another kind.
func (o *genOptions) checkKinds(to genTarget) (err error) {
	switch to {
	case toTransportStream:
		err = checkOutput(o.cmd, o.output, outfile.TransportStream)
	case toCapture:
		err = checkOutput(o.cmd, o.output, outfile.Capture)
	}
	return cmp.Or(err, checkOutput(o.cmd, o.sdp, outfile.SDP))
}

func (o *genOptions) deliver(ctx context.Context, to genTarget, source func(context.Context, io.Writer) error) error {
	switch to {
	case toCapture:
		return o.capture(ctx)
	case toSocket:
		return o.send(ctx)
	}
	return writeOutput(o.cmd, o.output, func(w io.Writer) error { return source(ctx, w) })
}

func (o *genOptions) capture(ctx context.Context) error {
	o.ip.Legs = sender.ExampleLegs(o.legs, ipgen.DefaultPort)
	t, err := ipgen.New(o.ip)
	if err != nil {
		return cli.Usage(err)
	}
	write := func() error {
		return writeOutput(o.cmd, o.output, func(w io.Writer) error { return capture.Write(ctx, w, t.Feed) })
	}
	if o.sdp == "" {
		return write()
	}
	// The SDP is kept only if its capture is.
	return writeOutput(o.cmd, o.sdp, func(w io.Writer) error {
		if _, err := w.Write(t.SDP.Marshal()); err != nil {
			return err
		}
		return write()
	})
}

// parseSendURL reads where a stream is to go, and warns of the options that it passes over.
func parseSendURL(cmd *cobra.Command, text string) (udp.URL, error) {
	url, err := udp.ParseURL(text)
	for _, warning := range url.Warnings {
		warn(cmd, warning)
	}
	return url, err
}

func (o *genOptions) send(ctx context.Context) error {
	url, err := parseSendURL(o.cmd, o.output)
	if err != nil {
		return cli.Usage(err)
	}
	if url.FEC == udp.FECOn && o.ip.FEC.IsZero() {
		return cli.Usage(errors.New("a sender's FEC needs its matrix, as in --fec 10x5"))
	}
	for _, leg := range url.Legs {
		o.ip.Legs = append(o.ip.Legs, sender.Leg{To: leg.Address})
	}
	o.ip.SSRC = rand.Uint32() // so that a receiver can tell this run from the last
	t, err := ipgen.New(o.ip)
	if err != nil {
		return cli.Usage(err)
	}
	socket, err := udp.NewSender(ctx, url)
	if err != nil {
		return err
	}
	if o.sdp == "" && o.ip.Form == ipgen.Essences && !o.json {
		o.sdp = "-"
	}
	if o.sdp != "" {
		err = writeOutput(o.cmd, o.sdp, filledWith(t.SDP.Marshal()))
	}
	if err == nil {
		o.cmd.PrintErrf("Sending to %s; Ctrl-C stops it.\n", plain.Text(o.output))
		err = t.Feed(ctx, socket)
	}
	return cmp.Or(err, socket.Close())
}

type generatedRecord struct {
	Type   event.Type    `json:"type"`
	Output string        `json:"output"`
	SDP    string        `json:"sdp,omitempty"`
	Steps  int           `json:"steps"`
	Frames int64         `json:"frames"`
	Time   event.Seconds `json:"time"`
}

func (o *genOptions) reportStream() error {
	s := o.stream
	frames := cmp.Or(s.Length, s.Sequence.Frames())
	length := s.Rate.Time(frames)
	if o.json {
		return event.WriteJSON(o.cmd.OutOrStdout(), generatedRecord{"generated", o.output, o.sdp, len(s.Sequence), frames, event.InSeconds(length)})
	}
	if o.output == "-" {
		return nil
	}
	line := fmt.Sprintf("%s: %s, %s, %.2f s", o.output, counted(int64(len(s.Sequence)), "step"), counted(frames, "frame"), length.Seconds())
	if info, err := os.Stat(o.output); err == nil && info.Mode().IsRegular() {
		line += fmt.Sprintf(", %.1f MB", float64(info.Size())/1e6)
	}
	if o.sdp != "" && o.sdp != "-" {
		line += "; its SDP is " + o.sdp
	}
	o.cmd.PrintErrln(plain.Text(line))
	return nil
}

func counted(n int64, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
