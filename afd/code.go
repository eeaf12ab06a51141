package afd

import (
	"fmt"
	"strconv"
	"strings"
)

// Code is an Active Format Description (ETSI TS 101 154, annex B), or None.
type Code uint8

// The codes 1, 5, 6, 7 and 12 are reserved.
const (
	Unknown            Code = 0  // the whole frame, unless bar data says otherwise
	Top16x9            Code = 2  // 16:9 at the top of the frame
	Top14x9            Code = 3  // 14:9 at the top of the frame
	Wider              Code = 4  // wider than 16:9, centred
	FullFrame          Code = 8  // the same as the coded frame
	Centre4x3          Code = 9  // 4:3, centred
	Centre16x9         Code = 10 // 16:9, centred
	Centre14x9         Code = 11 // 14:9, centred
	Centre4x3Safe14x9  Code = 13 // 4:3, with a 14:9 centre that must be seen
	Centre16x9Safe14x9 Code = 14 // 16:9, with a 14:9 centre that must be seen
	Centre16x9Safe4x3  Code = 15 // 16:9, with a 4:3 centre that must be seen
	None               Code = 16 // no AFD is in force
)

// meanings holds what each code says of a 4:3 frame and of a 16:9 frame.
var meanings = map[Code][2]string{
	Unknown:            {"unknown", "unknown"},
	Top16x9:            {"16:9 letterbox, top", "full frame"},
	Top14x9:            {"14:9 letterbox, top", "14:9 pillarbox"},
	Wider:              {"letterbox wider than 16:9", "letterbox wider than 16:9"},
	FullFrame:          {"full frame", "full frame"},
	Centre4x3:          {"full frame", "4:3 pillarbox"},
	Centre16x9:         {"16:9 letterbox", "full frame, all protected"},
	Centre14x9:         {"14:9 letterbox", "14:9 pillarbox"},
	Centre4x3Safe14x9:  {"full frame, 14:9 protected", "4:3 pillarbox, 14:9 protected"},
	Centre16x9Safe14x9: {"16:9 letterbox, 14:9 protected", "full frame, 14:9 protected"},
	Centre16x9Safe4x3:  {"16:9 letterbox, 4:3 protected", "full frame, 4:3 protected"},
	None:               {"no AFD", "no AFD"},
}

// Meaning says in words what c tells of a frame of the given shape.
func (c Code) Meaning(frame Aspect) string {
	meaning, ok := meanings[c]
	switch {
	case !ok:
		return "reserved"
	case frame == Aspect16x9:
		return meaning[1]
	}
	return meaning[0]
}

func (c Code) String() string {
	if c >= None {
		return "none"
	}
	return strconv.Itoa(int(c))
}

// MarshalText writes c in decimal, or "none".
func (c Code) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

// UnmarshalText reads a code in decimal (10), hex (0xA) or as four bits (1010), or "none".
func (c *Code) UnmarshalText(text []byte) error {
	digits, base := strings.ToLower(strings.TrimSpace(string(text))), 10
	switch {
	case digits == "none":
		*c = None
		return nil
	case strings.HasPrefix(digits, "0x"), strings.HasPrefix(digits, "0b"):
		base = 0
	case len(digits) == len("1010"), len(digits) == len("1010b"):
		digits, base = strings.TrimSuffix(digits, "b"), 2
	}
	n, err := strconv.ParseUint(digits, base, 4)
	if err != nil {
		return fmt.Errorf("%q is not an AFD code: use 0 to 15, hex as in 0xA, four bits as in 1010, or none", text)
	}
	*c = Code(n)
	return nil
}

// MarshalJSON writes c as a number, or null for None.
func (c Code) MarshalJSON() ([]byte, error) {
	if c >= None {
		return []byte("null"), nil
	}
	return c.MarshalText()
}

// UnmarshalJSON reads what MarshalJSON writes.
func (c *Code) UnmarshalJSON(text []byte) error {
	if string(text) == "null" {
		*c = None
		return nil
	}
	return c.UnmarshalText(text)
}
