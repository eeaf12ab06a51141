package conform

import (
	"cmp"
	"math"
	"math/rand/v2"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/internal/lab/conform/judge"
	"example.com/aspectd/internal/lab/conform/television"
	"example.com/aspectd/internal/lab/gen/testcard"
	"example.com/aspectd/scaler"
)

// anyRequest draws a frame from 1:2 to 3:1, and a screen, a viewport and limits for it.
func anyRequest(random *rand.Rand) afd.Request {
	between := func(low, high int) int { return low + random.IntN(high-low+1) }
	oneIn := func(n int) bool { return random.IntN(n) == 0 }
	shape := func() afd.Ratio { return afd.NewRatio(int64(500*math.Pow(6, random.Float64())), 1000) }
	r := afd.Request{
		Format: afd.Format{Width: between(704, 4096), Height: between(576, 2160), AFD: afd.Code(between(0, 16))},
		Viewer: afd.Viewer{ScreenMode: afd.ScreenMode(between(0, 3)), Preference: afd.Preference(between(0, 3))},
		Output: scaler.Size{W: between(640, 3840), H: between(480, 2160)},
		Limits: afd.Limits{NoCrop: oneIn(6), NoPlace: oneIn(6)},
	}
	f := &r.Format
	frame := []afd.Ratio{shape(), shape(), {W: 4, H: 3}, {W: 16, H: 9}}[between(0, 3)]
	f.SetShape(int64(frame.W), int64(frame.H))
	if oneIn(2) {
		r.Screen = shape()
	}
	if oneIn(3) {
		w, h := between(300, r.Output.W), between(300, r.Output.H)
		r.Viewport = scaler.Rect{X: between(0, r.Output.W-w), Y: between(0, r.Output.H-h), W: w, H: h}
	}
	// A 4:3 or 16:9 frame takes bar data for the nearest code, which may crop 1 %: the group carriage covers that.
	if bar := between(1, 20); f.Ratio != (afd.Ratio{}) && oneIn(3) {
		f.AFD, f.Bars = afd.Unknown, afd.Bars{Top: f.Height * bar / 100, Bottom: f.Height * bar / 100}
		if oneIn(2) {
			f.Bars = afd.Bars{Left: f.Width * bar / 100, Right: f.Width * bar / 100}
		}
	}
	return r
}

// judgePlan shows a plan for r on a television, without the stream and the drivers.
func judgePlan(kind afd.Television, r afd.Request, p afd.Plan) Result {
	o := connectors{size: r.Output, noCrop: r.Limits.NoCrop, noPlace: r.Limits.NoPlace, signalled: r.Signalled, chips: sim.State{
		Decoder: sim.Stage{Present: true, Placement: hal.Placement{Crop: p.Zoom, Dest: p.Geo}},
		Scaler:  sim.Stage{Present: true, Placement: hal.Placement{Crop: r.Output.Full(), Dest: p.Window}},
		WSS:     p.Word(), Line20: p.VideoID(), Pin8: p.Pin8,
	}}
	c := Case{Television: kind, Format: r.Format, Viewer: r.Viewer, Viewport: r.Viewport, Panel: panelOf(kind, r.Screen, r.Output)}
	if r.Limits.NoPlace {
		return o.judge(c, 2.1, nil) // a crop that is nearly the screen's shape is better than none
	}
	return o.judge(c, judge.DefaultTolerance, nil)
}

// Circles are round to 1 % in a picture of 400 pixels each way, nothing protected
// is lost, nothing lies outside the viewport, and the signals are true.
func TestAnyFrameOnAnyScreenInAnyViewport(t *testing.T) {
	random, tables, failures := rand.New(rand.NewPCG(1, 2)), builtIn(t), 0
	for i := 0; i < 6000 && failures < 12; i++ {
		table, r := tables[i%len(tables)], anyRequest(random)
		r.Signalled = afd.Signalled(i / len(tables) % 2)
		p := table.PlanFor(r)
		dest, area := scaler.Compose(p.Geo, p.Window, r.Output), cmp.Or(r.Viewport, r.Output.Full())
		if !r.Limits.NoPlace && (dest.X < area.X || dest.Y < area.Y || dest.X+dest.W > area.X+area.W || dest.Y+dest.H > area.Y+area.H) {
			t.Fatalf("%+v: the picture is at %v", r, dest)
		}
		// Television's own shapes keep their margins, which round down: package scaler bounds their error.
		fitted := r.Format.Ratio != afd.Ratio{} || r.Viewport != scaler.Rect{} || panelOf(table.Television(), r.Screen, r.Output) != afd.Ratio{}
		for _, fault := range judgePlan(table.Television(), r, p).Faults() {
			if fault.Check != judge.Shape || fitted && min(dest.W, dest.H) >= 400 {
				failures++
				t.Errorf("%s, %+v %+v: zoom %v at %v: %s", table.Name(), r, r.Format.Bars, p.Zoom, dest, fault.Text)
			}
		}
	}
}

// The test card's layout and the television's view share no code with package afd.
func TestOnScreenIsWhereTheCardLands(t *testing.T) {
	random, tables := rand.New(rand.NewPCG(3, 4)), builtIn(t)
	for i := range 3000 {
		r := anyRequest(random)
		if r.Format.AFD == afd.Wider {
			continue // the card is 2.35:1, which the code does not say
		}
		p := tables[i%len(tables)].PlanFor(r)
		dest := scaler.Compose(p.Geo, p.Window, r.Output)
		view := television.Place(r.Format.Size(), p.Zoom, r.Output, dest)
		// A margin is rounded by up to 2 pixels of the frame, and a protected area is within 0.5 % of its shape.
		slackX := (3 + 0.003*float64(r.Format.Width)) * view.To.W / float64(p.Zoom.W)
		slackY := (3 + 0.003*float64(r.Format.Height)) * view.To.H / float64(p.Zoom.H)
		check := func(name string, at scaler.Rect, area testcard.Area) {
			got, want := television.Share(at, r.Output), view.Unclipped(television.Rect(area.ShareOf(r.Format)))
			across := max(math.Abs(got.X-want.X), math.Abs(got.Right()-want.Right())) - 1/float64(r.Output.W)
			down := max(math.Abs(got.Y-want.Y), math.Abs(got.Bottom()-want.Bottom())) - 1/float64(r.Output.H)
			if across > slackX || down > slackY {
				t.Fatalf("%+v: the %s is told as %v, which is %+v, and lands at %+v", r, name, at, got, want)
			}
		}
		card, told := testcard.LayoutOf(r.Format), p.OnScreen(r.Format)
		check("frame", told.Frame, testcard.Area{W: float64(r.Format.Width), H: float64(r.Format.Height)})
		check("picture", told.Picture, card.Active)
		check("protected area", told.Protected, card.Protected)
	}
}
