package daemon

import (
	"sync"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/firmware"
	"example.com/aspectd/internal/console"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/settings"
)

// box is the running daemon as the console sees it.
type box struct {
	config  Config
	started time.Time
	loop    *firmware.Loop
	tuner   *tuner

	// The loop never takes settingsMu, so a slow disk cannot hold it up.
	settingsMu   sync.Mutex
	store        *settings.Store
	chosen       settings.Settings
	defaultTable *afd.Table

	watchersMu sync.Mutex
	watchers   map[*watcher]bool
}

type watcher func(event.Record)

func (b *box) Status() console.Status {
	loop := b.loop.Status()
	signal, selection, summary := b.tuner.status()
	status := console.Status{
		Type: "status", Version: b.config.Version,
		Board: b.config.Board.Name, Output: b.config.Board.Output, Delay: event.InSeconds(b.config.Board.Delay),
		Input: b.config.Input, Signal: signal, Selected: selection.Program,
		Standby: loop.Controls.Standby, Forced: loop.Controls.Forced != afd.Format{},
		Viewer: loop.Controls.Viewer, Table: loop.Controls.Table.Name(), Television: loop.Controls.Table.Television(),
		Geometry: b.config.Geometry, PollOnly: b.config.PollOnly,
		Counters: console.Counters{
			Type: "counters", Uptime: event.InSeconds(time.Since(b.started)),
			Polls: loop.Polls, Changes: loop.Changes, Parts: loop.Parts, Summary: summary,
		},
	}
	if showing := b.tuner.timeline.Showing(); showing != (media.Picture{}) {
		status.Position = new(event.At(showing))
	}
	if loop.Output.Plan != (afd.Plan{}) {
		status.Format, status.Plan = &loop.Output.Format, &loop.Output.Plan
	}
	return status
}

func (b *box) Force(format afd.Format) {
	b.loop.Adjust(func(c *firmware.Controls) { c.Forced = format })
}

func (b *box) Standby(on bool) {
	b.loop.Adjust(func(c *firmware.Controls) { c.Standby = on })
}

func (b *box) Watch(w func(event.Record)) (stop func()) {
	key := new(watcher(w))
	b.watchersMu.Lock()
	defer b.watchersMu.Unlock()
	b.watchers[key] = true
	return func() {
		b.watchersMu.Lock()
		defer b.watchersMu.Unlock()
		delete(b.watchers, key)
	}
}

func (b *box) announce(output firmware.Output) {
	var record event.Record = event.NewOff()
	if !output.Off {
		record = event.NewApply(event.At(b.tuner.timeline.Showing()), output.Format, output.Plan)
	}
	b.watchersMu.Lock()
	defer b.watchersMu.Unlock()
	for w := range b.watchers {
		(*w)(record)
	}
}
