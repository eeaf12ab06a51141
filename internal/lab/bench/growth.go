package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"example.com/aspectd/internal/lab/capture"
	"example.com/aspectd/internal/lab/gen"
)

// growth pipes a stream into each command, and then one ten times as long.
func (b *bench) growth() error {
	stream := func(w io.Writer, seconds int) error {
		return gen.Stream{Sequence: alternating(pal, 25), Length: int64(25 * seconds), Refresh: 1}.Write(b.ctx, w)
	}
	packets := func(w io.Writer, seconds int) error {
		feed, err := protectedStream(seconds)
		if err != nil {
			return err
		}
		return capture.Write(b.ctx, w, feed)
	}
	heading("growth: CPU time and peak resident memory at ten times the input")
	for _, c := range []struct {
		line    string
		write   func(io.Writer, int) error
		seconds int
	}{
		{"aspectctl probe -", stream, 240},
		{"aspectctl sim -", stream, 240},
		{"aspectctl dump -o /dev/null -", packets, 80},
	} {
		var cpu [2]time.Duration
		var peak [2]string
		for i, seconds := range []int{c.seconds, 10 * c.seconds} {
			var err error
			cpu[i], peak[i], err = b.piped(c.line, func(w io.Writer) error { return c.write(w, seconds) })
			if err != nil {
				return err
			}
		}
		row(strings.Fields(c.line)[1], fmt.Sprintf("%d to %d ms (%.1f×), %s to %s",
			cpu[0].Milliseconds(), cpu[1].Milliseconds(), float64(cpu[1])/float64(cpu[0]), peak[0], peak[1]))
	}
	return nil
}

// piped reads the peak from /proc before the input ends: the figure in a child's
// rusage starts from its parent's.
func (b *bench) piped(line string, write func(io.Writer) error) (cpu time.Duration, peak string, err error) {
	cmd := b.command(line)
	stdin, err := cmd.StdinPipe()
	if err != nil {
		return 0, "", err
	}
	if err := cmd.Start(); err != nil {
		return 0, "", err
	}
	writeErr := write(stdin)
	status, readErr := os.ReadFile(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid))
	if err := errors.Join(writeErr, readErr, stdin.Close(), cmd.Wait()); err != nil {
		return 0, "", fmt.Errorf("%s: %w", line, err)
	}
	_, peak, _ = strings.Cut(string(status), "VmHWM:")
	peak, _, _ = strings.Cut(peak, "\n")
	return cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime(), strings.TrimSpace(peak), nil
}
