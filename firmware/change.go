package firmware

import (
	"strings"

	"example.com/aspectd/afd"
)

// Cause is what led to a change. For a change of the controls it is the name of each
// one that changed, as the console spells it: "screen-mode", or "preference, table".
type Cause string

// The causes besides the controls.
const (
	CauseBroadcast Cause = "broadcast"
	CausePart      Cause = "part" // a part's limits changed, as with a menu or a window, or it refused a setting
	CauseShutdown  Cause = "exit"
)

// Change is a new format or plan, with its cause and the controls that were in force.
type Change struct {
	Output
	Controls Controls
	Cause    Cause
	// ViewerSees describes the picture in plain words.
	ViewerSees string
}

// report calls OnReport if the output has changed since the last call. It is called after
// every decision, so controls that changed nothing are not blamed for a later change.
func (l *Loop) report() {
	was, now := l.reported, Change{Output: l.shown(), Controls: l.controls}
	l.reported = now
	if l.config.OnReport != nil && now.Output != was.Output {
		now.Cause, now.ViewerSees = l.cause(was, now), l.viewerSees()
		l.config.OnReport(now)
	}
}

func (l *Loop) cause(was, now Change) Cause {
	controls := changedControls(was.Controls, now.Controls)
	switch {
	case l.halted:
		return CauseShutdown
	case controls != nil:
		return Cause(strings.Join(controls, ", "))
	case now.Controls.Standby:
		return "standby" // the loop was started in standby
	case now.Format != was.Format:
		return CauseBroadcast
	}
	return CausePart
}

func changedControls(was, now Controls) (names []string) {
	note := func(name string, changed bool) {
		if changed {
			names = append(names, name)
		}
	}
	note("screen-mode", now.Viewer.ScreenMode != was.Viewer.ScreenMode)
	note("preference", now.Viewer.Preference != was.Viewer.Preference)
	note("table", now.Table.Source() != was.Table.Source())
	note("force", now.Forced != was.Forced)
	note("assume", now.Assumed != was.Assumed)
	note("standby", now.Standby != was.Standby)
	note("output-size", now.OutputSize != was.OutputSize)
	note("screen", now.Screen != was.Screen)
	note("viewport", now.Viewport != was.Viewport && now.OutputSize == was.OutputSize) // a new size moves the viewport too
	return names
}

func (l *Loop) viewerSees() string {
	switch {
	case l.controls.Standby:
		return "nothing: the output is in standby"
	case l.output.Plan == afd.Plan{}:
		return "the picture as the box leaves it, with nothing signalled"
	}
	return l.controls.Table.Explain(l.request(l.output.Format), l.output.Plan)
}
