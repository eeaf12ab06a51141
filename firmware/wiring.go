package firmware

import (
	"fmt"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/memo"
	"example.com/aspectd/wss"
)

// addParts lists the board's parts in the order that they are written: the picture
// first, and then the signals that describe it.
func (l *Loop) addParts() {
	board := l.config.Board
	if d := board.Decoder; d != nil {
		addPart(l, RoleDecoder, d, decoderShare, d.Place, func(o hal.Output) hal.Placement { return o.Decoder })
	}
	if d := board.Scaler; d != nil {
		addPart(l, RoleScaler, d, scalerShare, d.Place, func(o hal.Output) hal.Placement { return o.Scaler })
	}
	if d := board.WSS; d != nil {
		l.addWSS(d)
	}
	if d := board.SCART; d != nil {
		addPart(l, RoleSCART, d, scartShare, d.SetPin8, func(o hal.Output) afd.Pin8 { return o.Plan.Pin8 })
	}
	for _, d := range board.Added() {
		addPart(l, Role(d.Role()), d, d.Share, d.Apply, func(o hal.Output) hal.Output { return o })
	}
}

// addWSS adds the WSS encoder. If the encoder can also signal on line 20, it does that
// instead while the output has 525 lines.
func (l *Loop) addWSS(d hal.WSSEncoder) {
	p := addPart(l, RoleWSS, d, wssShare, d.SetWSS, func(o hal.Output) wss.Word { return o.Plan.Word() })
	encoder, ok := d.(hal.Line20Encoder)
	if !ok {
		return
	}
	write, stage := p.write, p.writeAhead
	p.write = func(o hal.Output) error {
		if id := o.Plan.VideoID(); id != wss.NoVideoID {
			return encoder.SetLine20(id)
		}
		return write(o)
	}
	if stage != nil {
		p.writeAhead = func(o hal.Output) error {
			if o.Plan.VideoID() != wss.NoVideoID {
				return nil
			}
			return stage(o)
		}
	}
}

// shareFunc picks out the fields of an output that concern one part, as [hal.Part]'s Share
// does. It returns false if the part is to be left alone.
type shareFunc func(hal.Output) (hal.Output, bool)

func decoderShare(o hal.Output) (hal.Output, bool) { return hal.Output{Decoder: o.Decoder}, !o.Off }

func scalerShare(o hal.Output) (hal.Output, bool) { return hal.Output{Scaler: o.Scaler}, !o.Off }

func wssShare(o hal.Output) (hal.Output, bool) {
	share := afd.Plan{WSS: o.Plan.WSS, Output: afd.Format{Flags: o.Plan.Output.Flags}}
	if wss.Is525(o.Plan.Output.Height) {
		share.Output.Height = o.Plan.Output.Height // the height chooses between lines 23 and 20
	}
	return hal.Output{Plan: share}, true
}

func scartShare(o hal.Output) (hal.Output, bool) {
	return hal.Output{Plan: afd.Plan{Pin8: o.Plan.Pin8}}, true
}

// addPart adds a device to the loop. S is the type of the device's setting: the function
// setting takes it out of the device's share, and write sends it to the device.
func addPart[S any](l *Loop, role Role, device fmt.Stringer, share shareFunc, write func(S) error, setting func(hal.Output) S) *partWorker {
	p := &partWorker{
		clock:    l.config.Clock,
		wakeLoop: l.wakeUp,
		pick:     share,
		write:    func(o hal.Output) error { return write(setting(o)) },
		verifier: as[hal.Verifier](device),
		limiter:  as[hal.Limiter](device),
	}
	p.sizeTracker = sizeTracker{resizer: as[hal.Resizer](device), size: l.config.Board.Output, toldSize: l.config.Board.Output}
	p.status = PartStatus{Role: role, Device: device.String()}
	p.log = l.config.Logger.With("part", string(role), "device", p.status.Device)
	if stager := as[hal.Stager[S]](device); stager != nil {
		p.writeAhead = func(o hal.Output) error { return stager.Stage(setting(o)) }
	}
	if keeper := as[memo.Keeper](device); keeper != nil {
		keeper.Keep(l.config.Memos)
	}
	if watcher := as[hal.Watcher](device); watcher != nil {
		watcher.Watch(func() {
			p.changed.Store(true)
			l.wakeUp()
		})
	}
	l.parts = append(l.parts, p)
	return p
}

// as returns the device as the interface T. If the device lacks T, as tries the device
// that it wraps, and so on. It returns nil if none of them has T.
func as[T any](device fmt.Stringer) T {
	found, ok := device.(T)
	if wrapper, wraps := device.(interface{ Unwrap() fmt.Stringer }); wraps && !ok {
		return as[T](wrapper.Unwrap())
	}
	return found
}
