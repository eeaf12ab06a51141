package udp

import (
	"testing"
	"time"
)

func TestClockFollowsASettingAndNothingLess(t *testing.T) {
	c := stampClock{start: time.Now(), set: time.Hour} // as if the wall clock had just been put back
	wall, elapsed := c.read()
	if off := time.Since(wall); off.Abs() > time.Minute {
		t.Fatalf("it is %v out", off)
	}
	moves := 0
	for range 1000 {
		before := wall.Add(-elapsed)
		if wall, elapsed = c.read(); !wall.Add(-elapsed).Equal(before) {
			moves++
		}
	}
	if moves > 10 { // a busy machine may interrupt both tries
		t.Errorf("the two clocks moved apart in %d of 1000 readings", moves)
	}
}
