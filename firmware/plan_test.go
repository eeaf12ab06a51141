package firmware_test

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/firmware"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

// limited is a scaler with limits, which may change.
type limited struct {
	hal.Scaler
	refuses func(hal.Placement) bool

	mu      sync.Mutex
	limits  hal.Limits
	absent  bool
	changed func()
}

func (s *limited) Place(p hal.Placement) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.absent:
		return hal.ErrAbsent
	case s.refuses != nil && s.refuses(p):
		return fmt.Errorf("%w: %v", hal.ErrRefused, p)
	}
	return s.Scaler.Place(p)
}

func (s *limited) Limits() hal.Limits {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.limits
}

func (s *limited) Watch(changed func()) { s.changed = changed }

func (s *limited) become(limits hal.Limits, absent bool) {
	s.mu.Lock()
	s.limits, s.absent = limits, absent
	s.mu.Unlock()
	s.changed()
	synctest.Wait()
}

// in returns a change of wiring that puts s in front of a part.
func (s *limited) in(role sim.Role) func(*hal.Board) {
	return func(b *hal.Board) {
		field := []*hal.Scaler{&b.Decoder, &b.Scaler}[role]
		s.Scaler, *field = *field, s
	}
}

func (r *rig) wantHeld(want string) {
	r.t.Helper()
	state := r.chips.State()
	var got strings.Builder
	for _, stage := range []sim.Stage{state.Decoder, state.Scaler} {
		if stage.Present {
			fmt.Fprintf(&got, "%v to %v, ", stage.Placement.Crop, stage.Placement.Dest)
		}
	}
	if got.WriteString(state.WSS.Mode().String()); got.String() != want {
		r.t.Errorf("the chips hold %s, want %s", &got, want)
	}
}

func (r *rig) wantNoFaults() {
	r.t.Helper()
	for _, part := range r.Status().Parts {
		if part.Faults > 0 || part.Failing {
			r.t.Errorf("%+v", part)
		}
	}
}

func crops(p hal.Placement) bool  { return p.Crop != p.Source.Full() }
func places(p hal.Placement) bool { return p.Dest != simBoard.Output.Full() }

// Each limit is tried as one that the part states, and as one that it only refuses.
func TestTheBestPictureWithinLimitsIsMadeAndSignalled(t *testing.T) {
	const all = "1920x1080+0+0"
	for _, c := range []struct {
		board  string
		role   sim.Role
		limits hal.Limits
		format afd.Format
		want   string
	}{
		{"sim-decoder", sim.Decoder, hal.Limits{NoCrop: true}, pillarbox, "720x576+0+0 to " + all + ", 1110"},
		{"sim-decoder", sim.Decoder, hal.Limits{NoCrop: true}, letterbox, "720x576+0+0 to 1440x1080+240+0, 0001"},
		{"sim-decoder", sim.Decoder, hal.Limits{NoPlace: true}, letterbox, "720x432+0+72 to " + all + ", 1110"},
		{"sim-decoder", sim.Decoder, hal.Limits{NoCrop: true, NoPlace: true}, letterbox, "720x576+0+0 to " + all + ", 1101"},
		{"sim", sim.Decoder, hal.Limits{NoCrop: true}, letterbox, "720x576+0+0 to " + all + ", 1920x810+0+135 to " + all + ", 1110"},
		{"sim", sim.Scaler, hal.Limits{NoPlace: true}, pillarbox, "540x576+90+0 to 1440x1080+240+0, " + all + " to " + all + ", 0001"},
		{"sim", sim.Decoder, hal.Limits{NoPlace: true}, sd(afd.Aspect4x3, 11), "720x496+0+40 to " + all + ", " + all + " to 1680x1080+120+0, 1110"},
	} {
		refuses := func(p hal.Placement) bool { return c.limits.NoCrop && crops(p) || c.limits.NoPlace && places(p) }
		for _, stated := range []hal.Limits{c.limits, {}} {
			synctest.Test(t, func(t *testing.T) {
				part := &limited{limits: stated, refuses: func(p hal.Placement) bool {
					if stated == c.limits && refuses(p) {
						t.Errorf("a part that states %+v was asked for %+v", stated, p)
					}
					return refuses(p)
				}}
				r := newRig(t, must(boards.Load(c.board)), firmware.Config{}, part.in(c.role))
				r.broadcast(0, c.format)
				r.wantHeld(c.want)
				if r.Status().Changes != 1 || r.Status().Parts[len(r.Status().Parts)-2].Writes != 1 {
					t.Errorf("a picture that was refused was signalled: %+v", r.Status())
				}
				r.takeTraffic()
				r.runTo(5 * time.Second)
				r.wantTraffic()
				r.wantNoFaults()
			})
		}
	}
}

