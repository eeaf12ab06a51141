package firmware_test

import (
	"context"
	"slices"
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
		"now":        func(now time.Time) time.Time { return now },
		"just after": func(now time.Time) time.Time { return now.Add(1) },
		"an hour":    func(now time.Time) time.Time { return now.Add(-time.Hour) },
		"zero time":  func(time.Time) time.Time { return time.Time{} },
	} {
		synctest.Test(t, func(t *testing.T) {
			asked := 0
			times := changeTimes(t, forecastingDemux{wideUntil(time.Now().Add(2 * ms)), func(now time.Time) time.Time {
				if asked++; asked > 30 {
					t.Fatalf("%s: the loop spins", name)
				}
				return next(now)
			}}, 0)
			if len(times) != 2 || times[1] > 5*ms {
				t.Errorf("%s: a change 2 ms after its forecast gave changes at %v", name, times)
			}
		})
	}
}

// delayingDemux allows for the delay itself.
type delayingDemux struct {
	forecastingDemux
	at *time.Time
}

func (d delayingDemux) SetDelay(delay time.Duration) { *d.at = d.at.Add(delay) }

func TestTheBoardsDelayIsAppliedOnce(t *testing.T) {
	for kind, want := range map[string]time.Duration{"polled": 3300 * ms, "forecasting": 2800 * ms, "delaying": 2800 * ms} {
		synctest.Test(t, func(t *testing.T) {
			at := time.Now().Add(2500 * ms)
			polled := polledDemux(func() afd.Format { return wideUntil(at)() })
			forecasting := forecastingDemux{polled, func(time.Time) time.Time { return at }}
			demux := map[string]hal.Demux{"polled": polled, "forecasting": forecasting, "delaying": delayingDemux{forecasting, &at}}[kind]
			if times := changeTimes(t, demux, 300*ms); len(times) != 2 || times[1] != want {
				t.Errorf("%s: changes at %v, want the second at %v", kind, times, want)
			}
		})
	}
}

func TestEveryFormatIsToldThoughThePlanStays(t *testing.T) {
	var formats []afd.Format
	changes := 0
	want := []afd.Format{letterbox, sd(afd.Aspect4x3, 14), wide}
	scenario(t, firmware.Config{
		OnChange: func(firmware.Output) { changes++ },
		OnFormat: func(o firmware.Output) { formats = append(formats, o.Format) },
	}, func(_ *testing.T, r *rig) {
		for i, format := range want {
			r.broadcast(time.Duration(i)*time.Second, format)
		}
		r.runTo(5 * time.Second)
	})
	if !slices.Equal(formats, want) || changes != 2 {
		t.Errorf("told of %d changes, and of the formats %v", changes, formats)
	}
}
