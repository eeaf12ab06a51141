package conform

import (
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/firmware"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/avi"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/internal/console"
	"example.com/aspectd/internal/lab/conform/judge"
	"example.com/aspectd/wss"
)

// statuses is what a real box reported in the course of one case.
type statuses struct {
	before  console.Status // before the format was sent
	settled console.Status // once the box had the format, or its time was up
	last    console.Status // after the dwell
	// wait is the time from before to settled.
	wait time.Duration
}

func (s statuses) judge(c Case, tolerance judge.Percent) Result {
	timing := judge.Timing.Skips("a status cannot show on which frame the box switched; it reports the format within %v", s.wait)
	switch {
	case !reports(s.settled, c.Format):
		timing = judge.Timing.Fails("the box has not reported the format after %v", s.wait)
	case reports(s.before, c.Format) && c.From != c.Format:
		timing = judge.Timing.Fails("the box reported the format before it was sent")
	case !reports(s.last, c.Format):
		timing = judge.Timing.Fails("the box leaves the format while it is still being sent")
	}
	quietSince := s.settled
	if reported(s.before) == reported(s.settled) && c.From.Size() == c.Format.Size() {
		quietSince = s.before // the switch itself needed no write
	}
	return reported(s.last).judge(c, tolerance, []judge.Finding{
		timing, judge.IdleWrites(int(writes(s.last) - writes(quietSince))), judgeParts(s.last),
	})
}

func writes(s console.Status) (n int64) {
	for _, part := range s.Counters.Parts {
		n += part.Writes
	}
	return n
}

// judgeParts checks that what the box reports has reached its chips.
func judgeParts(s console.Status) judge.Finding {
	for _, part := range s.Counters.Parts {
		if part.Failing {
			return judge.Delivery.Fails("the box reports that its %s (%s) is failing: %s", part.Role, part.Device, part.LastFault)
		}
	}
	return judge.Delivery.Passes("the box reports that every part is working")
}

// reported returns the connectors that a status describes.
func reported(s console.Status) connectors {
	o := connectors{size: s.Output, signalled: s.Signalled, noWSS: true, noPin8: true, noCrop: true, noPlace: true}
	var plan afd.Plan
	if s.Plan != nil {
		plan = *s.Plan
	}
	for _, part := range s.Counters.Parts {
		switch part.Role {
		case firmware.RoleDecoder, firmware.RoleScaler: // either alone does both steps
			o.noCrop, o.noPlace = false, false
			o.chips.Decoder = sim.Stage{Present: true, Placement: hal.Placement{Crop: plan.Zoom, Dest: plan.Geo}}
			o.chips.Scaler = sim.Stage{Present: true, Placement: hal.Placement{Crop: s.Output.Full(), Dest: plan.Window}}
		case firmware.RoleWSS:
			o.chips.WSS, o.noWSS = wss.Word(plan.WSS), false
			o.chips.Line20 = o.chips.WSS.VideoID()
		case firmware.RoleSCART:
			o.chips.Pin8, o.noPin8 = plan.Pin8, false
		case firmware.Role(transmitter.String()):
			o.chips.InfoFrame, o.hasHDMI = avi.New(0, plan.Output), true
		}
	}
	return o
}
