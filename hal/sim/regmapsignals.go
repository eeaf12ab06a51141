package sim

import (
	"slices"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal/internal/formula"
	"example.com/aspectd/wss"
)

// gives reports whether every field holds what it would for those values.
func (r *fieldReader) gives(values *formula.Values) bool {
	for i := range r.fields {
		if !r.fields[i].agrees(values) {
			return false
		}
	}
	return true
}

// word returns what an encoder sends on line 23 and on line 20. It tries every word until one
// gives the numbers in the fields. If none does, the encoder sends nothing.
func (r *fieldReader) word() (wss.Word, wss.VideoID) {
	const wordBits = 14
	standards := []int64{625, 525}
	if wss.Is525(r.output.H) {
		slices.Reverse(standards) // fields that do not name the standard follow the output
	}
	for _, lines := range standards {
		if r.gives(&formula.Values{formula.WSSLines: lines}) {
			return wss.Off, wss.NoVideoID
		}
	}
	for data := range uint16(1 << wordBits) {
		id := wss.NewVideoID(data)
		for _, lines := range standards {
			values := formula.Values{formula.WSSOn: 1, formula.WSSWord: int64(data), formula.WSSLines: lines}
			if lines == 525 {
				values[formula.WSSCRC] = int64(id >> wordBits)
			}
			if !r.gives(&values) {
				continue
			}
			if lines == 525 {
				return wss.Off, id
			}
			return wss.Word(data), wss.NoVideoID
		}
	}
	return wss.Off, wss.NoVideoID
}

// level returns the voltage on pin 8. It is 0 for registers that no level would give.
func (r *fieldReader) level() afd.Pin8 {
	for _, level := range []afd.Pin8{afd.Pin8Off, afd.Pin8Wide, afd.Pin8Full} {
		if r.gives(&formula.Values{formula.Pin8: int64(level)}) {
			return level
		}
	}
	return afd.Pin8Off
}
