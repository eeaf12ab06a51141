package afd

import (
	"fmt"
	"strings"

	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

// wordSlack is how far two shapes may differ, in thousandths, and still be called the same.
const wordSlack = 25

// Explain says in plain words what the viewer sees with a plan that t made for r, as in
// "4:3, stretched to 16:9 by the viewer's screen mode". The words are for people, and may change.
func (t *Table) Explain(r Request, plan Plan) string {
	frame, out := r.Format.raster(), plan.Output.raster()
	if !plan.Zoom.In(frame.Size) || !plan.Geo.In(out.Size) {
		return "a picture of unknown size"
	}
	picture := r.Format.active()
	kept := intersect(picture, plan.Zoom)
	if kept == (scaler.Rect{}) {
		return "only the black of the frame"
	}
	shown := shownAt(kept, plan.Zoom, plan.dest(out.Size))

	words := []string{shapeName(frame.shapeOf(picture))}
	if plan.Output.AFD == Wider && plan.Output.Bars == (Bars{}) {
		words[0] = "wider than 16:9"
	}
	treatment := treatmentWords(frame.shapeOf(picture), frame.shapeOf(kept), out.shapeOf(shown))
	place := t.placeWords(r, plan, shown)
	if treatment == nil {
		return strings.Join(append(words, place+t.choiceWords(r)), ", ")
	}
	words = append(words, strings.Join(treatment, " and ")+t.choiceWords(r))
	if place != fillsScreen {
		words = append(words, place)
	}
	return strings.Join(words, ", ")
}

// treatmentWords says how the picture is cropped and distorted. It takes three shapes: the whole
// picture's, that of the part which is kept, and the shape which that part has on the screen.
func treatmentWords(picture, kept, shown Ratio) (words []string) {
	if !kept.near(picture, wordSlack) {
		words = append(words, "cropped to "+shapeName(kept))
	}
	switch {
	case shown.near(kept, wordSlack):
	case shown.widerThan(kept):
		words = append(words, "stretched to "+shapeName(shown))
	default:
		words = append(words, "squeezed to "+shapeName(shown))
	}
	return words
}

const fillsScreen = "filling the screen"

// placeWords says where on the screen the picture lies.
func (t *Table) placeWords(r Request, plan Plan, shown scaler.Rect) string {
	out := plan.Output.Size()
	const leastFull = 98 // per cent of the screen's width or height; thinner bars are not mentioned
	sides := 100*shown.W < leastFull*out.W
	letterbox := 100*shown.H < leastFull*out.H
	narrowSignal := t.television == SCART16x9 && plan.WSS != wss.Full16x9
	switch {
	case r.Viewport != scaler.Rect{}:
		return "in the viewport"
	case narrowSignal && plan.WSS != wss.Full4x3:
		return "left for the television to zoom"
	case narrowSignal:
		return "left for the television to show as 4:3"
	case sides && letterbox:
		return "with bars all round"
	case sides:
		return "with bars at the sides"
	case letterbox:
		return "letterboxed"
	}
	return fillsScreen
}

// choiceWords names each of the viewer's choices that makes a difference to the plan.
func (t *Table) choiceWords(r Request) string {
	matters := func(undo func(*Viewer)) bool {
		without := r
		undo(&without.Viewer)
		return t.PlanFor(without) != t.PlanFor(r)
	}
	var choices []string
	if matters(func(v *Viewer) { v.ScreenMode = Pillarbox }) {
		choices = append(choices, "screen mode")
	}
	if matters(func(v *Viewer) { v.Preference = PreferAuto }) {
		choices = append(choices, "preference")
	}
	if choices == nil {
		return ""
	}
	return " by the viewer's " + strings.Join(choices, " and ")
}

func shapeName(shape Ratio) string {
	for _, usual := range [...]Ratio{ratio4x3, ratio14x9, ratio16x9, {16, 10}} {
		if shape.near(usual, wordSlack) {
			return usual.String()
		}
	}
	return fmt.Sprintf("%.2f:1", shape.Float())
}
