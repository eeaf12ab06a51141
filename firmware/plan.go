package firmware

import (
	"cmp"
	"slices"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

// bestOutput returns the best picture of a format that the parts can make. It
// gives up cropping first, since that loses nothing, then placing, and then both.
func (l *Loop) bestOutput(format afd.Format) (o hal.Output) {
	board := l.limits()
	for _, without := range []hal.Limits{{}, {NoCrop: true}, {NoPlace: true}, {NoCrop: true, NoPlace: true}} {
		limits := board
		limits.NoCrop, limits.NoPlace = board.NoCrop || without.NoCrop, board.NoPlace || without.NoPlace
		plan := l.plan(format, limits)
		o = hal.Output{Format: format, Plan: plan, Size: limits.Output, WSS: wss.Word(plan.WSS)}
		for _, way := range l.waysToPlace(o) {
			o.Decoder, o.Scaler = way[0], way[1]
			if !slices.ContainsFunc(l.parts, func(p *part) bool { return p.refuses(o) }) {
				return o
			}
		}
	}
	return o
}

func (l *Loop) plan(format afd.Format, limits hal.Limits) afd.Plan {
	plan := l.controls.Table.Plan(format, l.controls.Viewer, l.config.Geometry, limits.Output)
	if !limits.NoCrop && !limits.NoPlace {
		return plan
	}
	signal := afd.Action{WSS: plan.WSS}
	if plan.Scaling != scaler.None {
		signal.WSS = afd.ToWSS(format)
	}
	full := limits.Output.Full()
	return afd.Plan{Zoom: format.Size().Full(), Geo: full, Window: full, WSS: signal.WSS, Pin8: signal.Pin8()}
}

// limits returns those of the board as a whole, which can do what either of its scalers can.
func (l *Loop) limits() hal.Limits {
	board := hal.Limits{NoCrop: true, NoPlace: true, Output: l.config.Board.Output, Viewport: l.controls.Viewport}
	for _, p := range l.parts {
		own := p.limits()
		if usableSize(own.Output) {
			board.Output = own.Output
		}
		board.Viewport = cmp.Or(own.Viewport, board.Viewport)
		if role := p.status.Role; role == RoleDecoder || role == RoleScaler {
			board.NoCrop, board.NoPlace = board.NoCrop && own.NoCrop, board.NoPlace && own.NoPlace
		}
	}
	return board
}

// waysToPlace lists placements for the decoder and the scaler that each make the
// plan's picture, best first. A board with only one of them has it do both steps.
func (l *Loop) waysToPlace(o hal.Output) [][2]hal.Placement {
	source, full := o.Format.Size(), o.Size.Full()
	first := func(crop, dest scaler.Rect) hal.Placement {
		return hal.Placement{Source: source, Crop: crop, Dest: dest}
	}
	second := func(crop, dest scaler.Rect) hal.Placement {
		return hal.Placement{Source: o.Size, Crop: crop, Dest: dest}
	}
	zoom, dest := o.Plan.Zoom, scaler.Compose(o.Plan.Geo, o.Plan.Window, o.Size)
	if l.config.Board.Decoder == nil || l.config.Board.Scaler == nil {
		return [][2]hal.Placement{{first(zoom, dest), first(zoom, dest)}}
	}
	return [][2]hal.Placement{
		{first(zoom, o.Plan.Geo), second(full, o.Plan.Window)},
		{first(zoom, dest), second(full, full)},
		{first(zoom, full), second(full, dest)},
		{first(source.Full(), full), second(scaler.Compose(zoom, full, source), dest)},
	}
}

// refuses reports whether the part's share of o is beyond its limits, or one that it has refused.
func (p *part) refuses(o hal.Output) bool {
	share, ok := p.share(o)
	if !ok {
		return false
	}
	if place := cmp.Or(share.Decoder, share.Scaler); place != (hal.Placement{}) {
		if own := p.limits(); own.NoCrop && place.Crop != place.Source.Full() || own.NoPlace && place.Dest != o.Size.Full() {
			return true
		}
	}
	return slices.Contains(p.refused, share)
}

func usable(f afd.Format) bool { return f.Aspect != 0 && usableSize(f.Size()) }

func usableSize(s scaler.Size) bool { return min(s.W, s.H) > 0 && max(s.W, s.H) <= scaler.MaxSide }
