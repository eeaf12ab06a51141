package demux

import (
	"log/slog"
	"strings"
	"time"
	"unicode"

	"example.com/aspectd/internal/timeline"
)

// maxLogged bounds the warnings, and the reasons for one loss of signal, that are logged.
const maxLogged = 100

// signalLog logs when pictures stop and start, and the input's warnings.
type signalLog struct {
	*slog.Logger
	next   time.Time
	warned map[string]bool

	tunedAt time.Time
	reason  string          // at the last look
	told    map[string]bool // the reasons that have been logged since tunedAt
	lost    bool
}

// update looks once a second. A reason must be seen twice in a row to be logged,
// since many pass as a stream starts.
func (l *signalLog) update(d *Demux) {
	now := time.Now()
	if now.Before(l.next) {
		return
	}
	l.next = now.Add(time.Second - timeline.BeatInterval/2)
	counters := d.Counters()
	for _, text := range counters.Warnings {
		if isNew(l.warned, text) {
			l.Warn(text)
		}
	}
	s := d.status(counters)
	d.mu.Lock()
	tunedAt, reading := d.tunedAt, d.opened
	d.mu.Unlock()
	if s.Signal || !tunedAt.Equal(l.tunedAt) {
		l.tunedAt = tunedAt
		clear(l.told)
	}
	before := l.reason
	l.reason = strings.Join(strings.FieldsFunc(s.Reason, unicode.IsDigit), "") // a count in it may rise
	switch {
	case s.Signal && l.lost:
		l.lost = false
		l.Info("signal found")
	case s.Signal || !reading || l.reason != before || now.Sub(tunedAt) < timeline.LostAfter:
	case isNew(l.told, l.reason):
		l.lost = true
		l.Warn("no signal; the output holds", "reason", s.Reason, "program", s.Following.Program,
			"packets", counters.Packets, "damage", counters.Damage)
	}
}

func isNew(seen map[string]bool, text string) bool {
	if seen[text] || len(seen) == maxLogged {
		return false
	}
	seen[text] = true
	return true
}
