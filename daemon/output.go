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

// output is an Output at work. Each has a loop of its own, so none waits for another.
type output struct {
	Output
	first bool
	view  *demux.View
	loop  *firmware.Loop

	told        firmware.Output // the last that watchers heard of
	standbyNote *memo.Note[bool]

	// These belong to the box's choices.
	defaultTable *afd.Table
	table        *afd.Table
	savedTable   string // the name in the settings, or "" for the default
}

func (o *output) named() event.Named { return event.Named{OutputName: o.Name} }

func (o *output) inSettings() settings.Output { return settings.Output{Name: o.Name, First: o.first} }

// logger adds the output's name to each line.
func (o *output) logger(log *slog.Logger) *slog.Logger {
	if o.Name == "" {
		return log
	}
	return log.With("output", o.Name)
}

// together works on all the outputs at once, so that a slow one holds up no other.
func together[T any](outputs []T, work func(T)) {
	var running sync.WaitGroup
	for _, o := range outputs {
		running.Go(func() { work(o) })
	}
	running.Wait()
}

// ownOutputs returns those that the program brings, or nil for the board of --board.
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
func openBoard(description *boards.Description, out *records) (outputs []Output, hardware []io.Closer, err error) {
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
	together(hardware, func(output io.Closer) {
		if err := output.Close(); err != nil {
			log.Error("the box may not have all its own settings back", "error", err)
		}
	})
}

// outputNames returns nil for a board that names no outputs.
func (b *box) outputNames() []string {
	var names []string
	for _, o := range b.outputs {
		if o.Name != "" {
			names = append(names, o.Name)
		}
	}
	return names
}

func (b *box) findOutput(name string) (*output, error) {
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

// player is the program's, or else the first that an output has.
func (b *box) player() hal.Player {
	player := b.Player
	for _, o := range b.outputs {
		player = cmp.Or(player, o.Board.Player)
	}
	return player
}
