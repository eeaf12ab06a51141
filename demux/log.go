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
	next   time.Time // when update is next to do anything

	warned      map[string]bool
	lastFailure string // it is cleared once the input has worked again
	endLogged   bool

	selection     media.SelectionNumber
	reason        string          // the reason at the last update, without its digits
	loggedReasons map[string]bool // the reasons that have been logged since the picture was known
	lost          bool
}

func newInputLog(logger *slog.Logger) inputLog {
	return inputLog{logger: logger, warned: map[string]bool{}, loggedReasons: map[string]bool{}}
}

// reset forgets what has been logged, for a new input.
func (l *inputLog) reset() {
	clear(l.warned)
	clear(l.loggedReasons)
	l.lastFailure, l.endLogged = "", false
}

func (l *inputLog) recovered() { l.lastFailure = "" }

func (l *inputLog) failure(e inputEvent) {
	switch {
	case l.lastFailure == e.err.Error():
	case errors.Is(e.err, media.ErrNoPicture):
		l.logger.Warn("the chosen programme has no picture", "error", e.err)
	case e.kind == eventFailed:
		l.logger.Error("the input failed; opening it again", "error", e.err)
	default:
		l.logger.Error("the input cannot be read", "error", e.err)
	}
	l.lastFailure = e.err.Error()
}

func (l *inputLog) ended() {
	if !l.endLogged && l.lastFailure == "" {
		l.logger.Info("the input has ended; the output holds")
	}
	l.endLogged = true
}

// update logs what has changed. It acts once a second, however often it is called.
func (l *inputLog) update(d *Demux) {
	if time.Now().Before(l.next) {
		return
	}
	s, counters := d.snapshot(), d.Counters()
	l.next = s.now.Add(time.Second - timeline.BeatInterval/2)
	for _, text := range counters.Warnings {
		isNew := remember(l.warned, text)
		if isNew {
			l.logger.Warn(text)
		}
	}
	if s.input.state == stateReading && s.now.Sub(s.input.since) >= timeline.LostAfter {
		l.lastFailure, l.endLogged = "", false
	}
	if s.viewer.number != l.selection {
		l.selection = s.viewer.number
		clear(l.loggedReasons)
	}
	l.logReason(s, &counters)
}

// logReason logs why the picture is not known. A reason must be seen twice in a row,
// since many pass as a stream starts.
func (l *inputLog) logReason(s *statusSnapshot, counters *Counters) {
	reason, kind := s.reason()
	before := l.reason
	l.reason = strings.Join(strings.FieldsFunc(reason, unicode.IsDigit), "") // a count in it may rise
	if kind == reasonNone {
		clear(l.loggedReasons)
		if l.lost {
			l.logger.Info("signal found")
		}
		l.lost = false
		return
	}
	isSteady := l.reason == before
	if kind == reasonStarting || kind == reasonInputStopped || !isSteady {
		return
	}
	isNew := remember(l.loggedReasons, l.reason)
	if !isNew {
		return
	}
	switch kind {
	case reasonNotWatching:
		clear(l.loggedReasons)
		l.loggedReasons[l.reason] = true
		l.logger.Info("no picture", "reason", reason)
	case reasonUnplaced:
		l.lost = true
		l.logger.Warn("the picture on screen is not known", "reason", reason)
	default:
		l.lost = true
		l.logger.Warn("no signal; the output holds", "reason", reason, "program", s.viewer.following.Program,
			"packets", counters.Packets, "damage", counters.Damage.String())
	}
}

// remember adds text to seen, and reports whether it was added. A full set takes no more.
func remember(seen map[string]bool, text string) bool {
	if seen[text] || len(seen) == maxLogged {
		return false
	}
	seen[text] = true
	return true
}
