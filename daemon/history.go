package daemon

import (
	"cmp"
	"slices"
	"sync"
	"time"

	"example.com/aspectd/demux"
	"example.com/aspectd/firmware"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/media"
)

// historyLength is how many changes are kept.
const historyLength = 500

// A loop reports these changes as firmware.CauseBroadcast. The daemon knows the real cause.
const (
	// causeProgram is for the first record of another programme, even if the picture is treated alike.
	causeProgram firmware.Cause = "programme"
	// causeGiven is for a format that the console has given.
	causeGiven firmware.Cause = "format"
)

// changeHistory holds the last changes of all the outputs, oldest first.
type changeHistory struct {
	mu      sync.Mutex
	records []event.History
	latest  map[string]event.History // the last record of each output, by its name
	given   demux.Given              // what the last "format" command gave
}

func (h *changeHistory) add(record event.History) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if record.Cause == firmware.CauseBroadcast && h.isOtherProgram(record.OutputName, record.Program) {
		record.Cause = causeProgram
	}
	h.push(record)
}

// noteProgram repeats an output's last record for a programme that has brought no change of its own.
func (h *changeHistory) noteProgram(output string, program media.Program) {
	h.mu.Lock()
	defer h.mu.Unlock()
	record := h.latest[output]
	if record.Plan != nil && h.isOtherProgram(output, program) {
		record.Program, record.Cause = program, causeProgram
		h.push(record)
	}
}

func (h *changeHistory) isOtherProgram(output string, program media.Program) bool {
	last, ok := h.latest[output]
	return ok && program != 0 && program != last.Program
}

func (h *changeHistory) push(record event.History) {
	record.TimeOfDay = time.Now().Truncate(time.Millisecond)
	if len(h.records) == historyLength {
		h.records = slices.Delete(h.records, 0, 1)
	}
	h.records = append(h.records, record)
	if h.latest == nil {
		h.latest = map[string]event.History{}
	}
	h.latest[record.OutputName] = record
}

// noteChange adds a change that an output's loop has made to the history.
func (b *box) noteChange(o *runningOutput, change firmware.Change) {
	input := b.demux.Status()
	if change.Cause == firmware.CauseBroadcast && input.Given {
		change.Cause = causeGiven
	}
	b.history.add(event.NewHistory(o.program(input), change))
}

// logGiven logs a "format" command, unless the middleware is only repeating itself.
func (b *box) logGiven(given demux.Given) {
	b.history.mu.Lock()
	defer b.history.mu.Unlock()
	switch {
	case given == b.history.given:
	case given == demux.Given{}:
		b.log.Info("the console has withdrawn its format")
	case given.Timed:
		b.log.Info("the console has given a format", "format", given.Format, "pts", given.PTS)
	default:
		b.log.Info("the console has given a format", "format", given.Format)
	}
	b.history.given = given
}

// program returns the programme that the viewer has chosen, or else that of the last picture.
func (o *runningOutput) program(input demux.Status) media.Program {
	at, _ := o.position()
	return cmp.Or(media.Program(input.Following.Program), at.Program)
}

func (s commandScope) History() []event.History {
	s.history.mu.Lock()
	defer s.history.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(s.history.records), func(record event.History) bool {
		return s.only != nil && record.OutputName != s.only.Name
	})
}
