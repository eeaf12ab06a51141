package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"

	"example.com/aspectd/internal/mpegts/ts"
)

// instructions has QEMU count what probe executes on two lengths of one stream.
// The difference leaves out the cost of starting.
func (b *bench) instructions() error {
	const short, long = 1000 * ts.PacketSize, 6000 * ts.PacketSize
	if err := b.encode(mpeg2Clip, 3, 1); err != nil {
		return err
	}
	stream, err := os.ReadFile(b.path("in.ts"))
	if err != nil {
		return err
	}
	if len(stream) < long {
		return fmt.Errorf("the encoding has %d bytes, of the %d needed", len(stream), long)
	}
	heading("instructions: for each byte of " + mpeg2Clip.title)
	for _, cpu := range []struct {
		name, goarch, qemu string
		target             float64
	}{{"ARMv7", "arm", "qemu-arm", 3}, {"MIPS", "mipsle", "qemu-mipsel", 0}, {"ARM64", "arm64", "qemu-aarch64", 0}} {
		program := "./aspectctl-" + cpu.goarch
		if err := b.build(b.path(program), "aspectctl", "GOARM=7", "GOMIPS=softfloat", "GOARCH="+cpu.goarch); err != nil {
			return err
		}
		few, err1 := b.countInstructions(cpu.qemu, program, stream[:short])
		many, err2 := b.countInstructions(cpu.qemu, program, stream[:long])
		if err := errors.Join(err1, err2); err != nil {
			return err
		}
		each := float64(many-few) / (long - short)
		text := fmt.Sprintf("%5.2f", each)
		if cpu.target > 0 {
			text += against(fmt.Sprintf("at most %g", cpu.target), each <= cpu.target)
		}
		row(cpu.name, text)
	}
	return nil
}

// countInstructions has QEMU log a line for each instruction, and counts the lines.
func (b *bench) countInstructions(qemu, program string, stream []byte) (n int64, err error) {
	if err := os.WriteFile(b.path("cut.ts"), stream, 0o600); err != nil {
		return 0, err
	}
	cmd := b.command(qemu + " -d exec,nochain " + program + " probe cut.ts")
	// The option has two names, in old and new releases, and each ignores the other's variable.
	cmd.Env = append(os.Environ(), "QEMU_SINGLESTEP=1", "QEMU_ONE_INSN_PER_TB=1", "GOMAXPROCS=1", "GODEBUG=asyncpreemptoff=1")
	log, err := cmd.StderrPipe()
	if err != nil {
		return 0, err
	}
	if err := cmd.Start(); err != nil {
		return 0, err
	}
	n, err = countTraced(log)
	if err := errors.Join(err, cmd.Wait()); err != nil {
		return 0, fmt.Errorf("%s: %w", qemu, err)
	}
	return n, nil
}

// countTraced counts the lines, as in "Trace 0: 0x7f00 [0/1000/0/0] main.main", that a
// goroutine ran. Logging slows a program a thousandfold, and the scheduler's work,
// which goes by the clock and not by the input, would swamp the rest.
func countTraced(log io.Reader) (n int64, err error) {
	var inGoroutine [64]bool // by thread
	lines := bufio.NewScanner(log)
	for lines.Scan() {
		rest, ok := bytes.CutPrefix(lines.Bytes(), []byte("Trace "))
		if !ok {
			continue
		}
		number, _, _ := bytes.Cut(rest, []byte(":"))
		thread, _ := strconv.Atoi(string(number))
		running := &inGoroutine[thread%len(inGoroutine)]
		switch _, function, _ := bytes.Cut(rest, []byte("] ")); {
		case string(function) == "gogo":
			*running = true
		case bytes.HasPrefix(function, []byte("runtime.mcall")), bytes.HasPrefix(function, []byte("runtime.morestack")):
			*running = false
		case *running:
			n++
		}
	}
	err = lines.Err()
	if err == nil && n == 0 {
		err = errors.New("its log names none of the runtime's functions")
	}
	return n, err
}
