package daemon

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"example.com/aspectd/internal/test/testenv"
)

// Each file has three formats, a second apart.
func TestUntidyStreamsChangeOnTimeAndWarnOnce(t *testing.T) {
	for name, warning := range map[string]string{
		"tsid-flap.ts": "transport stream id", "pmt-no-pat.ts": "no PAT", "pmt-wrong-pid.ts": "in no PMT",
		"stale-scrambling.ts": "flagged as scrambled", "frozen-pcr.ts": "PCR that does not move",
	} {
		t.Run(name, func(t *testing.T) {
			input := testenv.Shared(t, "untidy", name)
			synctest.Test(t, func(t *testing.T) {
				l := link(t, "--input", input, "--program", "1")
				time.Sleep(4500 * time.Millisecond)
				log, changes := l.seen()
				if len(changes) < 3 || strings.Count(log, warning) != 1 {
					t.Fatalf("%d changes, and the log:\n%s", len(changes), log)
				}
				start := changes[0].at
				if start > 2*time.Second || changes[1].at-start != time.Second || changes[2].at-start != 2*time.Second {
					t.Errorf("changes at %v, %v and %v", start, changes[1].at, changes[2].at)
				}
			})
		})
	}
}
