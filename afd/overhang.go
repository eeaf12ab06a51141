package afd

import "example.com/aspectd/scaler"

// overhanging returns the plan for a viewport that lies partly off the screen. The
// picture keeps the size and place that it has in the whole viewport, and what is off
// the screen is cropped away. It reports false if no picture would be left.
func (p *planner) overhanging() (Plan, bool) {
	unbounded := *p
	unbounded.Viewport = p.wholeViewport
	plan := unbounded.ideal()
	seen := intersect(plan.Window, p.Output.Full())
	if seen == plan.Window {
		return plan, true
	}
	if seen == (scaler.Rect{}) {
		return Plan{}, false
	}
	zoom, window := plan.Zoom, plan.Window
	lost := between(seen, window)
	left, right := evenShare(lost.Left, window.W, zoom.W), evenShare(lost.Right, window.W, zoom.W)
	top, bottom := evenShare(lost.Top, window.H, zoom.H), evenShare(lost.Bottom, window.H, zoom.H)
	plan.Zoom = scaler.Rect{X: zoom.X + left, Y: zoom.Y + top, W: zoom.W - left - right, H: zoom.H - top - bottom}
	plan.Scaling, plan.Window = scaler.Fitted, seen
	return plan, plan.Zoom.W > 0 && plan.Zoom.H > 0
}

// evenShare returns the even number nearest to length × part / whole.
func evenShare(part, whole, length int) int {
	return int((int64(length)*int64(part) + int64(whole)) / (2 * int64(whole)) * 2)
}
