//go:build !linux

package wait

import "time"

func sharpen(time.Duration) {}

// Sleeper is time.Sleep, where there is no timerfd.
type Sleeper struct{}

// Sleep returns after d.
func (*Sleeper) Sleep(d time.Duration) { time.Sleep(d) }

// Close does nothing.
func (*Sleeper) Close() error { return nil }
