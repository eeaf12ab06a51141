package judge

import (
	"errors"
	"fmt"
	"slices"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/conform/television"
	"example.com/aspectd/wss"
)

// truthful returns the modes that truly describe the picture as it leaves the box, the best
// first. They are those of line 23 or line 20, whichever the set reads. With no picture there are none.
func (m measurement) truthful() []wss.Mode {
	modes := m.line23Modes()
	if !m.Set.Is525 {
		return modes
	}
	// Line 20 has only a 16:9 letterbox. That would make a set crop any other letterbox, so those are sent as plain 4:3.
	for i, mode := range modes {
		switch mode {
		case wss.Full16x9:
		case wss.Box16x9, wss.BoxWider:
			modes[i] = wss.Box16x9
		default:
			modes[i] = wss.Full4x3
		}
	}
	return modes
}

// line20FallsShort reports whether the picture is a letterbox that only line 23 could name.
func (m measurement) line20FallsShort() bool {
	unnamed := func(mode wss.Mode) bool {
		return mode == wss.Box14x9 || mode == wss.Box14x9Top || mode == wss.Box16x9Top
	}
	return m.Set.Is525 && slices.ContainsFunc(m.line23Modes(), unnamed)
}

// line23Modes returns the true modes for a set that reads line 23.
func (m measurement) line23Modes() []wss.Mode {
	sent, at := m.active.Intersect(m.Output.From), m.Output.Show(m.active)
	switch {
	case at.Empty():
		return nil
	case m.hasViewport():
		return m.screenModes()
	case m.isFinished() && m.isStretchedWhole():
		return m.screenModes()
	case m.NoPlace && m.Output == television.Unchanged: // the frame leaves as it came, so it is described as for a SCART set
	case m.isFinished(): // told 4:3, a set would squeeze the side bars and the picture again
		return m.screenModes()
	case m.Set.Kind == afd.Panel16x9 && (m.NoCrop || m.NoPlace): // the frame's own bars are part of what is shown
		return panelModes(m.shapeOf(m.Output.From))
	case m.Set.Kind == afd.Panel16x9:
		return panelModes(m.shapeOf(sent))
	}
	if m.roundAt(m.Output) > compromise {
		return []wss.Mode{wss.Full16x9}
	}
	if m.NoPlace && m.Output == television.Unchanged && m.Format.Ratio != (afd.Ratio{}) {
		return []wss.Mode{wss.Full4x3} // the nearest: a letterbox mode would name the wrong lines
	}
	return m.letterboxModes(at)
}

// isFinished reports whether the signals travel with a picture that is ready for a panel.
func (m measurement) isFinished() bool {
	return m.Set.Kind == afd.Panel16x9 && m.Signalled == afd.Finished
}

// isStretchedWhole reports whether a narrow picture fills the panel because the viewer wants it to.
func (m measurement) isStretchedWhole() bool {
	narrower := m.frameShape < min(m.screenShape, 3.0/2)
	return m.Viewer.ScreenMode == afd.Stretch && narrower && m.protected == television.Whole
}

// screenModes returns the true modes for signals that describe the whole screen, whatever is on it.
func (m measurement) screenModes() []wss.Mode {
	if m.screenShape < compromise {
		return []wss.Mode{wss.Full4x3}
	}
	return []wss.Mode{wss.Full16x9}
}

// letterboxModes returns the true modes for a 4:3 output with the picture at that place.
func (m measurement) letterboxModes(at television.Rect) []wss.Mode {
	const height14x9, height16x9 = narrow / compromise, narrow / wide
	inCentre := func(r television.Rect, h float64) bool {
		return r.Y >= (1-h-sliver)/2 && r.Bottom() <= (1+h+sliver)/2
	}
	switch {
	case inCentre(at, height16x9-3*sliver):
		return []wss.Mode{wss.BoxWider}
	case inCentre(at, height16x9-1.5*sliver): // too near to 16:9 to insist on either
		return []wss.Mode{wss.BoxWider, wss.Box16x9}
	case inCentre(at, height16x9-sliver/4):
		return []wss.Mode{wss.Box16x9}
	case inCentre(at, height16x9+sliver/4):
		return []wss.Mode{wss.Box16x9, wss.Box14x9}
	case at.Bottom() <= height16x9+sliver:
		return []wss.Mode{wss.Box16x9Top}
	case inCentre(at, height14x9-sliver/4):
		return []wss.Mode{wss.Box14x9}
	case inCentre(at, height14x9+sliver/4):
		return []wss.Mode{wss.Box14x9, wss.Full4x3}
	case at.Bottom() <= height14x9+sliver:
		return []wss.Mode{wss.Box14x9Top}
	case inCentre(m.Output.Show(m.protected), height14x9):
		return []wss.Mode{wss.Full4x3Protect, wss.Full4x3}
	}
	return []wss.Mode{wss.Full4x3}
}

