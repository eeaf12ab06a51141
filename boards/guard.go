package boards

import (
	"fmt"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/chip"
	"example.com/aspectd/wss"
)

// resetGuard wraps a device that is not read back, because it cannot be or because the board
// file says so. Its Verify repeats the last successful write, or does nothing if
// verifying is off. The types below add the write methods of each kind of device.
type resetGuard[D fmt.Stringer] struct {
	device    D
	mode      verifyMode
	lastWrite func() error
}

// do makes a write, and remembers it if it succeeds.
func (g *resetGuard[D]) do(write func() error) error {
	err := write()
	if err == nil {
		g.lastWrite = write
	}
	return err
}

func (g *resetGuard[D]) Verify() error {
	if g.lastWrite == nil || g.mode == verifyOff {
		return nil
	}
	if initialiser, ok := fmt.Stringer(g.device).(chip.Initialiser); ok {
		initialiser.AssumeReset()
	}
	return g.lastWrite()
}

func (g *resetGuard[D]) String() string { return g.device.String() }

func (g *resetGuard[D]) Unwrap() fmt.Stringer { return g.device }

type guardedScaler struct{ resetGuard[hal.Scaler] }

func guardScaler(d hal.Scaler, mode verifyMode) hal.Scaler {
	return &guardedScaler{resetGuard[hal.Scaler]{device: d, mode: mode}}
}

func (g *guardedScaler) Place(p hal.Placement) error {
	return g.do(func() error { return g.device.Place(p) })
}

type (
	guardedWSS    struct{ resetGuard[hal.WSSEncoder] }
	guardedLine20 struct {
		guardedWSS
		encoder hal.Line20Encoder
	}
)

func guardWSS(d hal.WSSEncoder, mode verifyMode) hal.WSSEncoder {
	guarded := guardedWSS{resetGuard[hal.WSSEncoder]{device: d, mode: mode}}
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

type guardedSCART struct{ resetGuard[hal.SCART] }

func guardSCART(d hal.SCART, mode verifyMode) hal.SCART {
	return &guardedSCART{resetGuard[hal.SCART]{device: d, mode: mode}}
}

func (g *guardedSCART) SetPin8(level afd.Pin8) error {
	return g.do(func() error { return g.device.SetPin8(level) })
}

type guardedPart struct{ resetGuard[hal.Part] }

func guardPart(d hal.Part, mode verifyMode) hal.Part {
	return &guardedPart{resetGuard[hal.Part]{device: d, mode: mode}}
}

func (g *guardedPart) Role() string { return g.device.Role() }

func (g *guardedPart) Share(o hal.Output) (hal.Output, bool) { return g.device.Share(o) }

func (g *guardedPart) Apply(o hal.Output) error {
	return g.do(func() error { return g.device.Apply(o) })
}
