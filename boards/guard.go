package boards

import (
	"fmt"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/chip"
	"example.com/aspectd/wss"
)

// guard takes the place of a device's read-back. Its Verify repeats the last
// successful write, or does nothing.
type guard[D fmt.Stringer] struct {
	device    D
	mode      verifyMode
	lastWrite func() error
}

func (g *guard[D]) do(write func() error) error {
	err := write()
	if err == nil {
		g.lastWrite = write
	}
	return err
}

func (g *guard[D]) Verify() error {
	if g.lastWrite == nil || g.mode == verifyOff {
		return nil
	}
	if initialiser, ok := fmt.Stringer(g.device).(chip.Initialiser); ok {
		initialiser.AssumeReset()
	}
	return g.lastWrite()
}

func (g *guard[D]) String() string { return g.device.String() }

func (g *guard[D]) Unwrap() fmt.Stringer { return g.device }

type guardedScaler struct{ guard[hal.Scaler] }

func guardScaler(d hal.Scaler, way verifyMode) hal.Scaler {
	return &guardedScaler{guard[hal.Scaler]{device: d, mode: way}}
}

func (g *guardedScaler) Place(p hal.Placement) error {
	return g.do(func() error { return g.device.Place(p) })
}

type (
	guardedWSS    struct{ guard[hal.WSSEncoder] }
	guardedLine20 struct {
		guardedWSS
		encoder hal.Line20Encoder
	}
)

func guardWSS(d hal.WSSEncoder, way verifyMode) hal.WSSEncoder {
	guarded := guardedWSS{guard[hal.WSSEncoder]{device: d, mode: way}}
	if encoder, ok := d.(hal.Line20Encoder); ok {
		return &guardedLine20{guarded, encoder}
	}
	return &guarded
}

func (g *guardedWSS) SetWSS(w wss.Word) error {
	return g.do(func() error { return g.device.SetWSS(w) })
}

func (g *guardedLine20) SetLine20(id wss.VideoID) error {
	return g.do(func() error { return g.encoder.SetLine20(id) })
}

type guardedSCART struct{ guard[hal.SCART] }

func guardSCART(d hal.SCART, way verifyMode) hal.SCART {
	return &guardedSCART{guard[hal.SCART]{device: d, mode: way}}
}

func (g *guardedSCART) SetPin8(level afd.Pin8) error {
	return g.do(func() error { return g.device.SetPin8(level) })
}

type guardedPart struct{ guard[hal.Part] }

func guardPart(d hal.Part, way verifyMode) hal.Part {
	return &guardedPart{guard[hal.Part]{device: d, mode: way}}
}

func (g *guardedPart) Role() string { return g.device.Role() }

func (g *guardedPart) Share(o hal.Output) (hal.Output, bool) { return g.device.Share(o) }

func (g *guardedPart) Apply(o hal.Output) error {
	return g.do(func() error { return g.device.Apply(o) })
}
