package wait

import (
	"testing"
	"time"
)

func TestSleeperSleepsEachTime(t *testing.T) {
	var s Sleeper
	defer s.Close()
	for range 5 {
		began := time.Now()
		if s.Sleep(3 * time.Millisecond); time.Since(began) < 3*time.Millisecond || !s.armed {
			t.Fatalf("slept %v; the timer was set: %v", time.Since(began), s.armed)
		}
	}
	if n := testing.AllocsPerRun(10, func() { s.Sleep(time.Millisecond) }); n != 0 {
		t.Errorf("%v allocations in a sleep", n)
	}
}
