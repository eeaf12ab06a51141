package firmware

import (
	"fmt"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/wss"
)

// wire lists the board's parts in the order that they are written: the picture
// first, and then the signals that describe it.
func (l *Loop) wire() {
	add := func(device hal.Part) { l.parts = append(l.parts, newPart(l, device)) }
	board := l.config.Board
	if d := board.Decoder; d != nil {
		add(adapter[hal.Placement]{d, RoleDecoder, d.Place,
			func(o hal.Output) (hal.Output, bool) { return hal.Output{Decoder: o.Decoder}, !o.Off },
			func(o hal.Output) hal.Placement { return o.Decoder }}.part())
	}
	if d := board.Scaler; d != nil {
		add(adapter[hal.Placement]{d, RoleScaler, d.Place,
			func(o hal.Output) (hal.Output, bool) { return hal.Output{Scaler: o.Scaler}, !o.Off },
			func(o hal.Output) hal.Placement { return o.Scaler }}.part())
	}
	if d := board.WSS; d != nil {
		add(adapter[wss.Word]{d, RoleWSS, d.SetWSS,
			func(o hal.Output) (hal.Output, bool) {
				return hal.Output{Plan: afd.Plan{WSS: o.Plan.WSS, Output: afd.Format{Flags: o.Plan.Output.Flags}}}, true
			},
			func(o hal.Output) wss.Word { return o.Plan.Word() }}.part())
	}
	if d := board.SCART; d != nil {
		add(adapter[afd.Pin8]{d, RoleSCART, d.SetPin8,
			func(o hal.Output) (hal.Output, bool) { return hal.Output{Plan: afd.Plan{Pin8: o.Plan.Pin8}}, true },
			func(o hal.Output) afd.Pin8 { return o.Plan.Pin8 }}.part())
	}
	for _, device := range board.Added() {
		add(device)
	}
}

// adapter makes a hal.Part of one of a board's four fields, whose setting is an S.
type adapter[S any] struct {
	fmt.Stringer
	role    Role
	write   func(S) error
	share   func(hal.Output) (hal.Output, bool)
	setting func(hal.Output) S
}

func (a adapter[S]) Role() string                          { return string(a.role) }
func (a adapter[S]) Share(o hal.Output) (hal.Output, bool) { return a.share(o) }
func (a adapter[S]) Apply(o hal.Output) error              { return a.write(a.setting(o)) }
func (a adapter[S]) Unwrap() fmt.Stringer                  { return a.Stringer }

// part returns a, with Stage if its device has one.
func (a adapter[S]) part() hal.Part {
	if as[hal.Stager[S]](a.Stringer) != nil {
		return stagingAdapter[S]{a}
	}
	return a
}

type stagingAdapter[S any] struct{ adapter[S] }

func (a stagingAdapter[S]) Stage(o hal.Output) error {
	return as[hal.Stager[S]](a.Stringer).Stage(a.setting(o))
}
