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
	mu           sync.Mutex // the loop never takes it, so a slow disk cannot hold the picture up
	store        *settings.Store
	chosen       settings.Settings
	tuned        *media.Program // wins over the saved programme, and is never saved
	defaultTable *afd.Table
	startFiles   []startFile
}

// restore reads the saved settings, and returns the table to start with. Only a
// bad --table is an error: nothing on the disk may stop the daemon.
func (b *box) restore() (table *afd.Table, err error) {
	if b.defaultTable, err = afd.LoadTable(b.decision.Table); err != nil {
		return nil, err
	}
	b.startFiles, b.store = b.readStartFiles(), settings.New(b.stateDir)
	table, _ = b.readSettings()
	return cmp.Or(table, b.defaultTable), nil
}

var only = settings.Output{First: true}

// readSettings returns the table that the settings call for, or nil if it cannot be used.
func (b *box) readSettings() (*afd.Table, error) {
	warnings := b.store.Read()
	b.chosen = b.store.Chosen().For(only)
	if b.chosen != (settings.Settings{}) {
		b.log.Info("saved settings override the flags; 'aspectctl reset' forgets them", "settings", b.chosen)
	}
	table, err := b.table(b.chosen)
	if err != nil {
		warnings = append(warnings, fmt.Errorf("the saved table cannot be used: %w", err))
	}
	for _, warning := range warnings {
		b.log.Warn(warning.Error())
	}
	return table, errors.Join(warnings...)
}

func (b *box) Reload() error {
	b.mu.Lock()
	defer b.mu.Unlock()
	fresh, tableErr := afd.LoadTable(b.decision.Table)
	if tableErr != nil {
		b.log.Warn("the table cannot be read again, and stays as it was", "error", tableErr)
	}
	b.defaultTable = cmp.Or(fresh, b.defaultTable)
	table, err := b.readSettings()
	b.applyChoices(table)
	b.log.Info("read the table and the settings again")
	stale := checkUnchanged(b.startFiles)
	if stale != nil {
		b.log.Warn(stale.Error())
	}
	return cmp.Or(errors.Join(tableErr, err, stale), b.save())
}

func (b *box) Change(change func(*settings.Settings)) (err error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.store.Read()
	next := b.store.Chosen().For(only)
	was := next
	change(&next)
	if next.Table != was.Table {
		table, err := b.table(next)
		if err != nil {
			return err
		}
		next.Table = new(table.Name())
	}
	if next.Program != was.Program {
		b.tuned = nil
	}
	b.store.Set(b.store.Chosen().With(only, next))
	return b.commit()
}

func (b *box) Reset() error {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.store.Read()
	b.store.ForgetAll()
	b.tuned = nil
	return b.commit()
}

func (b *box) commit() error {
	b.chosen = b.store.Chosen().For(only)
	table, _ := b.table(b.chosen)
	b.applyChoices(table)
	return b.save()
}

func (b *box) save() error {
	if err := b.store.Save(); err != nil {
		b.log.Warn("the settings could not be saved", "error", err)
		return fmt.Errorf("%w: %w", console.ErrNotSaved, err)
	}
	return nil
}

func (b *box) Tune(program media.Program) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.tuned = &program
	b.demux.Select(b.selection())
}

// applyChoices keeps the table in use if it is given none.
func (b *box) applyChoices(table *afd.Table) {
	b.loop.Adjust(func(c *firmware.Controls) { c.Table, c.Viewer = table, b.chosen.Viewer(b.decision.Viewer) })
	b.demux.Select(b.selection())
}

// table names a file by its whole path, and will not wait on a pipe or a device.
func (b *box) table(chosen settings.Settings) (*afd.Table, error) {
	if chosen.Table == nil {
		return b.defaultTable, nil
	}
	name := *chosen.Table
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

func (b *box) selection() demux.Selection {
	if program := cmp.Or(b.tuned, b.chosen.Program); program != nil {
		return demux.Selection{Program: uint16(*program)}
	}
	return demux.Selection{Program: uint16(b.input.Selection.Program), PID: uint16(b.input.Selection.PID)}
}
