package demux

import (
	"errors"
	"log/slog"
	"strings"
	"time"
	"unicode"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/timeline"
)

// maxLogged bounds the warnings, and the reasons for one loss of the picture, that are logged.
const maxLogged = 100

// inputLog logs the input's warnings and failures, and when the picture is lost and
// found. Each fault is logged once, and again if it comes back after a recovery.
type inputLog struct {
	logger *slog.Logger
	next   time.Time

	warned    map[string]bool
	failed    string // the last failure, until the input has worked again
	endLogged bool

	selection media.SelectionNumber
	reason    string          // at the last look
	told      map[string]bool // the reasons that have been logged since the picture was known
	lost      bool
}

func newInputLog(logger *slog.Logger) inputLog {
	return inputLog{logger: logger, warned: map[string]bool{}, told: map[string]bool{}}
}

// forget is for a new input.
func (l *inputLog) forget() {
	clear(l.warned)
	clear(l.told)
	l.failed, l.endLogged = "", false
}

func (l *inputLog) recovered() { l.failed = "" }

func (l *inputLog) failure(n news) {
	switch {
	case l.failed == n.err.Error():
	case errors.Is(n.err, media.ErrNoPicture):
		l.logger.Warn("the chosen programme has no picture", "error", n.err)
	case n.event == failed:
		l.logger.Error("the input failed; opening it again", "error", n.err)
	default:
		l.logger.Error("the input cannot be read", "error", n.err)
	}
	l.failed = n.err.Error()
}

func (l *inputLog) ended() {
	if !l.endLogged && l.failed == "" {
		l.logger.Info("the input has ended; the output holds")
	}
	l.endLogged = true
}

// update looks once a second.
func (l *inputLog) update(d *Demux) {
	if time.Now().Before(l.next) {
		return
	}
	i := d.inspect()
	l.next = i.now.Add(time.Second - timeline.BeatInterval/2)
	for _, text := range i.counters.Warnings {
		if isNew(l.warned, text) {
			l.logger.Warn(text)
		}
	}
	if i.input.state == reading && i.now.Sub(i.input.since) >= timeline.LostAfter {
		l.failed, l.endLogged = "", false
	}
	if i.viewer.number != l.selection {
		l.selection = i.viewer.number
		clear(l.told)
	}
	l.tell(i)
}

// tell logs why the picture is not known. A reason must be seen twice in a row,
// since many pass as a stream starts.
func (l *inputLog) tell(i *inspection) {
	reason, cause := i.reason()
	before := l.reason
	l.reason = strings.Join(strings.FieldsFunc(reason, unicode.IsDigit), "") // a count in it may rise
	if cause == known {
		clear(l.told)
		if l.lost {
			l.logger.Info("signal found")
		}
		l.lost = false
		return
	}
	isSteady := l.reason == before
	if cause == passing || cause == told || !isSteady || !isNew(l.told, l.reason) {
		return
	}
	switch cause {
	case chosen:
		clear(l.told)
		l.told[l.reason] = true
		l.logger.Info("no picture", "reason", reason)
	case unplaced:
		l.lost = true
		l.logger.Warn("the picture on screen is not known", "reason", reason)
	default:
		l.lost = true
		l.logger.Warn("no signal; the output holds", "reason", reason, "program", i.viewer.following.Program,
			"packets", i.counters.Packets, "damage", i.counters.Damage.String())
	}
}

func isNew(seen map[string]bool, text string) bool {
	if seen[text] || len(seen) == maxLogged {
		return false
	}
	seen[text] = true
	return true
}
