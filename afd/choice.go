package afd

import (
	"cmp"

	"example.com/aspectd/scaler"
)

// choice is what a table wants of a frame.
type choice struct {
	Action
	// part is the part of the frame to show.
	part scaler.Rect
	// stretch says that a narrow picture is to fill the width of a panel.
	stretch bool
}

func (t *Table) choose(f Format, viewer Viewer) choice {
	if f.Ratio != (Ratio{}) {
		return t.chooseByLikeness(f, viewer)
	}
	c := choice{Action: t.Lookup(f.Aspect, f.Effective(), viewer.Preference)}
	var geo scaler.Rect
	c.part, geo = scaler.Compute(c.Scaling, scaler.Exact, f.Size(), standInSize)
	fills := geo == standInSize.Full() && (c.Display == DisplayFull || viewer.ScreenMode == Stretch)
	c.stretch = t.television == Panel16x9 && fills && ratio3x2.widerThan(f.raster().shapeOf(c.part))
	return c
}

// chooseByLikeness is for a frame that no table has a row for. It takes the
// whole picture, and crops or stretches it only as the table would such a
// picture in a 4:3 or a 16:9 frame.
func (t *Table) chooseByLikeness(f Format, viewer Viewer) choice {
	frame, picture := f.raster(), f.active()
	shape := cmp.Or(pictureShapes[min(f.AFD, None)], frame.shapeOf(picture))
	is4x3 := shape.near(ratio4x3, codeSlack/2)
	like := Format{Width: standInSize.W, Height: standInSize.H, Aspect: Classify(shape.terms()), AFD: f.AFD}
	if t.television == SCART4x3 && shape.widerThan(ratio4x3) && !is4x3 {
		like.Aspect = Aspect16x9 // too wide for this set, so the viewer's preference applies
	}
	c := t.choose(like, viewer)
	whole, kept := like.active(), intersect(like.active(), c.part)
	keptShape := like.raster().shapeOf(kept)
	c.part, c.stretch = picture, c.stretch && !shape.widerThan(ratio3x2)
	if kept != (scaler.Rect{}) && (kept.W < whole.W && shape.widerThan(keptShape) || kept.H < whole.H && is4x3) {
		c.part = raster{scaler.Size{W: picture.W, H: picture.H}, shape}.fit(keptShape, picture)
	}
	return c
}
