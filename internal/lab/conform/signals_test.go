package conform

import (
	"strings"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/hal"
	"example.com/aspectd/internal/lab/conform/judge"
	"example.com/aspectd/internal/test/testenv"
)

func TestSignalsAreJudgedByThePictureThatTheyTravelWith(t *testing.T) {
	source, _ := boards.Source("sim")
	for said, other := range map[afd.Signalled]afd.Signalled{afd.BeforeScaler: afd.Finished, afd.Finished: afd.BeforeScaler} {
		text := strings.Replace(string(source), "version = 1", "version = 2\nsignals = '"+said.String()+"'", 1)
		suite := Suite{Options: options("codes/panel-16x9/"), Board: testenv.Must(boards.Parse("box.toml", []byte(text)))(t)}
		wantPass(t, run(t, suite))

		// A box that signals the other picture is wrong for each 4:3 one, and only for those.
		suite.Rewire = func(b hal.Board) hal.Board {
			b.Signalled = other
			return b
		}
		failed := 0
		for _, c := range run(t, suite).Cases {
			narrow := c.Format.AFD == afd.Centre4x3 || c.Format.Aspect == afd.Aspect4x3 && c.Format.AFD == afd.FullFrame
			wide := c.Format.AFD == afd.Centre16x9
			wrong := fails(c, judge.WSS) && fails(c, judge.Pin8)
			if narrow && !wrong || wide && c.Verdict == judge.Fail {
				t.Errorf("%v, signalled as %v: %s: %v", said, other, c.Name, c.Findings)
			}
			if wrong {
				failed++
			}
		}
		if failed == 0 {
			t.Errorf("%v, signalled as %v, passes", said, other)
		}
	}
}
