package screen

import (
	"cmp"
	"math"
	"slices"

	"example.com/aspectd/internal/lab/gen/testcard"
)

const cellCount = len(testcard.Cells{})

// cellView is the card's cells as they were captured.
type cellView struct {
	cells   testcard.Cells
	patches [cellCount]patch
	// inks is the luma of a usual dark cell, and of a usual light one.
	inks lumaRange
}

// decode reads the cells. Where the check fails, it tries the most doubtful ones the other way.
func (p capturedFrame) decode(at cardPlace, l lumaRange) (CardReading, bool) {
	const doubtful = 4
	v := p.viewCells(at, l)
	var doubts [testcard.FormatCells]float64
	order := make([]int, len(doubts))
	for i := range order {
		order[i], doubts[i] = i, v.doubt(i)
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(doubts[b], doubts[a]) })
	for flips := range 1 << doubtful {
		trial := v.cells
		for bit, i := range order[:doubtful] {
			trial[i] = trial[i] != (flips>>bit&1 == 1)
		}
		code, counted, ok := trial.Read()
		switch {
		case !ok:
		case code.Hertz == 0:
			return CardReading{CardCode: code}, true
		case v.countCovered() || (code.Count == 0 && !p.lastRowHasEdge(at, l)):
			return CardReading{CardCode: code, CountCovered: true}, true
		default:
			return CardReading{CardCode: code, Counted: counted}, true
		}
	}
	return CardReading{}, false
}

func (p capturedFrame) viewCells(at cardPlace, l lumaRange) *cellView {
	v, threshold := new(cellView), l.of(betweenCells)
	dark, light := []float64{l.dark}, []float64{l.light}
	for i := range v.cells {
		x, y := testcard.CellCentre(i)
		v.patches[i] = p.around(at, x, y, testcard.CellWidth/5, testcard.CellHeight/5)
		mean := v.patches[i].mean()
		v.cells[i] = mean > threshold
		if v.cells[i] {
			light = append(light, mean)
		} else {
			dark = append(dark, mean)
		}
	}
	v.inks = lumaRange{median(dark), median(light)}
	return v
}

// doubt is how far a cell's samples are from the ink that it was read as. The two inks are 1 apart.
func (v *cellView) doubt(i int) float64 {
	if v.cells[i] {
		return v.distance(i, 1)
	}
	return v.distance(i, 0)
}

func (v *cellView) distance(i int, shade float64) (mean float64) {
	for _, luma := range v.patches[i] {
		mean += math.Abs(v.inks.shade(luma)-shade) / float64(len(patch{}))
	}
	return mean
}

// roughness is how far a cell's samples are from any even blend of the two inks.
func (v *cellView) roughness(i int) float64 {
	blend := min(max(v.inks.shade(v.patches[i].mean()), 0), 1)
	return v.distance(i, blend)
}

// countCovered reports whether the cells of the count are unlike those of the format,
// which noise spoils just as much. A blend of two frames leaves a few in doubt, but none rough.
func (v *cellView) countCovered() bool {
	const blended, leastDoubt = 5, 0.1
	usual := make([]float64, testcard.FormatCells)
	for i := range usual {
		usual[i] = v.doubt(i)
	}
	limit := leastDoubt + 2*median(usual)
	doubted, rough := 0, 0
	for i := testcard.FormatCells; i < cellCount; i++ {
		if v.doubt(i) > limit {
			doubted++
		}
		if v.roughness(i) > limit {
			rough++
		}
	}
	return doubted > blended || rough > 1
}

// lastRowHasEdge reports whether the row of the count stands out from the dial below it.
// A banner of the same shade as a dark cell would otherwise read as a count of 0.
func (p capturedFrame) lastRowHasEdge(at cardPlace, l lumaRange) bool {
	const leastStep = 0.03
	var steps []float64
	for i := testcard.FormatCells; i < cellCount; i++ {
		x, y := testcard.CellCentre(i)
		cell := p.around(at, x, y, testcard.CellWidth/5, testcard.CellHeight/5)
		dial := p.around(at, x, y+testcard.CellHeight*0.8, testcard.CellWidth/5, 0)
		steps = append(steps, math.Abs(l.shade(cell.mean())-l.shade(dial.mean())))
	}
	return median(steps) > leastStep
}
