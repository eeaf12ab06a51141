package tw8836

import (
	"fmt"
	"math/bits"
	"slices"

	"example.com/aspectd/hal"
	"example.com/aspectd/hal/chip"
)

// regPage selects the page, and is on every page. Other registers are written here as
// 0xPRR, which is register RR on page P.
const regPage = 0xFF

// splitField is a number whose low byte fills one register. Its higher bits, if it has any,
// are in the bits highMask of a second register.
type splitField struct {
	name      string
	low, high uint16
	highMask  byte
}

var (
	cropX        = splitField{"the crop's left edge", 0x045, 0x040, 0xC0}
	cropY        = splitField{name: "the crop's top edge", low: 0x043}
	cropWidth    = splitField{"the crop's width", 0x046, 0x042, 0x0F}
	cropHeight   = splitField{"the crop's height", 0x044, 0x042, 0x70}
	upScale      = splitField{"the horizontal up-scale", 0x203, 0x204, 0xFF}
	verticalStep = splitField{"the vertical scale", 0x205, 0x206, 0xFF}
	downScale    = splitField{"the horizontal down-scale", 0x209, 0x20A, 0x0F}
	bufferDelay  = splitField{name: "the line buffer's delay", low: 0x20B}
	bufferLength = splitField{"the line buffer's length", 0x20C, 0x20E, 0x70}
	firstLine    = splitField{"the output's first line", 0x215, 0x220, 0x30}
)

const (
	unity     = 0x2000 // 1:1 in upScale and verticalStep
	downUnity = 0x400
	// baseDelay puts the picture at the panel's left edge.
	baseDelay = 16
)

// registerBits is the bits of one register that the driver owns.
type registerBits struct {
	register    uint16
	mask, value byte
}

func (r registerBits) page() byte { return byte(r.register >> 8) }

// registerList collects registers in the order of their addresses. It keeps the first error.
type registerList struct {
	list []registerBits
	err  error
}

func (s *registerList) put(f splitField, n int) {
	width := 8 + bits.OnesCount8(f.highMask)
	fits := n >= 0 && n>>width == 0
	if !fits && s.err == nil {
		s.err = fmt.Errorf("%s comes to %d, which does not fit in its %d bits", f.name, n, width)
	}
	s.merge(registerBits{f.low, 0xFF, byte(n)})
	if f.highMask != 0 {
		s.merge(registerBits{f.high, f.highMask, byte(n>>8) << bits.TrailingZeros8(f.highMask)})
	}
}

func (s *registerList) merge(added registerBits) {
	i, found := slices.BinarySearchFunc(s.list, added, func(a, b registerBits) int { return int(a.register) - int(b.register) })
	if !found {
		s.list = slices.Insert(s.list, i, registerBits{register: added.register})
	}
	s.list[i].mask |= added.mask
	s.list[i].value |= added.value
}

// encode works out the registers for a placement. It takes them in the order in which the
// picture passes through the chip: crop, scale down, line buffer, scale up.
func (c Config) encode(p hal.Placement) ([]registerBits, error) {
	if !p.Crop.In(p.Source) || !p.Dest.In(c.Output) {
		return nil, fmt.Errorf("cannot place %v of %v at %v of %v", p.Crop, p.Source, p.Dest, c.Output)
	}
	if p.Dest.H != c.Output.H {
		return nil, fmt.Errorf("cannot place the picture at %v: the chip adds no bars above and below", p.Dest)
	}
	crop := chip.Regrid(p.Crop, p.Source, c.Input)
	buffered := min(crop.W, p.Dest.W) // pixels in the line buffer
	step := crop.H * unity / p.Dest.H
	if buffered == 0 || step == 0 {
		return nil, fmt.Errorf("%v of %v is too little of the input to scale", p.Crop, p.Source)
	}
	var s registerList
	s.put(cropX, c.InputX+crop.X)
	s.put(cropY, c.InputY+crop.Y)
	s.put(cropWidth, crop.W)
	s.put(cropHeight, crop.H)
	s.put(downScale, crop.W*downUnity/buffered)
	s.put(bufferDelay, baseDelay+p.Dest.X)
	s.put(bufferLength, buffered)
	s.put(upScale, buffered*unity/p.Dest.W)
	s.put(verticalStep, step)
	// With no frame store, the output starts when the first cropped line arrives.
	s.put(firstLine, (c.InputY+crop.Y)*unity/step+c.OutputY)
	return s.list, s.err
}
