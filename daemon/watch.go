package daemon

import (
	"slices"
	"sync"
	"sync/atomic"

	"example.com/aspectd/demux"
	"example.com/aspectd/firmware"
	"example.com/aspectd/internal/console"
	"example.com/aspectd/internal/event"
)

// watchList holds the watchers, and the signal and settings that they were last told of.
type watchList struct {
	mu  sync.Mutex // the loops take it, so nothing that holds it may wait
	all []*eventWatcher

	signalMu sync.Mutex
	signal   atomic.Bool

	settingsMu sync.Mutex
	settings   []event.Setting
}

type eventWatcher struct {
	only     *runningOutput // nil for all
	interest console.Interest
	send     func(event.Record)
}

func (s commandScope) Watch(interest console.Interest, hear func(event.Record)) (stop func()) {
	l, w := &s.watchers, &eventWatcher{s.only, interest, hear}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.all = append(l.all, w)
	return func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.all = slices.DeleteFunc(l.all, func(other *eventWatcher) bool { return other == w })
	}
}

// send gives a record to each watcher that wants it. about is the name of the output that
// the record is about, or "" for the whole box. The caller holds mu.
func (l *watchList) send(about string, needs console.Interest, record event.Record) {
	for _, w := range l.all {
		concerned := w.only == nil || about == "" || about == w.only.Name
		if concerned && w.interest >= needs {
			w.send(record)
		}
	}
}

// announce tells the watchers of a change that an output's loop has made. The loop calls it
// for a new plan and then for a new format, so the second call may have nothing new.
func (b *box) announce(o *runningOutput, now firmware.Output) {
	if !b.watchers.signal.Load() {
		b.noteSignal() // report the signal's return before the picture that comes with it
	}
	record := o.record(now)
	b.watchers.mu.Lock()
	defer b.watchers.mu.Unlock()
	was := o.announced
	o.announced = now
	switch {
	case now == was:
	case now.Plan == was.Plan && now.Off == was.Off:
		b.watchers.send(o.Name, console.AllChanges, record)
	default:
		if b.OnChange != nil {
			b.OnChange(now)
		}
		b.watchers.send(o.Name, console.OutputChanges, record)
	}
}

func (o *runningOutput) record(now firmware.Output) event.Record {
	if now.Off {
		off := event.NewOff()
		off.Named = o.named()
		return off
	}
	at, _ := o.position() // a forced format may have no position
	apply := event.NewApply(at, now.Format, now.Plan)
	apply.Named = o.named()
	apply.Forced, apply.Assumed = now.Forced, now.Assumed
	return apply
}

// noteSignal tells the watchers of a loss or a return of the signal, and returns the input's status.
func (b *box) noteSignal() demux.Status {
	l := &b.watchers
	l.signalMu.Lock()
	defer l.signalMu.Unlock()
	input := b.demux.Status()
	if input.Signal != l.signal.Load() {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.send("", console.AllChanges, event.NewSignal(input.Signal, input.Reason))
		l.signal.Store(input.Signal)
	}
	return input
}

// noteSettings logs each setting that has changed since its last call, and tells the watchers.
// It is called after every change, whether by a command, a reload or the program.
func (b *box) noteSettings() {
	l := &b.watchers
	l.settingsMu.Lock()
	defer l.settingsMu.Unlock()
	was, now := l.settings, b.listSettings()
	l.settings = now
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, setting := range now {
		if was != nil && !slices.Contains(was, setting) {
			b.logSetting(setting)
			l.send(setting.OutputName, console.AllChanges, setting)
		}
	}
}

func (b *box) logSetting(setting event.Setting) {
	log := b.log
	if setting.OutputName != "" {
		log = log.With("output", setting.OutputName)
	}
	log.Info("a setting has changed", setting.Name, setting.Value)
}

func (b *box) listSettings() []event.Setting {
	var all []event.Setting
	for _, status := range b.whole().Statuses() {
		for _, setting := range status.Settings() {
			if !slices.Contains(all, setting) { // each output lists those of the whole box
				all = append(all, setting)
			}
		}
	}
	return all
}
