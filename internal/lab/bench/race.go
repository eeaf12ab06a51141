package main

import (
	"bytes"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"time"
)

// rounds is how often each command runs. They take turns, and the median counts.
const rounds = 9

// command returns a command line, split at spaces, to run in the scratch folder.
func (b *bench) command(line string) *exec.Cmd {
	words := strings.Fields(line)
	if words[0] == "aspectctl" || words[0] == "aspectd" {
		words[0] = b.path(words[0])
	}
	cmd := exec.CommandContext(b.ctx, words[0], words[1:]...)
	cmd.Dir = b.dir
	return cmd
}

// execute runs a command line, and returns its CPU time, user and system.
func (b *bench) execute(line string) (time.Duration, error) {
	var stderr bytes.Buffer
	cmd := b.command(line)
	cmd.Stderr = &stderr
	if err := cmd.Run(); err != nil {
		return 0, fmt.Errorf("%s: %w\n%s", line, err, &stderr)
	}
	return cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime(), nil
}

func (b *bench) prepare(lines ...string) error {
	for _, line := range lines {
		if _, err := b.execute(line); err != nil {
			return err
		}
	}
	return nil
}

// peer is a command to compare with. Target is the least ratio wanted, or 0 for none.
type peer struct {
	name, line string
	target     float64
}

// race prints our CPU time, and each peer's as a multiple of it.
func (b *bench) race(ours string, peers ...peer) error {
	peers = append([]peer{{name: "aspectctl", line: ours}}, peers...)
	times := make([][]time.Duration, len(peers))
	for range rounds {
		for i, p := range peers {
			cpu, err := b.execute(p.line)
			if err != nil {
				return err
			}
			times[i] = append(times[i], cpu)
		}
	}
	for i, p := range peers {
		cpu := percentile(times[i], 50)
		ratio := float64(cpu) / float64(percentile(times[0], 50))
		text := fmt.Sprintf("%5d ms  %5.1f×", cpu.Milliseconds(), ratio)
		if p.target > 0 {
			text += against(fmt.Sprintf("%g×", p.target), ratio >= p.target)
		}
		row(p.name, text)
	}
	return nil
}

func percentile(values []time.Duration, p int) time.Duration {
	return slices.Sorted(slices.Values(values))[(len(values)*p+99)/100-1]
}

// ownCPU is what this process has used, in every thread and in the kernel.
func ownCPU() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // fails only for a bad argument
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
