package daemon

import (
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/console"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/scaler"
)

func TestTheAspectKeyStepsOnFromTheFlagAndIsSaved(t *testing.T) {
	input := recording(t, "4:3/8@60s")
	synctest.Test(t, func(t *testing.T) {
		l := link(t, "--input", input, "--screen-mode", "zoom")
		time.Sleep(2 * time.Second)
		for _, want := range [][2]string{
			{"14:9", "4:3, cropped to 14:9 by the viewer's screen mode"},
			{"4:3", "4:3, with bars at the sides"},
			{"16:9", "4:3, stretched to 16:9 by the viewer's screen mode"},
			{"zoom", "4:3, cropped to 16:9 by the viewer's screen mode"},
		} {
			testenv.Contains(t, l.do("screen-mode next"), "screen-mode: "+want[0])
			testenv.Contains(t, l.status().ViewerSees, want[1])
		}
		testenv.Contains(t, string(testenv.Must(os.ReadFile(filepath.Join(l.dir, "settings.toml")))(t)), "screen_mode = 'zoom'")
	})
}

func TestEachOfTwoPressesAtOnceIsAStep(t *testing.T) {
	l := link(t, "--input", recording(t, "4:3/8@60s"))
	var presses sync.WaitGroup
	for range 2 {
		presses.Go(func() { _, _ = l.Do("screen-mode next") })
	}
	presses.Wait()
	testenv.Contains(t, l.do("screen-mode"), "zoom")
}

func TestAnAssumedAFDHoldsAtAnySize(t *testing.T) {
	input := recording(t, "4:3/none@3s,544x576/4:3/0/bars=42+42@3s,352x288/4:3/8@60s")
	synctest.Test(t, func(t *testing.T) {
		l := link(t, "--input", input)
		records := make(chan event.Record, 16)
		defer l.scope.whole().Watch(console.OutputChanges, func(r event.Record) { records <- r })()
		testenv.Contains(t, l.do("assume 10"), "assume: 10")
		time.Sleep(8 * time.Second)

		var zooms []string
		for len(records) > 0 {
			if apply := (<-records).(event.Apply); apply.Assumed && apply.AFD == afd.Centre16x9 && apply.Bars == (afd.Bars{}) {
				zooms = append(zooms, apply.Zoom.String())
			}
		}
		if want := []string{"720x432+0+72", "544x432+0+72", "352x216+0+36"}; !slices.Equal(zooms, want) {
			t.Errorf("the assumed zooms are %q, want %q", zooms, want)
		}

		l.do("force 720x576 4:3 11")
		if forced := (<-records).(event.Apply); forced.Assumed || forced.AFD != afd.Centre14x9 {
			t.Errorf("a forced format became %+v", forced)
		}
		l.do("force off")
		l.do("assume off")
		if s := l.status(); s.Assumed || s.AFD != afd.FullFrame || s.Scaling != scaler.None {
			t.Errorf("after assume off:\n%s", l.do("status"))
		}
		testenv.Contains(t, l.do("history"), " assume ")
		l.wantNothingSaved()
	})
}

func TestAnAssumedAFDLastsUntilTheProgrammeChanges(t *testing.T) {
	input := recording(t, "4:3/10@60s")
	synctest.Test(t, func(t *testing.T) {
		l := link(t, "--input", input)
		time.Sleep(2 * time.Second)
		l.do("assume none")
		for _, command := range []string{"tune 1", "standby on", "standby off", "screen-mode next", "reload"} {
			l.do(command)
			time.Sleep(2 * time.Second)
			testenv.Contains(t, command+": "+l.do("assume"), command+": assume: none")
		}
		if s := l.status(); !s.Assumed || s.AssumedAFD != afd.None || s.AFD != afd.None {
			t.Errorf("the status is:\n%s", l.do("status json"))
		}

		l.do("tune 2")
		testenv.Contains(t, l.do("assume"), "assume: off")
		l.do("tune 1")
		time.Sleep(5 * time.Second)
		if s := l.status(); s.AFD != afd.Centre16x9 {
			t.Errorf("back on the programme:\n%s", l.do("status"))
		}
	})
}
