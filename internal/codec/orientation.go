package codec

import (
	"fmt"
	"strings"
)

// The display orientation message begins in the same way in ITU-T H.264 and H.265, annex D:
//
//	cancel | hor_flip | ver_flip | anticlockwise_rotation (16), in 65,536ths of a turn
const seiDisplayOrientation = 47

// Orientation is how a stream asks for its pictures to be turned. The zero value leaves them as they are coded.
type Orientation struct {
	Mirrored bool
	Degrees  int // anticlockwise, after any mirroring
}

func readOrientation(payload []byte) Orientation {
	r := bitReader{data: payload}
	cancelled := r.flag()
	horizontal := r.flag()
	vertical := r.flag()
	degrees := (r.bits(16)*360 + 1<<15) >> 16
	if cancelled || r.failed {
		return Orientation{}
	}
	if vertical { // the same as a horizontal flip and half a turn
		degrees += 180
	}
	return Orientation{Mirrored: horizontal != vertical, Degrees: degrees % 360}
}

func (o Orientation) String() string {
	var parts []string
	if o.Mirrored {
		parts = append(parts, "mirrored")
	}
	if o.Degrees != 0 {
		parts = append(parts, fmt.Sprintf("rotated by %d degrees", o.Degrees))
	}
	return strings.Join(parts, " and ")
}
