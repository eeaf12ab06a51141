package conform

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/internal/lab/conform/judge"
	"example.com/aspectd/internal/lab/conform/television"
	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

// connectors is the back of a box: the picture and signals that a television can be connected to.
type connectors struct {
	chips           sim.State
	size            scaler.Size
	noWSS, noPin8   bool
	noCrop, noPlace bool
	noLine20        bool
	hasHDMI         bool
	signalled       afd.Signalled
	// input is set if every frame reaches the first chip at this one size.
	input scaler.Size
	// refusal is a part's reason for refusing the right picture, if it did.
	refusal string
}

// TestRig is a simulated board with a television beside it.
type TestRig struct {
	*boards.Description
	connectors connectors     // before anything is set
	limited    limitedDecoder // zero unless the rig makes the decoder less able
	// unmodelled names the board's settings and parts whose effect the simulated television cannot see.
	unmodelled []string
}

// NewTestRig fails if the board cannot be simulated.
func NewTestRig(d *boards.Description) (*TestRig, error) {
	board, chips, err := d.Simulate(nil)
	if err != nil {
		return nil, err
	}
	b := &TestRig{Description: d, connectors: connectors{size: d.Output, noWSS: board.WSS == nil, noPin8: board.SCART == nil, noCrop: true, noPlace: true}}
	for _, part := range []hal.Scaler{board.Decoder, board.Scaler} {
		limits := limitsOf(part)
		b.connectors.noCrop = b.connectors.noCrop && limits.NoCrop
		b.connectors.noPlace = b.connectors.noPlace && limits.NoPlace
	}
	_, hasLine20 := board.WSS.(hal.Line20Encoder)
	b.connectors.noLine20, b.connectors.signalled = !hasLine20, board.Signalled
	b.unmodelled = chips.Unread()
	for _, part := range board.Added() {
		if sim.RoleNamed(part.Role()) == transmitter && chips.State().InfoFrame != [17]byte{} {
			b.connectors.hasHDMI = true
		} else {
			b.unmodelled = append(b.unmodelled, fmt.Sprintf("all of [%s]", part.Role()))
		}
	}

	b.connectors.input = fixedInput(cmp.Or(board.Decoder, board.Scaler), chips, d.Output)
	return b, nil
}

// fixedInput returns the size at which a board's first chip takes every frame, or zero if that
// follows the frame. It finds out by telling the chip an odd size, and seeing whether it keeps its own.
func fixedInput(first hal.Scaler, chips *sim.Board, output scaler.Size) scaler.Size {
	if first == nil {
		return scaler.Size{}
	}
	told := scaler.Size{W: 496, H: 368}
	if err := first.Place(hal.Placement{Source: told, Crop: told.Full(), Dest: output.Full()}); err != nil {
		return scaler.Size{}
	}
	state := chips.State()
	if held := cmp.Or(state.Decoder.Placement, state.Scaler.Placement).Source; held != told {
		return held
	}
	return scaler.Size{}
}

// limitsOf returns what a part, or one that it wraps, declares that it cannot do.
func limitsOf(part fmt.Stringer) hal.Limits {
	switch part := part.(type) {
	case nil:
		return hal.Limits{NoCrop: true, NoPlace: true}
	case hal.Limiter:
		return part.Limits()
	case interface{ Unwrap() fmt.Stringer }:
		return limitsOf(part.Unwrap())
	}
	return hal.Limits{}
}

var transmitter = sim.RoleNamed("hdmi")

// shows reports whether the television sees what such a part does.
func (o connectors) shows(role sim.Role) bool {
	return role <= sim.SCART || (role == transmitter && o.hasHDMI)
}

// Judge says what a viewer sees of c while the board's chips are in that state.
func (b *TestRig) Judge(c Case, chips sim.State) Result {
	o := b.connectors
	o.chips = chips
	return o.judge(c, judge.DefaultTolerance, nil)
}

func (o connectors) scene(c Case) judge.Scene {
	signals := television.SignalsOf(o.size.H, o.chips.WSS, o.chips.Line20)
	signals.Pin8, signals.NoPin8 = float64(o.chips.Pin8), o.noPin8
	o.noWSS = o.noWSS || (o.noLine20 && wss.Is525(o.size.H))
	scene := judge.Scene{
		Format: c.Format, Viewer: c.Viewer, NoWSS: o.noWSS, NoPin8: o.noPin8, NoCrop: o.noCrop, NoPlace: o.noPlace,
		Output: television.Output(o.chips, cmp.Or(o.input, c.Format.Size()), o.size),
		Pixels: o.size, Signalled: o.signalled,
		Set: television.Connect(c.Television, signals),
	}
	scene.Set.Panel = c.Panel
	if o.hasHDMI {
		scene.HDMI = new(television.ConnectHDMI(c.Television, c.Panel, o.chips.InfoFrame, o.size))
	}
	if o.hasHDMI && o.noWSS && o.noPin8 {
		scene.Set = *scene.HDMI
	}
	if !o.noPlace {
		scene.Viewport = television.Share(c.Viewport, o.size)
	}
	if o.refusal != "" && c.Group.optional() {
		scene.Beyond = "a part refuses the rectangle that this picture needs; " + o.refusal
	}
	return scene
}

// judge connects a television, and adds what is found on its screen to other findings.
func (o connectors) judge(c Case, tolerance judge.Percent, others []judge.Finding) Result {
	scene := o.scene(c)
	result := Result{
		Case: c, Conversion: scene.Conversion(), WSS: scene.Set.WSS.Mode().String(), Pin8: o.chips.Pin8,
		Screen: Screen{Format: c.Format, Shape: c.ScreenShape(), View: scene.Screen()},
	}
	if o.noWSS || errors.Is(scene.Set.WSSError, wss.ErrNoSignal) || errors.Is(scene.Set.WSSError, wss.ErrNoVideoID) {
		result.WSS = "none"
	}
	result.Findings = slices.Concat(scene.Judge(tolerance), others)
	result.Verdict = judge.VerdictOf(result.Findings)
	if o.noPlace && c.Viewport != (scaler.Rect{}) && result.Verdict != judge.Fail {
		result.Findings = append(result.Findings, judge.Framing.Skips("the board cannot place a picture, so it has no viewport"))
		result.Verdict = judge.NotJudged
	}
	return result
}
