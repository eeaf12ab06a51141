package daemon

import (
	"fmt"
	"os"
	"path/filepath"

	"example.com/aspectd/afd"
	"example.com/aspectd/firmware"
	"example.com/aspectd/internal/console"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/settings"
)

// restore reads the saved settings, tunes to them and returns the loop's share.
// Only a bad --table is an error: nothing on the disk may stop the daemon.
func (b *box) restore() (controls firmware.Controls, err error) {
	if b.defaultTable, err = afd.LoadTable(b.config.Table); err != nil {
		return controls, err
	}
	var warnings []error
	b.store, b.chosen, warnings = settings.Open(b.config.StateDir)
	for _, err := range warnings {
		b.config.Log.Warn("not all of the saved settings can be used", "error", err)
	}
	if b.chosen != (settings.Settings{}) {
		b.config.Log.Info("saved settings override the flags; 'reset' on the console forgets them", "settings", b.chosen)
	}
	if controls.Table, err = b.table(b.chosen); err != nil {
		b.config.Log.Warn("the saved table cannot be used", "error", err, "using", b.defaultTable.Name())
		controls.Table = b.defaultTable
	}
	controls.Viewer = b.chosen.Viewer(b.config.Viewer)
	b.tuner.choose(b.selection())
	return controls, nil
}

func (b *box) Change(change func(*settings.Settings)) (err error) {
	b.settingsMu.Lock()
	defer b.settingsMu.Unlock()
	next := b.chosen
	change(&next)
	var table *afd.Table // nil keeps the one in use
	if next.Table != b.chosen.Table {
		if table, err = b.table(next); err != nil {
			return err
		}
		if next.Table != nil {
			next.Table = new(table.Name())
		}
	}
	b.chosen = next
	b.loop.Adjust(func(c *firmware.Controls) { c.Table, c.Viewer = table, b.chosen.Viewer(b.config.Viewer) })
	b.tuner.choose(b.selection())
	if err := b.store.Save(next); err != nil {
		b.config.Log.Warn("the settings could not be saved", "error", err)
		return fmt.Errorf("%w: %w", console.ErrNotSaved, err)
	}
	return nil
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

func (b *box) selection() media.Selection {
	if b.chosen.Program == nil {
		return b.config.Selection
	}
	return media.Selection{Program: *b.chosen.Program}
}
