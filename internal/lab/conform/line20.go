package conform

import (
	"example.com/aspectd/afd"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/scaler"
)

// line20Trials sends every code, as an ATSC broadcast would, to a box with a 525-line
// output. The other boards are sent the letterboxes that line 20 has no word for.
// A board of one's own has no others, and is tested at its own size.
func line20Trials(others []*TestRig) (trials []trial) {
	if len(others) == 0 {
		return nil
	}
	size := scaler.Size{W: 720, H: 480}
	t := trial{output: size, rate: frame.Rate{Num: 30000, Den: 1001}}
	for _, f := range everyFormat() {
		trials = append(trials, t.to(resized(f, size))...)
	}
	for _, t.board = range others {
		t.variant = t.board.Name
		for _, code := range []afd.Code{afd.Top16x9, afd.Top14x9, afd.Centre14x9} {
			trials = append(trials, t.to(resized(narrow(code), size))...)
		}
	}
	return trials
}
