package judge

import (
	"math"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/conform/television"
)

// wantedCrop returns the part of the frame that the viewer of a panel asks to see,
// if the screen mode asks for a crop of this picture.
func (m measurement) wantedCrop() (part television.Rect, asked bool) {
	picture := m.declared()
	has, wanted := m.shapeOf(picture), m.areaShape
	switch {
	case m.Set.Kind != afd.Panel16x9:
		return part, false
	case m.Viewer.ScreenMode == afd.Zoom14x9:
		wanted = min(wanted, compromise)
		asked = has < wanted
	case m.Viewer.ScreenMode == afd.Zoom:
		asked = true
	}
	return television.View{From: television.Whole, To: picture}.Show(largestOfShape(wanted, has)), asked
}

// surelyWithin returns a crop less what rounding may take from the edges that it has made.
func (m measurement) surelyWithin(crop television.Rect) television.Rect {
	const margin = sliver / 8
	picture := m.declared()
	if crop.W < picture.W-exact {
		crop.X, crop.W = crop.X+margin, crop.W-2*margin
	}
	if crop.H < picture.H-exact {
		crop.Y, crop.H = crop.Y+margin, crop.H-2*margin
	}
	return crop
}

// checkCrop compares what is seen with the part that the screen mode asks for.
func (m measurement) checkCrop(wanted television.Rect) Finding {
	wanted = wanted.Intersect(m.active)
	mode, shape := m.Viewer.ScreenMode, shapeName(m.shapeOf(m.visible))
	obeyed := math.Abs(m.visible.W-wanted.W) <= sliver && math.Abs(m.visible.H-wanted.H) <= sliver
	switch {
	case obeyed:
		return Choice.Passes("the picture is shown as %s, which suits the screen mode %v", shape, mode)
	case m.NoCrop:
		return Choice.Skips("the board cannot crop the picture, as the screen mode asks")
	case m.NoPlace && mode == afd.Zoom14x9:
		return Choice.Skips("the board cannot add the bars of a 14:9 picture")
	}
	return Choice.Fails("the picture is shown as %s, where the screen mode %v asks for %s", shape, mode, shapeName(m.shapeOf(wanted)))
}
