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

// The causes that a loop takes for the broadcast.
const (
	// causeProgram is for the first record of another programme, even if the picture is treated alike.
	causeProgram firmware.Cause = "programme"
	causeGiven   firmware.Cause = "format"
)

// logbook holds the last changes of all the outputs, oldest first.
type logbook struct {
	mu      sync.Mutex
	records []event.History
	latest  map[string]event.History // by output
	given   demux.Given              // by the last "format"
}

func (l *logbook) add(record event.History) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if record.Cause == firmware.CauseBroadcast && l.isOtherProgram(record.OutputName, record.Program) {
		record.Cause = causeProgram
	}
	l.push(record)
}

// noteProgram repeats an output's last record for a programme that has brought no change of its own.
func (l *logbook) noteProgram(output string, program media.Program) {
	l.mu.Lock()
	defer l.mu.Unlock()
	record := l.latest[output]
	if record.Plan != nil && l.isOtherProgram(output, program) {
		record.Program, record.Cause = program, causeProgram
		l.push(record)
	}
}

func (l *logbook) isOtherProgram(output string, program media.Program) bool {
	last, ok := l.latest[output]
	return ok && program != 0 && program != last.Program
}

func (l *logbook) push(record event.History) {
	record.TimeOfDay = time.Now().Truncate(time.Millisecond)
	if len(l.records) == historyLength {
		l.records = slices.Delete(l.records, 0, 1)
	}
	l.records = append(l.records, record)
	if l.latest == nil {
		l.latest = map[string]event.History{}
	}
	l.latest[record.OutputName] = record
}

func (b *box) noteChange(o *output, change firmware.Change) {
	input := b.demux.Status()
	if change.Cause == firmware.CauseBroadcast && input.Given {
		change.Cause = causeGiven
	}
	b.logbook.add(event.NewHistory(o.program(input), change))
}

// logGiven logs a "format" command, unless the middleware is only repeating itself.
func (b *box) logGiven(given demux.Given) {
	b.logbook.mu.Lock()
	defer b.logbook.mu.Unlock()
	switch {
	case given == b.logbook.given:
	case given == demux.Given{}:
		b.log.Info("the console has withdrawn its format")
	case given.Timed:
		b.log.Info("the console has given a format", "format", given.Format, "pts", given.PTS)
	default:
		b.log.Info("the console has given a format", "format", given.Format)
	}
	b.logbook.given = given
}

// program returns the programme that the viewer has chosen, or else that of the last picture.
func (o *output) program(input demux.Status) media.Program {
	at, _ := o.position()
	return cmp.Or(media.Program(input.Following.Program), at.Program)
}

func (s scope) History() []event.History {
	s.logbook.mu.Lock()
	defer s.logbook.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(s.logbook.records), func(record event.History) bool {
		return s.only != nil && record.OutputName != s.only.Name
	})
}
