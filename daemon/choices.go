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
	"example.com/aspectd/internal/console"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/settings"
)

// choices is what the viewer has laid over the flags.
type choices struct {
	mu         sync.Mutex // no loop takes it, so a slow disk cannot hold the picture up
	store      *settings.Store
	tuned      *media.Program // wins over the saved programme, and is never saved
	startFiles []startFile
	warned     string // of the settings file, when it was last read
}

// restore reads the saved settings and each output's table. Only a bad table of the
// flags or the board is an error: nothing that was saved may stop the daemon.
func (b *box) restore() error {
	for _, o := range b.outputs {
		if err := b.readDefaultTable(o); err != nil {
			return err
		}
		o.table = o.defaultTable
	}
	b.startFiles, b.store = b.readStartFiles(), settings.New(b.stateDir)
	_ = b.readAfresh() // it has logged what went wrong
	return nil
}

func (b *box) readDefaultTable(o *output) error {
	table, err := afd.LoadTable(b.decision.TableFor(o.Table, o.first))
	o.defaultTable = cmp.Or(table, o.defaultTable)
	return err
}

func (b *box) chosen(o *output) settings.Settings { return b.store.Chosen().For(o.inSettings()) }

// readAfresh reads the settings and the tables that they name, and logs all that it finds.
func (b *box) readAfresh() error {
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

// readSettings takes in any edit of the file. It does not log the same warnings twice running.
func (b *box) readSettings() error {
	warnings := b.store.Read()
	if text := fmt.Sprint(warnings); text != b.warned {
		b.warned = text
		for _, warning := range warnings {
			b.log.Warn(warning.Error())
		}
	}
	return errors.Join(warnings...)
}

// readTable keeps the table in use if the one that the settings name cannot be read.
func (b *box) readTable(o *output) error {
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

// loadTable names a file by its whole path, and will not wait on a pipe or a device.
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
	errs = append(errs, b.readAfresh())
	notSaved := b.commit()
	b.log.Info("read the table and the settings again")
	if err := checkUnchanged(b.startFiles); err != nil {
		b.log.Warn(err.Error())
		errs = append(errs, err)
	}
	return cmp.Or(errors.Join(errs...), notSaved) // the lesser news would turn the answer into a warning
}

func (s scope) Change(change func(*settings.Settings)) error {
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
			s.applyChoices() // what an edit has brought
			return err
		}
		o.table, o.savedTable = table, table.Name()
		next.Table = new(table.Name())
	}
	if next.Program != was.Program {
		s.tuned = nil
	}
	s.store.Set(s.store.Chosen().With(o.inSettings(), next))
	return s.commit()
}

func (s scope) Reset() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	_ = s.readSettings() // it has logged what went wrong
	if s.only == nil {
		s.store.ForgetAll()
		s.tuned = nil
	} else {
		s.store.Forget(s.only.inSettings())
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

func (b *box) applyChoices() {
	together(b.outputs, func(o *output) {
		chosen := b.chosen(o)
		if chosen.TableName() != o.savedTable {
			_ = b.readTable(o) // it has logged what went wrong
		}
		o.loop.Adjust(func(c *firmware.Controls) { c.Table, c.Viewer = o.table, chosen.Viewer(b.decision.Viewer) })
	})
	b.demux.Select(b.selection())
	b.noteSettings()
}

func (b *box) selection() demux.Selection {
	if program := cmp.Or(b.tuned, b.chosen(b.outputs[0]).Program); program != nil {
		return demux.Selection{Program: uint16(*program)}
	}
	return demux.Selection{Program: uint16(b.input.Selection.Program), PID: uint16(b.input.Selection.PID)}
}
