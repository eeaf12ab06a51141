package judge

import (
	"fmt"
	"slices"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/conform/television"
)

// judgeHDMI checks the InfoFrame, and the screen of the set that obeys it. That set
// may be a second one, beside the set whose findings are given.
func (s Scene) judgeHDMI(tolerance Percent, findings []Finding) Finding {
	s.Set = *s.HDMI
	m := s.measure()
	if fault := m.infoFrameFault(); fault != "" {
		return HDMI.Fails("%s", fault)
	}
	for _, f := range m.checkPicture(tolerance) {
		if f.Verdict == Fail && !slices.Contains(findings, f) {
			return HDMI.Fails("on a television that obeys the InfoFrame, %s", f.Text)
		}
	}
	return HDMI.Passes("%s agrees with the picture", m.spellInfoFrame())
}

func (m measurement) spellInfoFrame() string {
	return fmt.Sprintf("the InfoFrame (%v, AFD %v)", m.Set.FrameShape(), m.Set.InfoFrame.AFD)
}

// infoFrameFault says how the InfoFrame is untrue of the picture that leaves the box, if it is.
func (m measurement) infoFrameFault() string {
	if err := m.Set.InfoFrameError; err != nil {
		return err.Error()
	}
	said, shape := m.Set.FrameShape(), m.outgoingShape()
	if !about(said.Float(), shape) {
		return fmt.Sprintf("the InfoFrame says %v, but the frame is %s", said, shapeName(shape))
	}
	at := m.Output.Show(m.active)
	picture, protected := m.Set.InfoFrame.Areas(shape)
	switch {
	case !holds(picture, at):
		return fmt.Sprintf("%s leaves out part of the picture", m.spellInfoFrame())
	case !holds(m.Set.InfoFrame.Between, at):
		return "the InfoFrame's bars cover part of the picture"
	case !holds(protected, m.Output.Show(m.protected)):
		return fmt.Sprintf("%s lets a set crop the protected area", m.spellInfoFrame())
	case m.hasViewport() && !holds(picture.Intersect(m.Set.InfoFrame.Between), television.Whole):
		return "the InfoFrame lets a set zoom into the viewport, though the whole screen is in use"
	case !m.hasViewport() && m.boxedInOnHDMI():
		return fmt.Sprintf("%s does not say where the picture lies, so a set leaves it boxed in", m.spellInfoFrame())
	}
	return ""
}

// boxedInOnHDMI reports whether the set would show a larger picture if it were told of the bars.
func (m measurement) boxedInOnHDMI() bool {
	shown := m.screen.Show(m.declared())
	return max(shown.W, shown.H) < 1-sliver
}

// outgoingShape returns the shape at which the box means its output to be seen.
func (m measurement) outgoingShape() float64 {
	passedOn := m.NoPlace && m.Output == television.Unchanged
	oddFrame := m.Format.Ratio != afd.Ratio{}
	switch {
	case m.hasViewport(), m.mayStretch() && about(m.Set.FrameShape().Float(), m.screenShape):
		return m.screenShape
	case passedOn && oddFrame && m.Set.InfoFrame.VICShape == afd.Ratio{}:
		return m.screenShape // nothing can tell the set of such a shape
	case passedOn && oddFrame:
		return m.Format.Aspect.Ratio().Float() // the nearest that can be said
	case passedOn:
		return m.frameShape
	case m.Set.Kind == afd.Panel16x9:
		return m.screenShape
	}
	return m.roundAt(m.Output)
}

// holds reports whether inner lies within outer, but for rounding.
func holds(outer, inner television.Rect) bool {
	for _, s := range sides {
		if s.margin(inner) < s.margin(outer)-sliver/2 {
			return false
		}
	}
	return true
}
