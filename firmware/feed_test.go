package firmware_test

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/firmware"
	"example.com/aspectd/hal"
)

// polledDemux knows only the present, as a vendor's SDK does.
type polledDemux func() afd.Format

func (d polledDemux) Format(time.Time) (afd.Format, bool) { return d(), true }

type forecastingDemux struct {
	polledDemux
	next func(now time.Time) time.Time
}

func (d forecastingDemux) NextChange(now time.Time) (time.Time, bool) { return d.next(now), true }
func (forecastingDemux) Notify(func())                                {}

// changeTimes runs a loop for ten seconds, and returns when its output changed.
func changeTimes(t *testing.T, demux hal.Demux, delay time.Duration) (times []time.Duration) {
	start := time.Now()
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Second)
	defer cancel()
	must(firmware.New(firmware.Config{
		Board: hal.Board{Output: simBoard.Output, Delay: delay}, Demux: demux, Table: panel,
		OnChange: func(firmware.Output) { times = append(times, time.Since(start)) },
	})).Run(ctx)
	return times
}

// wideUntil changes to a letterbox at a time.
func wideUntil(at time.Time) polledDemux {
	return func() afd.Format {
		if time.Now().Before(at) {
			return wide
		}
		return letterbox
	}
}

func TestAForecastInThePastNeverSpinsTheLoop(t *testing.T) {
	for name, next := range map[string]func(time.Time) time.Time{
		"now":       func(now time.Time) time.Time { return now },
		"an hour":   func(now time.Time) time.Time { return now.Add(-time.Hour) },
		"zero time": func(time.Time) time.Time { return time.Time{} },
	} {
		synctest.Test(t, func(t *testing.T) {
			asked := 0
			times := changeTimes(t, forecastingDemux{wideUntil(time.Now().Add(2 * ms)), func(now time.Time) time.Time {
				if asked++; asked > 30 {
					t.Fatalf("%s: the loop spins", name)
				}
				return next(now)
			}}, 0)
			if len(times) != 2 || times[1] > 4*ms {
				t.Errorf("%s: a change 2 ms after its forecast gave changes at %v", name, times)
			}
		})
	}
}