func TestAPartMayNeedTheShapeAndHaveNoViewport(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var shapes []afd.Ratio
		part := &limited{limits: hal.Limits{NeedsShape: true, NoViewport: true}, refuses: func(p hal.Placement) bool {
			shapes = append(shapes, p.Shape)
			return false
		}}
		r := newRig(t, must(boards.Load("sim-decoder")), firmware.Config{}, part.in(sim.Decoder))
		r.Adjust(func(c *firmware.Controls) {
			c.Viewport, c.Viewer.ScreenMode = scaler.Rect{W: 640, H: 360}, afd.Stretch
		})
		r.broadcast(0, sd(afd.Aspect16x9, 8))
		r.broadcast(time.Second, sd(afd.Aspect4x3, 8)) // the same rectangles
		r.runTo(2 * time.Second)
		r.wantHeld("720x576+0+0 to 1920x1080+0+0, 0001")
		if got := fmt.Sprint(shapes); got != "[16:9 4:3]" {
			t.Errorf("the part was given %s", got)
		}
	})
}

func TestAPartThatRefusesEverythingIsAFault(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		part := &limited{refuses: func(hal.Placement) bool { return true }}
		r := newRig(t, must(boards.Load("sim-decoder")), firmware.Config{}, part.in(sim.Decoder))
		r.broadcast(0, letterbox)
		r.runTo(10 * time.Second)
		if status := r.Status().Parts[0]; !status.Failing || status.Writes > 30 || r.chips.State().WSS.Mode() != wss.Box16x9 {
			t.Errorf("%+v, with WSS %v", status, r.chips.State().WSS)
		}
	})
}

func TestTheDecoderAddsTheBarsThatATW8836Cannot(t *testing.T) {
	panelOnly, _ := boards.Source("tw8836")
	simulated, _ := boards.Source("sim-decoder")
	decoder := simulated[bytes.Index(simulated, []byte("[decoder]")):bytes.Index(simulated, []byte("[wss]"))]
	panelOnly = bytes.Replace(panelOnly, []byte("1280x720"), []byte("1280x800"), 1)
	corner := scaler.Rect{X: 600, Y: 40, W: 640, H: 360}
	for _, c := range []struct {
		source         []byte
		viewport, want scaler.Rect
	}{
		{panelOnly, scaler.Rect{}, scaler.Rect{W: 1280, H: 800}},
		{slices.Concat(panelOnly, decoder), scaler.Rect{}, scaler.Rect{Y: 40, W: 1280, H: 720}},
		{slices.Concat(panelOnly, decoder), corner, corner},
	} {
		synctest.Test(t, func(t *testing.T) {
			board := must(boards.Parse("b.toml", c.source))
			r := newRig(t, board, firmware.Config{Verify: true})
			r.Adjust(func(controls *firmware.Controls) { controls.Viewport = c.viewport })
			r.broadcast(0, wide)
			r.runTo(3 * time.Second)
			state := r.chips.State()
			got := scaler.Compose(cmp.Or(state.Decoder.Placement.Dest, board.Output.Full()), state.Scaler.Placement.Dest, board.Output)
			if got != c.want {
				t.Errorf("the picture is at %v, want %v", got, c.want)
			}
			r.wantNoFaults()
		})
	}
}

