package firmware

import (
	"fmt"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

// setting is what one part is told. Only the field of its role is filled.
type setting struct {
	placement hal.Placement
	word      wss.Word
	pin8      afd.Pin8
}

// picker gives a part's share of an output. It reports false to leave the part alone.
type picker func(Output) (setting, bool)

// wire returns the board's parts in the order that they are written: the
// picture first, and then the signals that describe it.
func (l *Loop) wire() []*part {
	var parts []*part
	add := func(role Role, device fmt.Stringer, pick picker, write func(setting) error) {
		parts = append(parts, newPart(l, role, device, pick, write))
	}
	addScaler := func(role Role, device hal.Scaler, place func(Output) hal.Placement) {
		if device == nil {
			return
		}
		add(role, device,
			func(o Output) (setting, bool) { return setting{placement: place(o)}, usable(o.Format) },
			func(s setting) error { return device.Place(s.placement) })
	}

	board := l.config.Board
	zoom, window := placements(board)
	addScaler(RoleDecoder, board.Decoder, zoom)
	addScaler(RoleScaler, board.Scaler, window)
	if board.WSS != nil {
		add(RoleWSS, board.WSS,
			func(o Output) (setting, bool) { return setting{word: wss.Word(o.Plan.WSS)}, o != Output{} },
			func(s setting) error { return board.WSS.SetWSS(s.word) })
	}
	if board.SCART != nil {
		add(RoleSCART, board.SCART,
			func(o Output) (setting, bool) { return setting{pin8: o.Plan.Pin8}, o != Output{} },
			func(s setting) error { return board.SCART.SetPin8(s.pin8) })
	}
	return parts
}

// placements shares a plan out between decoder and scaler. A board with only
// one of them has it do both steps at once.
func placements(board hal.Board) (forDecoder, forScaler func(Output) hal.Placement) {
	out := board.Output
	if board.Decoder == nil || board.Scaler == nil {
		both := func(o Output) hal.Placement {
			dest := scaler.Compose(o.Plan.Geo, o.Plan.Window, out)
			return hal.Placement{Source: o.Format.Size(), Crop: o.Plan.Zoom, Dest: dest}
		}
		return both, both
	}
	forDecoder = func(o Output) hal.Placement {
		return hal.Placement{Source: o.Format.Size(), Crop: o.Plan.Zoom, Dest: o.Plan.Geo}
	}
	forScaler = func(o Output) hal.Placement {
		return hal.Placement{Source: out, Crop: out.Full(), Dest: o.Plan.Window}
	}
	return forDecoder, forScaler
}

// feasible cuts a plan down for a board that can only signal. It must describe
// the frame as it is, not as a zoom would have left it.
func feasible(plan afd.Plan, format afd.Format, board hal.Board) afd.Plan {
	if board.Decoder != nil || board.Scaler != nil {
		return plan
	}
	signal := afd.Action{WSS: plan.WSS}
	if plan.Scaling != scaler.None {
		signal.WSS = afd.ToWSS(format)
	}
	full := board.Output.Full()
	return afd.Plan{Zoom: format.Size().Full(), Geo: full, Window: full, WSS: signal.WSS, Pin8: signal.Pin8()}
}
