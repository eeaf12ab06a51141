package firmware_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/firmware"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/scaler"
)

const field = 20 * ms

var (
	scart4x3 = must(afd.LoadTable("scart-4x3"))
	modes    = []scaler.Size{pal, {W: 1280, H: 720}, {W: 1920, H: 1080}, {W: 3840, H: 2160}}
	screens  = []afd.Ratio{{}, afd.NewRatio(4, 3), afd.NewRatio(16, 10)}
)

func TestABadChipDoesNotHoldUpTheOthers(t *testing.T) {
	for _, bad := range roles {
		for _, fault := range []func(*sim.Board, sim.Role){(*sim.Board).Fail, (*sim.Board).Hang} {
			scenario(t, firmware.Config{Verify: true}, func(t *testing.T, r *rig) {
				r.broadcast(0, wide)
				fault(r.chips, bad)
				r.broadcast(500*ms, pillarbox)
				r.runTo(500*ms + field)
				if wrong := r.wrongParts(pillarbox); !slices.Equal(wrong, []sim.Role{bad}) {
					t.Errorf("with a bad %v, %v are wrong", bad, wrong)
				}
				r.runTo(3 * time.Second)
				if part := r.Status().Parts[bad]; !part.Failing || part.Faults == 0 {
					t.Errorf("the status hides the fault: %+v", part)
				}
			})
		}
	}
}

func TestARepeatingFaultIsLoggedOnceWithACount(t *testing.T) {
	scenario(t, firmware.Config{Verify: true}, func(t *testing.T, r *rig) {
		r.broadcast(0, wide)
		for s := range time.Duration(30) {
			r.runTo(s*2*time.Second + 500*ms)
			r.chips.Reset(sim.WSS)
		}
		r.runTo(90 * time.Second)
		lines := strings.Split(strings.TrimSpace(r.logged()), "\n")
		if len(lines) != 2 || !strings.Contains(lines[0], "0x44") || !strings.Contains(lines[1], "faults=30") {
			t.Errorf("the log is:\n%s", r.logged())
		}
	})
}

// Each schedule mixes sudden, forecast and withdrawn changes, the viewer's, and changes
// of mode, with failures, torn writes, hangs and resets, and then ends them all. One in
// four has no faults, and must be right at every step. So must the second output that
// another one in four has, whatever befalls the first.
func TestOutputIsRightWithinAPollOfAnyFault(t *testing.T) {
	schedules := uint64(10_000)
	if testing.Short() {
		schedules = 100
	}
	for seed := range schedules {
		synctest.Test(t, func(t *testing.T) { runSchedule(t, seed) })
	}
}

func runSchedule(t *testing.T, seed uint64) {
	random := rand.New(rand.NewPCG(seed, 0))
	r := newRig(t, simBoard, firmware.Config{Verify: true})
	healthy := seed%4 == 0
	outputs, faultless := []*rig{r}, []*rig{}
	switch seed % 4 {
	case 0:
		faultless = outputs
	case 1:
		second := newRig(t, simBoard, firmware.Config{Verify: true})
		second.Adjust(func(c *firmware.Controls) { c.Table, c.OutputSize = scart4x3, pal })
		outputs, faultless = append(outputs, second), []*rig{second}
	}
	broadcast := func(at time.Duration, format afd.Format) {
		for _, output := range outputs {
			output.broadcast(at, format)
		}
	}
	faults := []func(sim.Role){
		r.chips.Fail, r.chips.Hang, r.chips.Reset, r.chips.Heal,
		func(role sim.Role) { r.chips.FailAfter(role, random.IntN(12)) },
	}
	showing := func() afd.Format {
		format, _ := r.demux.Format(time.Now())
		return format
	}
	now := time.Duration(0)
	broadcast(now, wide)
	for range 2 + random.IntN(14) {
		now += time.Duration(random.Int64N(int64(1500*ms))) >> random.IntN(8)
		r.runTo(now)
		format := sd(afd.Aspect4x3+afd.Aspect(random.IntN(2)), afd.Code(random.IntN(17)))
		switch choice := random.IntN(13); {
		case choice < 5 && !healthy:
			faults[choice](roles[random.IntN(len(roles))])
		case choice == 5:
			broadcast(now, format)
		case choice == 6:
			broadcast(now, showing())
		case choice == 7:
			r.Adjust(func(c *firmware.Controls) { c.Viewer.ScreenMode ^= afd.Stretch })
		case choice == 8:
			size := modes[random.IntN(len(modes))]
			outputs[random.IntN(len(outputs))].Adjust(func(c *firmware.Controls) { c.OutputSize = size })
		case choice == 9:
			shape := screens[random.IntN(len(screens))]
			r.Adjust(func(c *firmware.Controls) { c.Screen = shape })
		default:
			broadcast(now+time.Duration(random.Int64N(int64(200*ms))), format)
		}
		synctest.Wait()
		for _, output := range faultless {
			if wrong := output.wrongParts(showing()); wrong != nil {
				t.Fatalf("seed %d: %v are wrong at %v, with no fault", seed, wrong, now)
			}
		}
	}
	now += time.Duration(random.Int64N(int64(3*time.Second))) >> random.IntN(8)
	r.runTo(now)
	for _, role := range roles {
		r.chips.Heal(role)
	}
	if healthy {
		broadcast(now, showing())
	} else {
		r.runTo(now + firmware.PollInterval)
	}
	r.latch() // this shows whatever was left staged
	if wrong := r.wrongParts(showing()); wrong != nil {
		t.Fatalf("seed %d: %v are still wrong after the faults ended", seed, wrong)
	}
}
