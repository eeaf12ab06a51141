package afd

// fraction is a share of the picture's width or height.
type fraction struct{ num, den int }

// box is the least black that a code promises on each side.
type box struct {
	code              Code
	top, bottom, side fraction
}

// boxes lists the codes that bar data can stand for, tightest first.
var boxes = map[Aspect][]box{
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

// Effective returns the code to look up for f. That is its AFD, except that
// bar data refines Unknown, Wider and None to the tightest code that crops
// nothing but bars. A frame with a Ratio keeps its AFD, as no table has a row for it.
func (f Format) Effective() Code {
	if !f.barsCount() || f.Ratio != (Ratio{}) {
		return f.AFD
	}
	for _, b := range boxes[f.Aspect] {
		if covers(f.Bars.Top, b.top, f.Height) && covers(f.Bars.Bottom, b.bottom, f.Height) &&
			covers(min(f.Bars.Left, f.Bars.Right), b.side, f.Width) {
			return b.code
		}
	}
	if f.AFD == Wider && f.Aspect == Aspect4x3 {
		return FullFrame // the bars are not where a zoom would crop
	}
	return f.AFD
}

// covers reports whether a bar is as thick as share of length. Broadcasters
// round to lines or macroblocks, so it may fall short by 1 % of the length.
func covers(bar int, share fraction, length int) bool {
	return share.num == 0 || bar+length/100 >= length*share.num/share.den
}
