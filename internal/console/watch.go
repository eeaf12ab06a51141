package console

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/text/plain"
)

// Interest is how much a watcher is told.
type Interest uint8

const (
	// OutputChanges is each change of what is written to the board.
	OutputChanges Interest = iota
	// AllChanges adds the input's signal, the settings, and formats that leave the plan as it is.
	AllChanges
)

// watch starts or stops the events. It takes its words in any order.
func (r commandRequest) watch(argument string) ([]string, error) {
	words := strings.Fields(strings.ToLower(argument))
	interest := OutputChanges
	if i := slices.Index(words, "all"); i >= 0 {
		interest, words = AllChanges, slices.Delete(words, i, i+1)
	}
	chosen, err := parseStyle(watchStyles, strings.Join(words, " "))
	if err != nil {
		return nil, err
	}
	r.unwatch()
	r.watching.Store(chosen != styleOff)
	switch {
	case chosen == styleOff:
	case r.out == nil:
		return nil, errors.New("watch needs a connection to report on")
	case interest == AllChanges:
		r.afterReply = func() { r.watchAll(chosen) }
	default:
		r.unwatch = r.box.Watch(OutputChanges, func(record event.Record) { fmt.Fprint(r.out, eventLine(record, chosen)) })
	}
	return nil, nil
}

// watchAll sends the present state, and then each change. It listens before it takes
// the state, so a change in between may be told twice, but is never missed.
func (r commandRequest) watchAll(chosen outputStyle) {
	var mu sync.Mutex
	var early []string
	stateSent := false
	r.unwatch = r.box.Watch(AllChanges, func(record event.Record) {
		mu.Lock()
		defer mu.Unlock()
		if stateSent {
			fmt.Fprint(r.out, eventLine(record, chosen))
		} else {
			early = append(early, eventLine(record, chosen))
		}
	})
	var state []string
	for _, status := range r.box.Statuses() {
		state = append(state, status.eventLines(chosen))
	}
	mu.Lock()
	defer mu.Unlock()
	for _, text := range slices.Concat(state, early) {
		fmt.Fprint(r.out, text)
	}
	stateSent = true
}

func eventLine(record event.Record, chosen outputStyle) string {
	if chosen == styleText {
		return eventPrefix + plain.Text(record.Row()) + "\n"
	}
	return jsonEvent(record)
}

func (s Status) eventLines(chosen outputStyle) string {
	if chosen == styleJSON {
		return jsonEvent(s)
	}
	var text strings.Builder
	for _, line := range s.lines() {
		text.WriteString(eventPrefix + plain.Text(s.Label(line)) + "\n")
	}
	return text.String()
}

func jsonEvent[T any](record T) string {
	var line strings.Builder
	_ = event.WriteJSON(&line, record) // none of the fields can fail
	return eventPrefix + plain.Text(strings.TrimSpace(line.String())) + "\n"
}

// Settings lists each setting with its value, so that the daemon can tell watchers which have changed.
func (s Status) Settings() []event.Setting {
	var settings []event.Setting
	for _, o := range options {
		if slices.Contains(transientOptions, o.name) {
			continue
		}
		output := s.Named
		if slices.Contains(forWholeBox, o.name) {
			output = event.Named{}
		}
		settings = append(settings, event.NewSetting(output, o.name, o.show(s)))
	}
	return settings
}
