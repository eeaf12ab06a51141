package testcard

import (
	"bytes"
	"math"
	"testing"

	"pgregory.net/rapid"

	"example.com/aspectd/afd"
)

func TestTheCellsHoldAnyCode(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		side, term := rapid.IntRange(16, 8191), rapid.Int64Range(300, 3000)
		f := afd.Format{Width: side.Draw(t, "width"), Height: side.Draw(t, "height"), AFD: afd.Code(rapid.IntRange(0, 16).Draw(t, "code"))}
		f.SetShape(term.Draw(t, "w"), term.Draw(t, "h"))
		if bar := rapid.IntRange(0, 7).Draw(t, "bar"); bar%2 == 0 {
			f.Bars = afd.Bars{Top: bar, Bottom: f.Height / 2}
		} else {
			f.Bars = afd.Bars{Left: f.Width / 2, Right: bar}
		}
		code := Code{f, rapid.SampledFrom(rates[:]).Draw(t, "rate"), Clock{rapid.IntRange(0, 2*LongHeld-1).Draw(t, "count"), rapid.Bool().Draw(t, "ending")}}
		cells := code.Cells()
		got, hertz, ok := cells.Format()
		clock, timed := cells.Clock()
		if math.Abs(got.Shape().Float()/f.Shape().Float()-1) < 0.001 {
			got.Ratio = f.Ratio // long terms are rounded
		}
		if !ok || !timed || (Code{got, hertz, clock}) != code {
			t.Fatalf("%+v reads back as %+v at %d Hz, %+v", code, got, hertz, clock)
		}

		wrong := rapid.IntRange(0, len(cells)-1).Draw(t, "wrong cell")
		cells[wrong] = !cells[wrong]
		_, _, ok = cells.Format()
		if _, timed = cells.Clock(); ok && timed {
			t.Fatalf("cell %d can be wrong unnoticed", wrong)
		}
	})
}

func TestTwoCellsChangeWithEachFrame(t *testing.T) {
	code := Code{Format: afd.Format{Width: 176, Height: 144, Aspect: afd.Aspect4x3, AFD: afd.FullFrame}, Hertz: 25}
	card := New(code)
	for code.Count = 1; code.Count < 3*LongHeld+2; code.Count++ {
		if changed := card.Set(code.Clock); len(changed) != 2 {
			t.Fatalf("%d cells change at frame %d", len(changed), code.Count)
		}
	}
	if clock, _ := card.cells.Clock(); clock.Count != LongHeld+1 {
		t.Errorf("a long step counts %d", clock.Count)
	}
	if code.Count--; !bytes.Equal(card.Image().Pix, New(code).Image().Pix) {
		t.Error("the card is not as if it had been drawn afresh")
	}
}

func TestEveryCellIsInTheCircleAndClearOfTheMarks(t *testing.T) {
	for i := range len(Cells{}) {
		x, y := CellCentre(i)
		x, y = math.Abs(x)+CellWidth/2, math.Abs(y)+CellHeight/2
		if math.Hypot(x, y) > centreRadius-LineWidth || x > MarkX-MarkClearance {
			t.Errorf("cell %d reaches %.3f, %.3f", i, x, y)
		}
	}
}
