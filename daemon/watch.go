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

// audience is those who are told of changes, and what they were last told.
type audience struct {
	mu       sync.Mutex // the loops take it, so nothing that holds it may wait
	watchers []*watcher

	signalMu sync.Mutex
	signal   atomic.Bool

	settingsMu sync.Mutex
	settings   []event.Setting
}

type watcher struct {
	only     *output // nil for all
	interest console.Interest
	hear     func(event.Record)
}

func (s scope) Watch(interest console.Interest, hear func(event.Record)) (stop func()) {
	a, w := &s.audience, &watcher{s.only, interest, hear}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.watchers = append(a.watchers, w)
	return func() {
		a.mu.Lock()
		defer a.mu.Unlock()
		a.watchers = slices.DeleteFunc(a.watchers, func(other *watcher) bool { return other == w })
	}
}

// tell passes on a record about the output of that name, or for "" about the whole box. Its caller holds mu.
func (a *audience) tell(about string, needs console.Interest, record event.Record) {
	for _, w := range a.watchers {
		concerned := w.only == nil || about == "" || about == w.only.Name
		if concerned && w.interest >= needs {
			w.hear(record)
		}
	}
}

// announce tells of a change that an output's loop has made. The loop calls it for a
// new plan and then for a new format, so the second call may bring no news.
func (b *box) announce(o *output, now firmware.Output) {
	if !b.audience.signal.Load() {
		b.noteSignal() // its return is told before the picture that it brings
	}
	record := o.record(now)
	b.audience.mu.Lock()
	defer b.audience.mu.Unlock()
	was := o.told
	o.told = now
	switch {
	case now == was:
	case now.Plan == was.Plan && now.Off == was.Off:
		b.audience.tell(o.Name, console.AllChanges, record)
	default:
		if b.OnChange != nil {
			b.OnChange(now)
		}
		b.audience.tell(o.Name, console.OutputChanges, record)
	}
}

func (o *output) record(now firmware.Output) event.Record {
	if now.Off {
		off := event.NewOff()
		off.Named = o.named()
		return off
	}
	at, _ := o.position() // a forced format has none
	apply := event.NewApply(at, now.Format, now.Plan)
	apply.Named = o.named()
	apply.Forced, apply.Assumed = now.Forced, now.Assumed
	return apply
}

// noteSignal tells of a loss or a return of the signal, and returns the input's status.
func (b *box) noteSignal() demux.Status {
	a := &b.audience
	a.signalMu.Lock()
	defer a.signalMu.Unlock()
	input := b.demux.Status()
	if input.Signal != a.signal.Load() {
		a.mu.Lock()
		defer a.mu.Unlock()
		a.tell("", console.AllChanges, event.NewSignal(input.Signal, input.Reason))
		a.signal.Store(input.Signal)
	}
	return input
}

// noteSettings logs and tells of each setting that differs from when it was last called. It
// follows every change, whether by a command, a reload or the program.
func (b *box) noteSettings() {
	a := &b.audience
	a.settingsMu.Lock()
	defer a.settingsMu.Unlock()
	was, now := a.settings, b.listSettings()
	a.settings = now
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, setting := range now {
		if was != nil && !slices.Contains(was, setting) {
			b.logSetting(setting)
			a.tell(setting.OutputName, console.AllChanges, setting)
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
