package boards

import (
	"fmt"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/wss"
)

// guard takes the place of a device's read-back. Its Verify repeats the last
// successful write, or does nothing.
type guard[S any] struct {
	fmt.Stringer
	write func(S) error
	way   verify
	last  *S
}

func (g *guard[S]) set(setting S) error {
	err := g.write(setting)
	if err == nil {
		g.last = &setting
	}
	return err
}

func (g *guard[S]) Verify() error {
	if g.last == nil || g.way == verifyOff {
		return nil
	}
	return g.write(*g.last)
}

func (g *guard[S]) Unwrap() fmt.Stringer { return g.Stringer }

type (
	guardedScaler struct{ guard[hal.Placement] }
	guardedWSS    struct{ guard[wss.Word] }
	guardedSCART  struct{ guard[afd.Pin8] }
	guardedPart   struct{ guard[hal.Output] }
)

func (g *guardedScaler) Place(p hal.Placement) error         { return g.set(p) }
func (g *guardedWSS) SetWSS(w wss.Word) error                { return g.set(w) }
func (g *guardedSCART) SetPin8(level afd.Pin8) error         { return g.set(level) }
func (g *guardedPart) Apply(o hal.Output) error              { return g.set(o) }
func (g *guardedPart) Role() string                          { return g.Stringer.(hal.Part).Role() }
func (g *guardedPart) Share(o hal.Output) (hal.Output, bool) { return g.Stringer.(hal.Part).Share(o) }

func guardScaler(d hal.Scaler, way verify) hal.Scaler {
	return &guardedScaler{guard[hal.Placement]{d, d.Place, way, nil}}
}

func guardWSS(d hal.WSSEncoder, way verify) hal.WSSEncoder {
	return &guardedWSS{guard[wss.Word]{d, d.SetWSS, way, nil}}
}

func guardSCART(d hal.SCART, way verify) hal.SCART {
	return &guardedSCART{guard[afd.Pin8]{d, d.SetPin8, way, nil}}
}

func guardPart(d hal.Part, way verify) hal.Part {
	return &guardedPart{guard[hal.Output]{d, d.Apply, way, nil}}
}
