// Package ffmpeg runs FFmpeg for all of the lab: it finds the program, feeds it,
// reads its log, and puts its failures in words.
package ffmpeg

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"sync"
	"time"
)

// ErrMissing says that FFmpeg is not installed. The caller adds what it was needed for.
var ErrMissing = errors.New("there is no ffmpeg on the PATH")

const (
	program = "ffmpeg"
	// interrupted is FFmpeg's exit code after Ctrl-C, which reaches it too.
	interrupted = 255
)

// Installed reports whether FFmpeg is on the PATH.
func Installed() bool {
	_, err := exec.LookPath(program)
	return err == nil
}

// Command is one run of FFmpeg. Its arguments name standard input as pipe:0, and
// standard output as pipe:1.
type Command struct {
	Args []string
	// Stdin, if not nil, is copied to FFmpeg. Otherwise the caller may write to Process.Input.
	Stdin io.Reader
	// Log, if not nil, is given each line of the log, from another goroutine.
	Log func(LogLine)

	extraOutput *os.File // if not nil, FFmpeg has it as pipe:3
}

// Process is a running FFmpeg. Reading it reads its standard output.
type Process struct {
	// Input is FFmpeg's standard input, unless the Command had a Stdin.
	Input io.WriteCloser

	output   io.Reader
	log      *logWriter
	kill     context.CancelFunc
	stdinErr chan error // why Stdin could not be read
	wait     func() error
}

// Start runs the command until it ends, ctx is done, or the Process is closed.
func (c Command) Start(ctx context.Context) (*Process, error) {
	path, err := exec.LookPath(program)
	if err != nil {
		return nil, ErrMissing
	}
	p := &Process{log: &logWriter{each: c.Log}, stdinErr: make(chan error, 1)}
	ctx, p.kill = context.WithCancel(ctx)
	args := append([]string{"-nostdin", "-hide_banner", "-nostats", "-loglevel", "level+info"}, c.Args...)
	cmd := exec.CommandContext(ctx, path, args...)
	cmd.Env = append(cmd.Environ(), "AV_LOG_FORCE_NOCOLOR=1")
	cmd.Stderr, cmd.WaitDelay = p.log, time.Second
	if c.extraOutput != nil {
		cmd.ExtraFiles = []*os.File{c.extraOutput}
	}

	input, errInput := cmd.StdinPipe()
	output, errOutput := cmd.StdoutPipe()
	err = cmp.Or(errInput, errOutput, cmd.Start())
	if err != nil {
		p.kill()
		return nil, fmt.Errorf("cannot run FFmpeg: %w", err)
	}
	p.Input, p.output = input, output
	p.wait = sync.OnceValue(func() error {
		defer p.kill()
		return p.outcome(ctx, cmd.Wait())
	})
	if c.Stdin != nil {
		go p.feed(c.Stdin)
	}
	return p, nil
}

// feed copies r to FFmpeg. Unlike with exec's own copy, nothing waits for it to end, as r may stay silent.
func (p *Process) feed(r io.Reader) {
	defer p.Input.Close()
	buffer := make([]byte, 64<<10)
	for {
		n, err := r.Read(buffer)
		if _, refused := p.Input.Write(buffer[:n]); refused != nil {
			return // FFmpeg has ended, and says why
		}
		if err != nil {
			if !errors.Is(err, io.EOF) {
				p.stdinErr <- err
			}
			return
		}
	}
}

func (p *Process) outcome(ctx context.Context, err error) error {
	select {
	case err := <-p.stdinErr:
		return err
	default:
	}
	exit, exited := errors.AsType[*exec.ExitError](err)
	wasInterrupted := exited && exit.ExitCode() == interrupted
	stopped := ctx.Err() != nil || wasInterrupted
	if err == nil || stopped || errors.Is(err, exec.ErrWaitDelay) {
		return nil
	}
	return &Failure{Said: p.log.errors(), Exit: err}
}

// Read ends with the error that Wait returns, or else with io.EOF.
func (p *Process) Read(b []byte) (int, error) {
	n, err := p.output.Read(b)
	if err != nil {
		err = cmp.Or(p.Wait(), io.EOF)
	}
	return n, err
}

// Wait is called once the output has been read. It returns a *Failure, or the error
// of the Command's Stdin. To be stopped or interrupted is no failure.
func (p *Process) Wait() error { return p.wait() }

// Close stops FFmpeg, and waits until it has gone.
func (p *Process) Close() error {
	p.kill()
	return p.Wait()
}
