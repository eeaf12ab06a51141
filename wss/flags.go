package wss

import (
	"fmt"
	"strings"

	"example.com/aspectd/internal/text/enum"
)

// Flags is the bits of a word that follow its mode, b4 to b13, in their places.
// Make one as in Flags(Film | Copyright), or with FlagsOf.
type Flags uint16

const flagsMask = 1<<wordBits - 1 - modeMask

// FlagsOf returns all of w but its mode.
func FlagsOf(w Word) Flags { return Flags(w & flagsMask) }

// With returns the word that has the mode m and the given flags.
func (m Mode) With(f Flags) Word { return Word(m) | Word(f&flagsMask) }

func (f Flags) String() string { return strings.Join(Word(f).Flags(), ",") }

// MarshalText writes the names of the flags, as in "film,copyright".
func (f Flags) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// UnmarshalText reads names with commas between them. No name, or "none", is no flag.
func (f *Flags) UnmarshalText(text []byte) error {
	var flags Flags
	names := flagNames[modeBits:]
	for name := range strings.SplitSeq(string(text), ",") {
		if folded := enum.Fold(name); folded == "" || folded == "none" {
			continue
		}
		i := enum.Index(names, name)
		if i < 0 {
			return fmt.Errorf("%q is not a WSS flag: %s", strings.TrimSpace(name), enum.Suggest(name, names))
		}
		flags |= 1 << (modeBits + i)
	}
	*f = flags
	return nil
}
