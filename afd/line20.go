package afd

// A 525-line output signals on line 20, which has no 14:9 and no top letterbox.

import (
	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

// VideoID returns what line 20 should carry. It is wss.NoVideoID unless the output has 525 lines.
func (p Plan) VideoID() wss.VideoID {
	if !wss.Is525(p.Output.Height) {
		return wss.NoVideoID
	}
	return p.Word().VideoID()
}

// zoomForTheSet makes the box zoom a letterbox itself, where the table leaves that to a
// widescreen set but line 20 has no way to tell the set.
func (p *planner) zoomForTheSet() {
	if p.television != SCART16x9 || !wss.Is525(p.Output.H) {
		return
	}
	switch p.WSS {
	case wss.Box14x9, wss.Box14x9Top, wss.Box16x9Top:
		p.Scaling = scaler.Fitted
	}
}

// sendable returns mode, or the nearest mode that the output can signal.
func (p *planner) sendable(mode wss.Mode) wss.Mode {
	if wss.Is525(p.Output.H) {
		return mode.On525()
	}
	return mode
}
