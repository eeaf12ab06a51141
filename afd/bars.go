package afd

// fraction is a share of the picture's width or height.
type fraction struct{ num, den int }

// leastBars is the thinnest black bar that a code promises on each side.
type leastBars struct {
	code              Code
	top, bottom, side fraction
}

// barCodes lists the codes that bar data can stand for in each shape of frame. Those that crop most come first.
var barCodes = map[Aspect][]leastBars{
	Aspect4x3: {
		{code: Wider, top: fraction{1, 7}, bottom: fraction{1, 7}},
		{code: Centre16x9, top: fraction{1, 8}, bottom: fraction{1, 8}},
		{code: Top16x9, bottom: fraction{1, 4}},
		{code: Centre14x9, top: fraction{1, 14}, bottom: fraction{1, 14}},
		{code: Top14x9, bottom: fraction{1, 7}},
	},
	Aspect16x9: {
		{code: Centre4x3, side: fraction{1, 8}},
		{code: Centre14x9, side: fraction{1, 16}},
		{code: Wider, top: fraction{1, 50}, bottom: fraction{1, 50}},
	},
}

// Effective returns the code to look up in a table for f. That is usually its AFD. If the
// AFD is Unknown, Wider or None and f has bar data, it is the code that crops most while
// cropping nothing but bars. A frame with a Ratio keeps its AFD, as no table has a row for it.
func (f Format) Effective() Code {
	if !f.barsApply() || f.hasOddShape() {
		return f.AFD
	}
	for _, least := range barCodes[f.Aspect] {
		if f.hasBars(least) {
			return least.code
		}
	}
	if f.AFD == Wider && f.Aspect == Aspect4x3 {
		return FullFrame // the bars are not where a zoom would crop
	}
	return f.AFD
}

// hasBars reports whether each of f's bars is as thick as least asks.
func (f Format) hasBars(least leastBars) bool {
	top := covers(f.Bars.Top, least.top, f.Height)
	bottom := covers(f.Bars.Bottom, least.bottom, f.Height)
	sides := covers(min(f.Bars.Left, f.Bars.Right), least.side, f.Width)
	return top && bottom && sides
}

// covers reports whether a bar is as thick as that share of length. Broadcasters
// round to lines or macroblocks, so it may fall short by 1 % of the length.
func covers(bar int, share fraction, length int) bool {
	return share.num == 0 || bar+length/100 >= length*share.num/share.den
}
