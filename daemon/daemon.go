// Package daemon is the whole of aspectd: its flags, console, saved settings,
// events and service protocol. A program that registers a driver with package
// boards and calls [Main] is aspectd with one more driver.
//
// A program with other work of its own, such as a middleware, calls [Run] instead.
// [Config.OnStart] then gives it a [Daemon], which takes the console's commands.
package daemon

import (
	"context"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"example.com/aspectd/firmware"
	"example.com/aspectd/hal"
	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/console"
	"example.com/aspectd/scaler"
)

// Config is what a program adds to the daemon. Every field may be left zero.
type Config struct {
	// Args are aspectd's flags, without the program's name.
	Args []string
	// Stdout receives the events, and Stderr the log. If nil, they are the process's own.
	// Either may block: lines are then dropped and counted.
	Stdout, Stderr io.Writer

	// Board is driven in place of the one that --board names. The caller closes it.
	Board *hal.Board
	// Outputs takes the place of Board for a board with several outputs, up to four.
	Outputs []Output
	// Player says what the viewer watches, in place of any that the board brings.
	Player hal.Player
	// NoSocket leaves out the console's socket, unless --socket names one. Standby and
	// the parts' earlier settings are noted beside the socket, so without one a restart forgets them.
	NoSocket bool

	// OnStart is called once, before anything is written to the board.
	OnStart func(*Daemon)
	// OnChange is called after each change of any output, one call at a time. It must
	// not block or call the Daemon.
	OnChange func(firmware.Output)
}

// Main runs aspectd as the whole process, and exits.
func Main() { Config{Args: os.Args[1:]}.Main() }

// gcPercent halves Go's smallest heap of 4 MiB, which is most of the daemon's memory.
// Reading a stream allocates almost nothing, so more collections cost little.
const gcPercent = 50

// Main runs the daemon as the whole process, and exits. SIGTERM and SIGINT turn
// the output off and end it, and SIGHUP calls [Daemon.Reload]. The process gets a
// higher scheduling priority where that is allowed, unless --normal-priority is given.
func (c Config) Main() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	signal.Ignore(syscall.SIGPIPE) // the picture outlives whoever reads the log
	hangUps := make(chan os.Signal, 1)
	signal.Notify(hangUps, syscall.SIGHUP)
	cmd := command(c, hangUps)
	exitInTime(cmd)
	os.Exit(int(cli.Main(cmd)))
}

// Run drives the board until ctx is done or --at-end says so, and then turns
// the output off. It returns within 3 s of that, and leaves behind any call to a
// device that hangs. It handles no signals, and leaves the process's priority alone.
func Run(ctx context.Context, config Config) error {
	cmd := command(config, nil)
	cmd.Version = cli.Version()
	cmd.SilenceErrors, cmd.SilenceUsage = true, true
	return cmd.ExecuteContext(ctx)
}

// Daemon controls a running daemon, from any goroutine. A change has been
// applied when its method returns.
type Daemon struct{ scope commandScope }

// Outputs names the board's outputs, in order. It is nil for a board that names none.
func (d *Daemon) Outputs() []string { return d.scope.outputNames() }

// On returns a Daemon whose methods and commands are about one output, as after
// the console's "on NAME". Without On, a command about one output is for the first.
func (d *Daemon) On(output string) (*Daemon, error) {
	o, err := d.scope.findOutput(output)
	if err != nil {
		return nil, err
	}
	return &Daemon{commandScope{d.scope.box, o}}, nil
}

// Do runs one console command, such as "tune 3403" or "status json", and returns
// the lines of its answer. It may wait for the disk.
func (d *Daemon) Do(command string) ([]string, error) { return console.Do(d.scope, command) }

// SetViewport keeps the picture within a rectangle, which may lie partly off the
// output. The zero Rect gives it the whole screen again.
func (d *Daemon) SetViewport(viewport scaler.Rect) error { return d.scope.SetViewport(viewport) }

// Reload reads the table and the saved settings again. What cannot be read stays
// as it was, and is logged as well as returned.
func (d *Daemon) Reload() error { return d.scope.Reload() }
