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

// VariableSet is a set of variables.
type VariableSet uint32

// What each kind of part is told.
const (
	OfPicture VariableSet = 1<<WSSWord - 1
	OfWSS     VariableSet = 1<<WSSWord | 1<<WSSOn | 1<<WSSCRC | 1<<WSSLines
	OfSCART   VariableSet = 1 << Pin8
)

// SetOf returns the set of the given variables.
func SetOf(variables ...Variable) (s VariableSet) {
	for _, v := range variables {
		s |= 1 << v
	}
	return s
}

// Has reports whether v is in s.
func (s VariableSet) Has(v Variable) bool { return s&SetOf(v) != 0 }

// Len counts the variables in s.
func (s VariableSet) Len() int { return bits.OnesCount32(uint32(s)) }

// First returns the first variable of a set that is not empty.
func (s VariableSet) First() Variable { return Variable(bits.TrailingZeros32(uint32(s))) }

// Extent names the variables of a rectangle in one direction: where it starts, its size,
// and the size of the picture that it lies in.
type Extent struct{ Origin, Size, Within Variable }

// Axis is one direction of both rectangles.
type Axis struct{ Crop, Dest Extent }

// Axes holds the horizontal direction and the vertical.
var Axes = [2]Axis{
	{Crop: Extent{CropX, CropW, SourceW}, Dest: Extent{DestX, DestW, OutputW}},
	{Crop: Extent{CropY, CropH, SourceH}, Dest: Extent{DestY, DestH, OutputH}},
}

// Extents returns the crop's extent and the destination's.
func (a Axis) Extents() [2]Extent { return [2]Extent{a.Crop, a.Dest} }

// Room returns how far it is from the extent's origin to the edge of its picture.
func (s Extent) Room(values *Values) int64 { return values[s.Within] - values[s.Origin] }
