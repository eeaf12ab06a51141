package daemon

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"

	"example.com/aspectd/afd"
	"example.com/aspectd/demux"
	"example.com/aspectd/firmware"
	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/console"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/settings"
)

// viewerChoices holds the viewer's settings, which take the place of the flags.
type viewerChoices struct {
	mu         sync.Mutex // no loop takes it, so a slow disk cannot hold the picture up
	store      *settings.Store
	tuned      *media.Program // wins over the saved programme, and is never saved
	startFiles []startFile
	warned     string // the warnings from the last reading of the settings file
}

// restore reads the saved settings and each output's table. It fails only for a bad table
// that the flags or the board file name. Nothing that was saved may stop the daemon.
func (b *box) restore() error {
	for _, o := range b.outputs {
		if err := b.readDefaultTable(o); err != nil {
			return err
		}
		o.table = o.defaultTable
	}
	b.startFiles, b.store = b.readStartFiles(), settings.New(b.stateDir)
	_ = b.reloadChoices() // it has logged what went wrong
	return nil
}

func (b *box) readDefaultTable(o *runningOutput) error {
	table, err := afd.LoadTable(b.decision.TableFor(o.Table, o.first))
	o.defaultTable = cmp.Or(table, o.defaultTable)
	return err
}

func (b *box) chosen(o *runningOutput) settings.Settings { return b.store.Chosen().For(o.settingsID()) }

// reloadChoices reads the settings and the tables that they name, and logs all that it finds.
func (b *box) reloadChoices() error {
	b.warned = ""
	errs := []error{b.readSettings()}
	for _, o := range b.outputs {
		if chosen := b.chosen(o); chosen != (settings.Settings{}) {
			o.logger(b.log).Info("saved settings override the flags; 'aspectctl reset' forgets them", "settings", chosen)
		}
		errs = append(errs, b.readTable(o))
	}
	return errors.Join(errs...)
}

// readSettings applies any edit of the settings file. It does not log the same warnings twice in a row.
func (b *box) readSettings() error {
	warnings := b.store.Read()
	if text := fmt.Sprint(warnings); text != b.warned {
		b.warned = text
		for _, warning := range warnings {
			b.log.Warn(cli.Message(warning))
		}
	}
	return errors.Join(warnings...)
}

// readTable loads the table that the settings name. If that cannot be read, the table in use stays.
func (b *box) readTable(o *runningOutput) error {
	o.savedTable = b.chosen(o).TableName()
	if o.savedTable == "" {
		o.table = o.defaultTable
		return nil
	}
	table, err := loadTable(o.savedTable)
	if err != nil {
		err = fmt.Errorf("the saved table cannot be used: %w", err)
		o.logger(b.log).Warn(err.Error())
		return err
	}
	o.table = table
	return nil
}

// loadTable loads a built-in table or a file. A file's table is named by its absolute path.
// A pipe or a device is refused, because reading it might never end.
func loadTable(name string) (*afd.Table, error) {
	if new(afd.Television).UnmarshalText([]byte(name)) == nil {
		return afd.LoadTable(name)
	}
	path, err := filepath.Abs(name)
	if err != nil {
		return nil, err
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file", path)
	}
	return afd.LoadTable(path)
}

func (b *box) Reload() error {
	b.mu.Lock()
	defer b.mu.Unlock()
	var errs []error
	for _, o := range b.outputs {
		if err := b.readDefaultTable(o); err != nil {
			o.logger(b.log).Warn("the table cannot be read again, and stays as it was", "error", err)
			errs = append(errs, err)
		}
	}
	errs = append(errs, b.reloadChoices())
	notSaved := b.commit()
	b.log.Info("read the table and the settings again")
	if err := checkUnchanged(b.startFiles); err != nil {
		b.log.Warn(err.Error())
		errs = append(errs, err)
	}
	// The console shows ErrNotSaved as a mere warning, so it must not be joined to real errors.
	return cmp.Or(errors.Join(errs...), notSaved)
}

func (s commandScope) Change(change func(*settings.Settings)) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	_ = s.readSettings() // it has logged what went wrong
	o := s.target()
	was := s.chosen(o)
	next := was
	change(&next)
	if next.Table != was.Table {
		table, err := loadTable(*next.Table)
		if err != nil {
			s.applyChoices() // an edit of the file still takes effect
			return err
		}
		o.table, o.savedTable = table, table.Name()
		next.Table = new(table.Name())
	}
	if next.Program != was.Program {
		s.tuned = nil
	}
	s.store.Set(s.store.Chosen().With(o.settingsID(), next))
	return s.commit()
}

func (s commandScope) Reset() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	_ = s.readSettings() // it has logged what went wrong
	if s.only == nil {
		s.store.ForgetAll()
		s.tuned = nil
	} else {
		s.store.Forget(s.only.settingsID())
	}
	return s.commit()
}

func (b *box) Tune(program media.Program) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.tuned = &program
	b.demux.Select(b.selection())
	b.noteSettings()
}

// commit applies the settings, and then saves them.
func (b *box) commit() error {
	b.applyChoices()
	if err := b.store.Save(); err != nil {
		b.log.Warn("the settings could not be saved", "error", err)
		return fmt.Errorf("%w: %w", console.ErrNotSaved, err)
	}
	return nil
}

// applyChoices gives each loop its table and settings, and the demux its programme.
func (b *box) applyChoices() {
	inParallel(b.outputs, func(o *runningOutput) {
		chosen := b.chosen(o)
		if chosen.TableName() != o.savedTable {
			_ = b.readTable(o) // it has logged what went wrong
		}
		o.loop.Adjust(func(c *firmware.Controls) {
			c.Table = o.table
			c.Viewer = chosen.Viewer(b.decision.Viewer)
		})
	})
	b.demux.Select(b.selection())
	b.noteSettings()
}

// selection returns the programme that was tuned, or else the saved one, or else that of the flags.
func (b *box) selection() demux.Selection {
	if program := cmp.Or(b.tuned, b.chosen(b.outputs[0]).Program); program != nil {
		return demux.Selection{Program: uint16(*program)}
	}
	return demux.Selection{Program: uint16(b.input.Selection.Program), PID: uint16(b.input.Selection.PID)}
}
