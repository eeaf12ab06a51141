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
}

// restore reads the saved settings, and returns the table to start with. Only a
// bad --table is an error: nothing on the disk may stop the daemon.
func (b *box) restore() (table *afd.Table, err error) {
	if b.defaultTable, err = afd.LoadTable(b.decision.Table); err != nil {
		return nil, err
	}
	table, _ = b.readSettings()
	return cmp.Or(table, b.defaultTable), nil
}

// readSettings returns the table that the settings call for, or nil if it cannot be used.
func (b *box) readSettings() (*afd.Table, error) {
	store, chosen, warnings := settings.Open(b.stateDir)
	b.store = store
	if errors.Is(errors.Join(warnings...), settings.ErrUnreadable) {
		warnings = append(warnings, store.Save(b.chosen)) // a slip in an editor must not lose what is in force
	} else {
		b.chosen = chosen
	}
	if b.chosen != (settings.Settings{}) {
		b.log.Info("saved settings override the flags; 'aspectctl reset' forgets them", "settings", b.chosen)
	}
	table, err := b.table(b.chosen)
	if err != nil {
		warnings = append(warnings, fmt.Errorf("the saved table cannot be used: %w", err))
	}
	for _, warning := range warnings {
		if warning != nil {
			b.log.Warn(warning.Error())
		}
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
	return errors.Join(tableErr, err)
}

func (b *box) Change(change func(*settings.Settings)) (err error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	next := b.chosen
	change(&next)
	var table *afd.Table
	if next.Table != b.chosen.Table {
		if table, err = b.table(next); err != nil {
			return err
		}
		if next.Table != nil {
			next.Table = new(table.Name())
		}
	}
	if next.Program != b.chosen.Program || next == (settings.Settings{}) {
		b.tuned = nil
	}
	b.chosen = next
	b.applyChoices(table)
	if err := b.store.Save(next); err != nil {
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