func TestAPartComesResizesAndImposesAViewport(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		part := &limited{absent: true}
		r := newRig(t, must(boards.Load("sim-decoder")), firmware.Config{}, part.in(sim.Decoder))
		r.broadcast(0, wide)
		r.runTo(5500 * ms)
		if status := r.Status().Parts[0]; !status.Absent || status.Writes > 7 || strings.Count(r.logged(), "\n") != 1 {
			t.Errorf("%+v, and the log is:\n%s", status, r.logged())
		}
		window := scaler.Size{W: 720, H: 576} // square pixels, though it is the size of a broadcast
		part.become(hal.Limits{Output: window}, false)
		if dest := r.chips.State().Decoder.Placement.Dest; dest.W != 720 || dest.H < 403 || dest.H > 407 || r.Status().Size != window {
			t.Errorf("the picture is at %v of %v", dest, r.Status().Size)
		}

		part.become(hal.Limits{}, false)
		r.Adjust(func(c *firmware.Controls) { c.Viewport = scaler.Rect{X: 1200, Y: 80, W: 640, H: 400} })
		r.wantHeld("720x576+0+0 to 640x360+1200+100, 1110")
		part.become(hal.Limits{Viewport: scaler.Rect{X: 100, Y: 100, W: 320, H: 180}}, false)
		r.broadcast(5500*ms, pillarbox)
		r.wantHeld("540x576+90+0 to 240x180+140+100, 1110")
		r.wantNoFaults()

		part.become(hal.Limits{}, true)
		r.stop()
		if err := r.Shutdown(t.Context()); err != nil {
			t.Error(err)
		}
	})
}

func TestTheBoardsScreenAndFlagsAndTheBroadcastsFlags(t *testing.T) {
	source, _ := boards.Source("sim-decoder")
	edit := strings.NewReplacer("delay =", "screen = '4:3'\ndelay =", "address = 0x44", "flags = 'surround'")
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, must(boards.Parse("b.toml", []byte(edit.Replace(string(source))))), firmware.Config{Verify: true})
		film := wide
		film.Flags = wss.Flags(wss.Film)
		r.broadcast(0, film)
		r.chips.Tx(sim.WSS, []byte{0x27, 0x80 | byte((wss.Surround|wss.CopyRestricted)>>8)}, nil)
		r.broadcast(1500*ms, wide)
		for at, want := range []string{1: "film,surround,copy-restricted", 2: "surround,copy-restricted"} {
			r.runTo(time.Duration(at) * time.Second)
			if got := wss.FlagsOf(r.chips.State().WSS).String(); at > 0 && got != want {
				t.Errorf("after %d s the flags are %s, want %s", at, got, want)
			}
		}
		if dest := r.chips.State().Decoder.Placement.Dest; dest.W != 1920 || dest.H < 808 || dest.H > 812 {
			t.Errorf("the picture is at %v", dest)
		}
		r.wantNoFaults()
	})
}

func TestHDMIFollowsThePicture(t *testing.T) {
	source, _ := boards.Source("sim")
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, must(boards.Parse("b.toml", append(source, "[hdmi]\ndriver = 'sii9022'\ni2c = 1"...))), firmware.Config{Verify: true})
		hdmi := sim.RoleNamed("hdmi")
		wantFrame := func(want string) {
			t.Helper()
			frame := make([]byte, 14)
			if r.chips.Tx(hdmi, []byte{0x0C}, frame); fmt.Sprintf("%x", frame) != want {
				t.Errorf("at %v the chip holds %x, want %s", time.Since(r.start), frame, want)
			}
		}
		const atBoot, sideBars = "e84028001f000000000000000000", "4c5429001f0000000000f0009106"
		r.broadcast(0, wide)
		r.broadcast(500*ms, pillarbox)
		r.runTo(499 * ms)
		wantFrame("d85028001f000000000000000000")
		r.runTo(500 * ms)
		wantFrame(sideBars)
		r.chips.Reset(hdmi)
		r.runTo(time.Second)
		wantFrame(sideBars)
		r.Adjust(func(c *firmware.Controls) { c.Standby = true })
		wantFrame(atBoot)
	})
}
