package afd

import (
	"cmp"

	"example.com/aspectd/scaler"
)

// framing is what a table wants done with a frame, before the screen and the board's limits are considered.
type framing struct {
	Action
	// part is the part of the frame to show.
	part scaler.Rect
	// stretch says that a narrow picture is to fill the width of a panel.
	stretch bool
}

// choose looks f up in the table.
func (t *Table) choose(f Format, viewer Viewer) framing {
	if f.hasOddShape() {
		return t.chooseByLikeness(f, viewer)
	}
	action := t.Lookup(f.Aspect, f.Effective(), viewer.Preference)
	part, geo := scaler.Compute(action.Scaling, scaler.Exact, f.Size(), standInSize)
	fullWindow := action.Display == DisplayFull || viewer.ScreenMode == Stretch
	fillsPanel := t.television == Panel16x9 && fullWindow && geo == standInSize.Full()
	narrow := ratio3x2.widerThan(f.raster().shapeOf(part))
	return framing{Action: action, part: part, stretch: fillsPanel && narrow}
}

// chooseByLikeness is for a frame that no table has a row for. It takes the
// whole picture, and crops or stretches it only as the table would such a
// picture in a 4:3 or a 16:9 frame.
func (t *Table) chooseByLikeness(f Format, viewer Viewer) framing {
	picture := f.active()
	shape := cmp.Or(f.AFD.pictureShape(), f.raster().shapeOf(picture))
	is4x3 := shape.near(ratio4x3, codeSlack/2)
	like := Format{Width: standInSize.W, Height: standInSize.H, Aspect: Classify(shape.terms()), AFD: f.AFD}
	if t.television == SCART4x3 && shape.widerThan(ratio4x3) && !is4x3 {
		like.Aspect = Aspect16x9 // too wide for this set, so the viewer's preference applies
	}
	chosen := t.choose(like, viewer)
	whole := like.active()
	kept := intersect(whole, chosen.part)

	chosen.part = picture
	chosen.stretch = chosen.stretch && !shape.widerThan(ratio3x2)
	if kept == (scaler.Rect{}) {
		return chosen
	}
	keptShape := like.raster().shapeOf(kept)
	cropsSides := kept.W < whole.W && shape.widerThan(keptShape)
	cropsHeight := kept.H < whole.H && is4x3
	if cropsSides || cropsHeight {
		chosen.part = raster{sizeOf(picture), shape}.fit(keptShape, picture)
	}
	return chosen
}
