package essence_test

import (
	"strings"
	"testing"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/raw/anc"
	"example.com/aspectd/internal/raw/essence"
	et "example.com/aspectd/internal/test/essencetest"
)

func TestHolding(t *testing.T) {
	const duration = 250 * time.Millisecond // eight frames in MaxDoubt
	// A digit is an AFD, "-" is none and "?" is doubt.
	for script, want := range map[string]string{
		"a?9?-?":      "aa99--",
		"??a":         "aaa",
		"??":          "",
		"?????????":   "---------",
		"a?????????a": "aaaaaaaaa-a",
	} {
		sink := &et.Sink{T: t}
		timeline := essence.NewFrameTimeline(sink, nil)
		for _, step := range script {
			reading := anc.Reading{Presence: anc.Found, AFD: anc.AFD{Code: et.Format(step).AFD}}
			if verdict := strings.IndexRune("-?", step); verdict >= 0 {
				reading = anc.Reading{Presence: anc.Presence(verdict)}
			}
			timeline.Deliver(timeline.Begin(duration, duration, 0, afd.Format{AFD: afd.None}, false), reading)
		}
		if got := sink.Codes(); got != want {
			t.Errorf("%s: got %s, want %s", script, got, want)
		}
		if timeline.Flush(); len(sink.Pictures) != len(script) {
			t.Errorf("%s: %d pictures after the flush", script, len(sink.Pictures))
		}
	}
}