// panelModes returns the true modes for a box that has done all the zooming. They say only
// whether the content is 4:3, since any other mode would make a set zoom again.
func panelModes(content float64) []wss.Mode {
	switch {
	case content <= narrow*(1+sliver):
		return []wss.Mode{wss.Full4x3}
	case content >= compromise*(1-sliver):
		return []wss.Mode{wss.Full16x9}
	}
	return []wss.Mode{wss.Full4x3, wss.Full16x9}
}

func (m measurement) checkLine20() Finding {
	mode, truthful := m.Set.WSS.Mode(), m.truthful()
	switch {
	case m.NoWSS:
		return WSS.Skips("the board has no encoder for line 20")
	case errors.Is(m.Set.WSSError, wss.ErrNoVideoID):
		return WSS.Fails("line 20 carries no word")
	case m.Set.WSSError != nil:
		return WSS.Fails("line 20 carries a word that a set ignores: %v", m.Set.WSSError)
	case truthful == nil:
		return WSS.Skips("there is no picture to hold line 20 against")
	case !slices.Contains(truthful, mode):
		return WSS.Fails("line 20 says %q, but the picture calls for %q", mode.Meaning(), truthful[0].Meaning())
	}
	return WSS.Passes("line 20 says %q, which agrees with the picture", mode.Meaning())
}

func (m measurement) checkWSS() Finding {
	if m.Set.Is525 {
		return m.checkLine20()
	}
	mode, truthful := m.Set.WSS.Mode(), m.truthful()
	switch {
	case m.NoWSS:
		return WSS.Skips("the board has no WSS encoder")
	case errors.Is(m.Set.WSSError, wss.ErrParity):
		return WSS.Fails("line 23 carries %v, which has bad parity", mode)
	case m.Set.WSSError != nil:
		return WSS.Fails("line 23 carries no WSS")
	case truthful == nil:
		return WSS.Skips("there is no picture to hold %v against", mode)
	case !slices.Contains(truthful, mode):
		return WSS.Fails("line 23 says %s, but the picture calls for %s", spell(mode), spell(truthful[0]))
	}
	return WSS.Passes("%s agrees with the picture", spell(mode))
}

func spell(m wss.Mode) string { return fmt.Sprintf("%v (%s)", m, m.Meaning()) }

func (m measurement) checkPin8() Finding {
	truthful := m.truthful()
	if slices.Contains(truthful, m.Set.WSS.Mode()) {
		truthful = []wss.Mode{m.Set.WSS.Mode()} // where either would do, the two must agree
	}
	saysWide := m.Set.Pin8 == television.Wide
	says, other := "4:3 (12 V)", "16:9 (6 V)"
	if saysWide {
		says, other = other, says
	}
	switch {
	case m.NoPin8:
		return Pin8.Skips("the board does not drive pin 8")
	case m.Set.Pin8 == television.Inactive:
		return Pin8.Fails("pin 8 is inactive, so a television would not select the box")
	case truthful == nil:
		return Pin8.Skips("there is no picture to hold %s against", says)
	case !slices.ContainsFunc(truthful, func(mode wss.Mode) bool { return (mode == wss.Full16x9) == saysWide }):
		return Pin8.Fails("pin 8 says %s, but the picture calls for %s", says, other)
	}
	return Pin8.Passes("%s agrees with the picture", says)
}
