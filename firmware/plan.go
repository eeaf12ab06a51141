package firmware

import (
	"cmp"
	"slices"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/scaler"
)

// bestOutput returns the best picture of a format that the parts can make. If they refuse
// the ideal plan, it tries one without cropping, which loses none of the picture, then
// one without placing, and then one without either.
func (l *Loop) bestOutput(format afd.Format) (o hal.Output) {
	request := l.request(format)
	board := request.Limits
	for _, without := range []afd.Limits{{}, {NoCrop: true}, {NoPlace: true}, {NoCrop: true, NoPlace: true}} {
		request.Limits = afd.Limits{NoCrop: board.NoCrop || without.NoCrop, NoPlace: board.NoPlace || without.NoPlace}
		o = hal.Output{Format: format, Plan: l.controls.Table.PlanFor(request)}
		for _, way := range l.waysToPlace(o) {
			o.Decoder, o.Scaler = way.decoder, way.scaler
			if !slices.ContainsFunc(l.parts, func(p *partWorker) bool { return p.refuses(o) }) {
				return o
			}
		}
	}
	return o
}

// request gathers what a plan depends on. The board can do what either of its scalers can.
func (l *Loop) request(format afd.Format) afd.Request {
	board := l.config.Board
	r := afd.Request{
		Format: format, Viewer: l.controls.Viewer, Geometry: l.config.Geometry, Viewport: l.controls.Viewport,
		Output: l.outputSize(), Screen: l.screen(), Flags: board.WSSFlags, Signalled: board.Signalled,
		Limits: afd.Limits{NoCrop: true, NoPlace: true},
	}
	noViewport := false
	for _, p := range l.parts {
		own := p.limits()
		noViewport = noViewport || own.NoViewport
		if size := own.Output; usableSize(size) {
			r.Output = size
			r.Screen = cmp.Or(l.screen(), afd.NewRatio(int64(size.W), int64(size.H)))
		}
		r.Viewport = cmp.Or(own.Viewport, r.Viewport)
		if role := p.status.Role; role == RoleDecoder || role == RoleScaler {
			r.Limits = afd.Limits{NoCrop: r.Limits.NoCrop && own.NoCrop, NoPlace: r.Limits.NoPlace && own.NoPlace}
		}
	}
	if noViewport {
		r.Viewport = scaler.Rect{}
	}
	return r
}

// shapeFor returns the frame's shape if the part that takes the coded picture needs it.
func (l *Loop) shapeFor(format afd.Format) afd.Ratio {
	hasScaler := l.config.Board.Decoder != nil || l.config.Board.Scaler != nil
	if hasScaler && l.parts[0].limits().NeedsShape {
		return format.Shape()
	}
	return afd.Ratio{}
}

// placementPair is one way to share the work between the decoder and the scaler.
type placementPair struct{ decoder, scaler hal.Placement }

// waysToPlace lists placements for the decoder and the scaler that each make the
// plan's picture, best first. A board with only one of them has it do both steps.
func (l *Loop) waysToPlace(o hal.Output) []placementPair {
	source, out := o.Format.Size(), o.Plan.Output.Size()
	full := out.Full()
	shape := l.shapeFor(o.Format)
	// The first step takes the coded picture, and the second takes the first's output.
	first := func(crop, dest scaler.Rect) hal.Placement {
		return hal.Placement{Source: source, Crop: crop, Dest: dest, Shape: shape}
	}
	second := func(crop, dest scaler.Rect) hal.Placement {
		return hal.Placement{Source: out, Crop: crop, Dest: dest}
	}
	zoom, dest := o.Plan.Zoom, scaler.Compose(o.Plan.Geo, o.Plan.Window, out)
	if l.config.Board.Decoder == nil || l.config.Board.Scaler == nil {
		return []placementPair{{first(zoom, dest), first(zoom, dest)}}
	}
	return []placementPair{
		{first(zoom, o.Plan.Geo), second(full, o.Plan.Window)},
		{first(zoom, dest), second(full, full)},
		{first(zoom, full), second(full, dest)},
		{first(source.Full(), full), second(scaler.Compose(zoom, full, source), dest)},
	}
}

// refuses reports whether the part's share of o is beyond its limits, or one that it has refused.
func (p *partWorker) refuses(o hal.Output) bool {
	share, ok := p.share(o)
	if !ok {
		return false
	}
	if place := cmp.Or(share.Decoder, share.Scaler); place != (hal.Placement{}) {
		own := p.limits()
		cannotCrop := own.NoCrop && place.Crop != place.Source.Full()
		cannotPlace := own.NoPlace && place.Dest != o.Plan.Output.Size().Full()
		if cannotCrop || cannotPlace {
			return true
		}
	}
	return slices.Contains(p.refused, share)
}

// usable reports whether a format has a shape and a size that a plan can be made for.
func usable(f afd.Format) bool { return f.Aspect != 0 && usableSize(f.Size()) }

func usableSize(s scaler.Size) bool { return min(s.W, s.H) > 0 && max(s.W, s.H) <= scaler.MaxSide }
