package testcard

import (
	"bytes"
	"math"
	"math/bits"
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
		clock := Progress{
			Count:     rapid.IntRange(0, 2*LongHeld-1).Draw(t, "count"),
			Ending:    rapid.Bool().Draw(t, "ending"),
			Remaining: rapid.IntRange(0, 2*ManySteps-1).Draw(t, "remaining"),
		}
		code := CardCode{f, rapid.SampledFrom(rates[:]).Draw(t, "rate"), clock}
		cells := code.Cells()
		got, counted, ok := cells.Read()
		if math.Abs(got.Format.Shape().Float()/f.Shape().Float()-1) < 0.001 {
			got.Format.Ratio = f.Ratio // long terms are rounded
		}
		if !ok || !counted || got != code {
			t.Fatalf("%+v reads back as %+v", code, got)
		}

		wrong := rapid.IntRange(0, len(cells)-1).Draw(t, "wrong cell")
		cells[wrong] = !cells[wrong]
		if _, counted, ok = cells.Read(); ok && counted {
			t.Fatalf("cell %d can be wrong unnoticed", wrong)
		}
	})
}

func TestNoFewWrongCellsChangeTheStepsThatRemain(t *testing.T) {
	for i, a := range patterns {
		for _, b := range patterns[:i] {
			if apart := bits.OnesCount(uint(a ^ b)); apart < 10 || a>>checkBits != 0 {
				t.Fatalf("%#x and %#x differ in %d cells", a, b, apart)
			}
		}
	}
}

func TestStepsAreCountedInAStreamOfAnyLength(t *testing.T) {
	card := func(remaining int) Progress {
		format := afd.Format{Width: 176, Height: 144, Aspect: afd.Aspect4x3}
		read, _, _ := CardCode{Format: format, Progress: Progress{Remaining: remaining}}.Cells().Read()
		return read.Progress
	}
	for remaining := 5; remaining < 5*ManySteps; remaining++ {
		for want := range 4 {
			if got, ok := StepsBetween(card(remaining), card(remaining-want-1)); got != want || !ok {
				t.Fatalf("with %d to go, %d steps were counted as %d, %v", remaining, want, got, ok)
			}
		}
	}
	for _, pair := range [][2]int{{0, 0}, {1, 34}, {5, 5}, {5, 0}} {
		if _, ok := StepsBetween(card(pair[0]), card(pair[1])); ok {
			t.Errorf("%v are taken to be in order", pair)
		}
	}
}

func TestTwoCellsChangeWithEachFrame(t *testing.T) {
	code := CardCode{Format: afd.Format{Width: 176, Height: 144, Aspect: afd.Aspect4x3, AFD: afd.FullFrame}, Hertz: 25}
	card := New(code)
	for code.Count = 1; code.Count < 3*LongHeld+2; code.Count++ {
		if changed := card.Set(code.Progress); len(changed) != 2 {
			t.Fatalf("%d cells change at frame %d", len(changed), code.Count)
		}
	}
	if read, _, _ := card.cells.Read(); read.Count != LongHeld+1 {
		t.Errorf("a long step counts %d", read.Count)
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
