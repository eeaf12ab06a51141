package afd

import (
	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

const (
	// subtitlePlace is the two bits that say where open subtitles lie.
	subtitlePlace = wss.Flags(wss.SubtitlesInside | wss.SubtitlesOutside)
	// palPlus is the bits that stay true only while the picture is neither cropped nor moved.
	palPlus = wss.Flags(wss.ColourPlus | wss.Helper)
	// wholeScreenFlags change how a set draws all of its screen, so they are not passed on from a viewport.
	wholeScreenFlags = subtitlePlace | palPlus | wss.Flags(wss.Film)
)

// flags returns the bits of WSS that follow the mode: the board's, and those of the
// broadcast that are still true of the plan's picture.
func (p *planner) flags(plan Plan) wss.Flags {
	carried, fixed := p.Format.Flags, p.Flags
	if p.hasViewport() {
		carried &^= wholeScreenFlags
	}
	if plan.Zoom != p.frame.Full() || plan.dest(p.Output) != p.Output.Full() {
		carried &^= palPlus
	}
	if carried&subtitlePlace != 0 {
		fixed &^= subtitlePlace // both places at once is a reserved value
	}
	return carried | fixed
}

// cropsSubtitles reports whether the broadcast has subtitles below its picture, and plan cuts them off.
func (p *planner) cropsSubtitles(plan Plan) bool {
	below := p.Format.Flags&subtitlePlace == wss.Flags(wss.SubtitlesOutside)
	return below && between(plan.Zoom, p.frame.Full()).Bottom > 0
}

// keepSubtitles makes all that is below the picture count as picture. No table has a scaling for that.
func (p *planner) keepSubtitles() {
	p.part.H = p.frame.H - p.part.Y
	p.active.H = p.frame.H - p.active.Y
	p.Scaling = scaler.Fitted
}
