package conform

import (
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/internal/lab/conform/judge"
	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

// bent changes each placement on its way to a part.
type bent struct {
	hal.Scaler
	bend func(*hal.Placement)
}

func (b bent) Place(p hal.Placement) error {
	b.bend(&p)
	return b.Scaler.Place(p)
}

func bendDecoder(bend func(*hal.Placement)) func(*hal.Board) {
	return func(b *hal.Board) { b.Decoder = bent{b.Decoder, bend} }
}

func bendScaler(bend func(*hal.Placement)) func(*hal.Board) {
	return func(b *hal.Board) { b.Scaler = bent{b.Scaler, bend} }
}

func always(mode wss.Mode) func(*hal.Board) {
	return func(b *hal.Board) { b.WSS = crossedWSS{b.WSS, func(wss.Word) wss.Word { return wss.Word(mode) }} }
}

// deaf takes any placement that it cannot make, and does nothing.
type deaf struct{ hal.Scaler }

func (d deaf) Place(p hal.Placement) error {
	_ = d.Scaler.Place(p)
	return nil
}

func TestFaultsOfShapeScreenAndViewportAreCaught(t *testing.T) {
	fill := func(p *hal.Placement) { p.Dest = scaler.Rect{W: 1920, H: 1080} }
	halve := func(p *hal.Placement) {
		p.Dest = scaler.Rect{X: p.Dest.X + p.Dest.W/4, Y: p.Dest.Y + p.Dest.H/4, W: p.Dest.W / 2, H: p.Dest.H / 2}
	}
	for name, c := range map[string]struct {
		cases string
		fault func(*hal.Board)
		check judge.Check
	}{
		"a film fills the screen":      {"shapes/mode-4:3/prefer-auto/12:5/afd-none", bendDecoder(fill), judge.Shape},
		"every frame is 3 % narrow":    {"shapes/prefer-auto", bendDecoder(func(p *hal.Placement) { p.Dest.W -= p.Dest.W / 33 }), judge.Shape},
		"every frame is half size":     {"shapes", bendDecoder(halve), judge.Framing},
		"a film loses a side":          {"shapes/prefer-letterbox/12:5/afd-none", bendDecoder(func(p *hal.Placement) { p.Crop.W -= 20 }), judge.Protected},
		"a letterbox is not signalled": {"shapes/scart-4x3/prefer-auto/37:20", always(wss.Full4x3), judge.WSS},
		"16:10 is taken for 16:9":      {"screens/1280x800/mode-4:3", func(b *hal.Board) { b.Screen = afd.Ratio{W: 16, H: 9} }, judge.Shape},
		"the board's screen is lost":   {"screens/1920x1080/mode-4:3", func(b *hal.Board) { b.Screen = afd.Ratio{} }, judge.Shape},
		"720x576 is taken for 5:4":     {"screens/720x576/mode-4:3", func(b *hal.Board) { b.Screen = afd.Ratio{W: 5, H: 4} }, judge.Shape},
		"bar data is not used on 21:9": {"screens/2560x1080/afd-4", bendDecoder(func(p *hal.Placement) {
			p.Crop, p.Dest = p.Source.Full(), scaler.Rect{X: 320, W: 1920, H: 1080}
		}), judge.Framing},
		"the viewport is ignored":     {"viewports", bendScaler(fill), judge.Framing},
		"a line is outside it":        {"viewports/1920x540+0+540", bendScaler(func(p *hal.Placement) { p.Dest.Y-- }), judge.Framing},
		"it is half used":             {"viewports", bendScaler(halve), judge.Framing},
		"WSS describes the programme": {"viewports/panel-16x9/4:3/afd-8", always(wss.Full4x3), judge.WSS},
		"a refused crop is announced": {"boards/scart-16x9/no-crop/16:9/afd-9", always(wss.Full4x3), judge.WSS},
		"a refusal goes unheard":      {"boards/panel-16x9/refuses-crop/4:3/afd-10", func(b *hal.Board) { b.Decoder = deaf{b.Decoder} }, judge.WSS},
	} {
		t.Run(name, func(t *testing.T) {
			wantAllFail(t, miswired(t, c.cases, c.fault), c.check)
		})
	}
}
