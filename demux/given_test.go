package demux_test

import (
	"strings"
	"testing"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/demux"
	"example.com/aspectd/hal"
)

func from(position time.Duration, code afd.Code) demux.Given {
	return demux.Given{Format: sd(code), PTS: at(position, hal.Playing).PTS, Timed: true}
}

func TestTheConsoleGivesFormatsNowOrAtAPTS(t *testing.T) {
	play(t, demux.Config{Input: demux.FromConsole}, 300*ms, func(t *testing.T, r *rig) {
		r.expect(5*second, "")
		if s := r.Status(); s.Signal || !strings.Contains(s.Reason, "no format") {
			t.Errorf("%+v", s)
		}
		r.SetFormat(demux.Given{Format: sd(9)})
		r.SetFormat(from(3*second, 11))
		r.SetFormat(from(2*second, 10))
		r.expect(6*second, "9@5s")
		if s := r.Status(); !s.Signal || s.Reason != "" {
			t.Errorf("%+v", s)
		}
		r.Report(at(second, hal.Playing))
		r.expect(10*second, "10@7s 11@8s")
		r.Report(at(2*second, hal.Paused))
		r.expect(11*second, "10@10s")
		r.SetFormat(demux.Given{Format: sd(13)})
		r.expect(12*second, "13@11s")
		r.Report(at(2*second, hal.Playing))
		r.expect(14*second, "11@13s")
		r.Report(hal.Playback{State: hal.Stopped})
		r.expect(15*second, "none@14s")
		r.Report(hal.Playback{})
		r.expect(16*second, "13@15s")
		r.ClearFormat()
		r.expect(17*second, "none@16s")
	})
}

func TestAGivenFormatStandsInUntilTheProgrammeChanges(t *testing.T) {
	play(t, broadcast(stream(9, 100)), 0, func(_ *testing.T, r *rig) {
		r.runTo(second)
		r.SetFormat(demux.Given{Format: sd(10)})
		r.expect(10*second, "9@400ms 10@4.9s")
		r.Select(demux.Selection{Program: 2})
		r.expect(11*second, "none@10s")
		r.SetFormat(demux.Given{Format: sd(11)})
		r.expect(20*second, "11@11s")
	})
}
