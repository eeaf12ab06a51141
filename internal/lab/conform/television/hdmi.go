package television

import (
	"encoding/binary"
	"errors"
	"fmt"

	"example.com/aspectd/afd"
	"example.com/aspectd/scaler"
)

// InfoFrame is what a set reads in the AVI InfoFrame of CTA-861.
type InfoFrame struct {
	VIC byte
	// Shape is the frame's shape as the field M gives it, and VICShape as the VIC does. Each may be zero.
	Shape, VICShape afd.Ratio
	// AFD is afd.None if the frame has none.
	AFD afd.Code
	// Between is the part of the frame that its bars leave, or Whole.
	Between Rect
}

var (
	shape4x3  = afd.Ratio{W: 4, H: 3}
	shape16x9 = afd.Ratio{W: 16, H: 9}
)

// shapeOfVIC returns the shape that a video identification code implies. It knows the usual ones, from 480i to 2160p.
func shapeOfVIC(vic byte) afd.Ratio {
	switch vic {
	case 1, 2, 6, 17, 21:
		return shape4x3
	case 3, 4, 5, 7, 16, 18, 19, 20, 22, 31, 32, 33, 34, 93, 94, 95, 96, 97:
		return shape16x9
	}
	return afd.Ratio{}
}

// ReadInfoFrame reads the packet that comes with a picture of the given size.
func ReadInfoFrame(packet [17]byte, size scaler.Size) (InfoFrame, error) {
	var sum byte
	for _, b := range packet {
		sum += b
	}
	const (
		aviType = 0x82
		// These are flags in data byte 1.
		hasAFD          = 0x10
		hasTopAndBottom = 0x08
		hasLeftAndRight = 0x04
	)
	switch {
	case packet[0] != aviType:
		return InfoFrame{}, errors.New("there is no AVI InfoFrame")
	case sum != 0:
		return InfoFrame{}, errors.New("the InfoFrame has a bad checksum")
	}
	data := packet[3:] // the standard numbers the data bytes from 1
	f := InfoFrame{VIC: data[4], VICShape: shapeOfVIC(data[4]), AFD: afd.None, Between: Whole}
	f.Shape = [4]afd.Ratio{1: shape4x3, 2: shape16x9}[data[2]/16%4]
	if data[1]&hasAFD != 0 {
		f.AFD = afd.Code(data[2] % 16)
	}
	// Each pair is the last line or pixel of one bar, and the first of the other.
	between := func(at, length int) (start, share float64) {
		end := int(binary.LittleEndian.Uint16(data[at:]))
		next := int(binary.LittleEndian.Uint16(data[at+2:]))
		return float64(end) / float64(length), float64(next-1-end) / float64(length)
	}
	if data[1]&hasTopAndBottom != 0 {
		f.Between.Y, f.Between.H = between(6, size.H)
	}
	if data[1]&hasLeftAndRight != 0 {
		f.Between.X, f.Between.W = between(10, size.W)
	}
	switch {
	case f.Shape != afd.Ratio{} && f.VICShape != afd.Ratio{} && f.Shape != f.VICShape:
		return f, fmt.Errorf("the InfoFrame says %v, but its VIC %d is %v", f.Shape, f.VIC, f.VICShape)
	case f.Between.Empty():
		return f, errors.New("the InfoFrame's bars leave no picture")
	}
	return f, nil
}

// activeFormat is what a code says of the picture, and of the part that must be seen.
type activeFormat struct {
	picture, protected float64
	atTop              bool
}

var activeFormats = map[afd.Code]activeFormat{
	afd.Top16x9:            {16.0 / 9, 16.0 / 9, true},
	afd.Top14x9:            {14.0 / 9, 14.0 / 9, true},
	afd.Wider:              {16.0 / 9, 16.0 / 9, false}, // how much wider, only bars can say
	afd.Centre4x3:          {4.0 / 3, 4.0 / 3, false},
	afd.Centre16x9:         {16.0 / 9, 16.0 / 9, false},
	afd.Centre14x9:         {14.0 / 9, 14.0 / 9, false},
	afd.Centre4x3Safe14x9:  {4.0 / 3, 14.0 / 9, false},
	afd.Centre16x9Safe14x9: {16.0 / 9, 14.0 / 9, false},
	afd.Centre16x9Safe4x3:  {16.0 / 9, 4.0 / 3, false},
}

// Areas returns where the AFD puts the picture in a frame of that shape, and the part of it that must be seen.
func (f InfoFrame) Areas(shape float64) (picture, protected Rect) {
	format, ok := activeFormats[f.AFD]
	if !ok || (f.AFD == afd.Wider && shape > format.picture) {
		return Whole, Whole
	}
	picture = Fit(format.picture, shape)
	if format.atTop {
		picture.Y = 0
	}
	return picture, View{Whole, picture}.Show(Fit(format.protected, format.picture))
}

// worthZooming is the least enlargement that is more than rounding.
const worthZooming = 1.01

// ConnectHDMI feeds a packet to a television of the given kind. It shows the frame
// in its stated shape, and enlarges the picture as far as the AFD and the bars allow.
// It ignores a packet that it cannot believe.
func ConnectHDMI(kind afd.Television, panel afd.Ratio, packet [17]byte, size scaler.Size) Set {
	set := Set{Kind: kind, Panel: panel, View: Unchanged, Action: asItIs.name}
	set.InfoFrame, set.InfoFrameError = ReadInfoFrame(packet, size)
	if set.InfoFrameError != nil {
		return set
	}
	frame, screen := set.FrameShape().Float(), set.Shape().Float()
	picture, _ := set.InfoFrame.Areas(frame)
	picture = picture.Intersect(set.InfoFrame.Between)
	if picture.Empty() {
		set.InfoFrameError = errors.New("the InfoFrame's bars contradict its AFD")
		return set
	}
	set.View = View{Whole, Fit(frame, screen)}
	closer := View{picture, Fit(frame*picture.W/picture.H, screen)}
	switch {
	case closer.To.H/picture.H > worthZooming*set.View.To.H:
		set.View, set.Action = closer, "zooms to the picture that the InfoFrame names"
	case set.View != Unchanged:
		set.Action = fmt.Sprintf("shows it at %v, as the InfoFrame says", set.FrameShape())
	}
	return set
}

// FrameShape returns the shape that the set takes a frame on HDMI to have. If the field M
// gives none, a panel of an unusual shape ignores the VIC, and fills its screen with the frame.
func (s Set) FrameShape() afd.Ratio {
	switch f := s.InfoFrame; {
	case f.Shape != afd.Ratio{}:
		return f.Shape
	case f.VICShape != afd.Ratio{} && s.Panel == afd.Ratio{}:
		return f.VICShape
	}
	return s.Shape()
}

// Fit returns the largest part of that shape in the centre of a picture.
func Fit(shape, picture float64) Rect { return Centred(min(1, shape/picture), min(1, picture/shape)) }
