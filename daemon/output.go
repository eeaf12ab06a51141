package daemon

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"sync"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/demux"
	"example.com/aspectd/firmware"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/memo"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/settings"
	"example.com/aspectd/internal/text/enum"
	"example.com/aspectd/internal/text/outputname"
)

// Output is one output of a board that a program wires up itself. See [Config.Outputs].
type Output struct {
	// Name is what "on NAME" and the records call it: a letter, and then up to 15
	// letters, digits, hyphens or underscores, in lower case.
	Name string
	// Board holds its size and its parts. The caller closes them.
	Board hal.Board
	// Table is the name or path of its action table, or "" for the one that --table names.
	Table string
}

// runningOutput is an Output with its control loop. Each has its own loop, so none waits for another.
type runningOutput struct {
	Output
	first bool
	view  *demux.View
	loop  *firmware.Loop

	announced   firmware.Output // the last output that the watchers were sent
	standbyNote *memo.Note[bool]

	// The lock of viewerChoices guards these.
	defaultTable *afd.Table
	table        *afd.Table
	savedTable   string // the name in the settings, or "" for the default
}

func (o *runningOutput) named() event.Named { return event.Named{OutputName: o.Name} }

func (o *runningOutput) settingsID() settings.OutputID {
	return settings.OutputID{Name: o.Name, First: o.first}
}

// logger adds the output's name to each line.
func (o *runningOutput) logger(log *slog.Logger) *slog.Logger {
	if o.Name == "" {
		return log
	}
	return log.With("output", o.Name)
}

// inParallel works on all the outputs at once, so that a slow one holds up no other.
func inParallel[T any](outputs []T, work func(T)) {
	var running sync.WaitGroup
	for _, o := range outputs {
		running.Go(func() { work(o) })
	}
	running.Wait()
}

// ownOutputs returns the outputs that the program has opened itself, or nil if it leaves that to --board.
func (c Config) ownOutputs() ([]Output, error) {
	if c.Board != nil && len(c.Outputs) > 0 {
		return nil, errors.New("daemon: give Board or Outputs, not both")
	}
	if c.Board != nil {
		return []Output{{Board: *c.Board}}, nil
	}
	var names []string
	for _, o := range c.Outputs {
		if err := outputname.Check(o.Name, names); err != nil {
			return nil, fmt.Errorf("daemon: output %q: %w", o.Name, err)
		}
		names = append(names, o.Name)
	}
	return c.Outputs, nil
}

// openBoard opens each output. The caller closes what it returns, even after an error.
func openBoard(description *boards.Description, out *recordPrinter) (outputs []Output, hardware []io.Closer, err error) {
	var errs []error
	for _, d := range description.Outputs() {
		board, closer, err := d.OpenTraced(out.tracer(d.OutputName))
		switch {
		case err == nil:
			outputs = append(outputs, Output{Name: d.OutputName, Board: board, Table: d.Table})
			hardware = append(hardware, closer)
		case d.OutputName == "":
			errs = append(errs, err)
		default:
			errs = append(errs, fmt.Errorf("output %s: %w", d.OutputName, err))
		}
	}
	return outputs, hardware, errors.Join(errs...)
}

func closeBoard(hardware []io.Closer, log *slog.Logger) {
	inParallel(hardware, func(output io.Closer) {
		if err := output.Close(); err != nil {
			log.Error("the box may not have all its own settings back", "error", err)
		}
	})
}

// outputNames lists the outputs' names. It returns nil for a board that names no outputs.
func (b *box) outputNames() []string {
	var names []string
	for _, o := range b.outputs {
		if o.Name != "" {
			names = append(names, o.Name)
		}
	}
	return names
}

func (b *box) findOutput(name string) (*runningOutput, error) {
	names := b.outputNames()
	if names == nil {
		return nil, fmt.Errorf("there is no output %.40q: this board names no outputs", name)
	}
	i := outputname.Index(names, name)
	if i < 0 {
		return nil, fmt.Errorf("there is no output %.40q: %s", name, enum.Suggest(name, names))
	}
	return b.outputs[i], nil
}

// player returns the program's player, or else that of the first output that has one.
func (b *box) player() hal.Player {
	player := b.Player
	for _, o := range b.outputs {
		player = cmp.Or(player, o.Board.Player)
	}
	return player
}
