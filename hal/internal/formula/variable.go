package formula

import "math/bits"

// Variable is a number that a formula may name.
type Variable uint8

// The variables of a picture, of WSS and of pin 8.
const (
	SourceW Variable = iota
	SourceH
	OutputW
	OutputH
	CropX
	CropY
	CropW
	CropH
	DestX
	DestY
	DestW
	DestH
	WSSWord
	WSSOn
	WSSCRC
	WSSLines
	Pin8
	variableCount
)

var variableNames = [variableCount]string{
	"source.w", "source.h", "output.w", "output.h",
	"crop.x", "crop.y", "crop.w", "crop.h",
	"dest.x", "dest.y", "dest.w", "dest.h",
	"wss.word", "wss.on", "wss.crc", "wss.lines", "pin8",
}

func (v Variable) String() string { return variableNames[v] }

// edges are the names that stand for the sum of an origin and a size.
var edges = map[string][2]Variable{
	"crop.right": {CropX, CropW}, "crop.bottom": {CropY, CropH},
	"dest.right": {DestX, DestW}, "dest.bottom": {DestY, DestH},
}

// Values holds a value for each variable.
type Values [variableCount]int64

// Set is a set of variables.
type Set uint32

// What each kind of part is told.
const (
	OfPicture Set = 1<<WSSWord - 1
	OfWSS     Set = 1<<WSSWord | 1<<WSSOn | 1<<WSSCRC | 1<<WSSLines
	OfSCART   Set = 1 << Pin8
)

// SetOf returns the set of the given variables.
func SetOf(variables ...Variable) (s Set) {
	for _, v := range variables {
		s |= 1 << v
	}
	return s
}

// Has reports whether v is in s.
func (s Set) Has(v Variable) bool { return s&SetOf(v) != 0 }

// Len counts the variables in s.
func (s Set) Len() int { return bits.OnesCount32(uint32(s)) }

// First returns the first variable of a set that is not empty.
func (s Set) First() Variable { return Variable(bits.TrailingZeros32(uint32(s))) }

// Span is the extent of a rectangle in one direction, and of the picture that it lies in.
type Span struct{ Origin, Size, Within Variable }

// Axis is one direction of both rectangles.
type Axis struct{ Crop, Dest Span }

// Axes holds the horizontal direction and the vertical.
var Axes = [2]Axis{
	{Crop: Span{CropX, CropW, SourceW}, Dest: Span{DestX, DestW, OutputW}},
	{Crop: Span{CropY, CropH, SourceH}, Dest: Span{DestY, DestH, OutputH}},
}

// Spans returns the crop's span and the destination's.
func (a Axis) Spans() [2]Span { return [2]Span{a.Crop, a.Dest} }

// Room returns how far it is from the span's origin to the edge of its picture.
func (s Span) Room(values *Values) int64 { return values[s.Within] - values[s.Origin] }
