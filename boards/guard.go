package boards

import (
	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/wss"
)

// A driver that can read back is a hal.Verifier already. The guards here give a
// part the other two ways to verify: repeating its last write, and not at all.

// repeater is a hal.Verifier that repeats the last successful write.
type repeater[T any] struct {
	device
	write   func(T) error
	last    T
	written bool
}

func (r *repeater[T]) set(v T) error {
	err := r.write(v)
	if err == nil {
		r.last, r.written = v, true
	}
	return err
}

func (r *repeater[T]) Verify() error {
	if !r.written {
		return nil
	}
	return r.write(r.last)
}

type (
	refreshedScaler struct{ repeater[hal.Placement] }
	refreshedWSS    struct{ repeater[wss.Word] }
	refreshedSCART  struct{ repeater[afd.Pin8] }
)

func (r *refreshedScaler) Place(p hal.Placement) error { return r.set(p) }
func (r *refreshedWSS) SetWSS(w wss.Word) error        { return r.set(w) }
func (r *refreshedSCART) SetPin8(level afd.Pin8) error { return r.set(level) }

func guardScaler(s hal.Scaler, v verify) hal.Scaler {
	return [...]hal.Scaler{
		readBack:  s,
		refresh:   &refreshedScaler{repeater[hal.Placement]{device: s, write: s.Place}},
		verifyOff: struct{ hal.Scaler }{s},
	}[v]
}

func guardWSS(e hal.WSSEncoder, v verify) hal.WSSEncoder {
	return [...]hal.WSSEncoder{
		readBack:  e,
		refresh:   &refreshedWSS{repeater[wss.Word]{device: e, write: e.SetWSS}},
		verifyOff: struct{ hal.WSSEncoder }{e},
	}[v]
}

func guardSCART(s hal.SCART, v verify) hal.SCART {
	return [...]hal.SCART{
		readBack:  s,
		refresh:   &refreshedSCART{repeater[afd.Pin8]{device: s, write: s.SetPin8}},
		verifyOff: struct{ hal.SCART }{s},
	}[v]
}
