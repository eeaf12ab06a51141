package wss

import (
	"errors"
	"fmt"
	"math/bits"
	"strings"
)

// ErrParity reports a word whose first four bits hold an even number of ones.
var ErrParity = errors.New("bad WSS parity: b0 to b3 must hold an odd number of ones")

// Mode is the aspect ratio group of a word, b0 to b3, with its parity bit.
type Mode uint8

// The eight modes that have good parity.
const (
	Full4x3        Mode = 0x8 // 0001
	Box14x9        Mode = 0x1 // 1000
	Box14x9Top     Mode = 0x2 // 0100
	Box16x9        Mode = 0xB // 1101
	Box16x9Top     Mode = 0x4 // 0010
	BoxWider       Mode = 0xD // 1011
	Full4x3Protect Mode = 0xE // 0111
	Full16x9       Mode = 0x7 // 1110
)

var meanings = map[Mode]string{
	Full4x3:        "4:3 full format",
	Box14x9:        "14:9 letterbox, centre",
	Box14x9Top:     "14:9 letterbox, top",
	Box16x9:        "16:9 letterbox, centre",
	Box16x9Top:     "16:9 letterbox, top",
	BoxWider:       "letterbox wider than 16:9, centre",
	Full4x3Protect: "4:3 full format, 14:9 centre protected",
	Full16x9:       "16:9 full format, anamorphic",
}

const (
	modeBits = 4
	wordBits = 14
	modeMask = 1<<modeBits - 1
)

// Valid reports whether m is four bits with good parity.
func (m Mode) Valid() bool { return m <= modeMask && bits.OnesCount8(uint8(m))%2 == 1 }

// Meaning says in words what m tells a television.
func (m Mode) Meaning() string {
	if !m.Valid() {
		return "bad parity"
	}
	return meanings[m]
}

func (m Mode) String() string { return Word(m).String()[:modeBits] }

// MarshalText writes the four bits, b0 first.
func (m Mode) MarshalText() ([]byte, error) { return []byte(m.String()), nil }

// UnmarshalText reads four bits, b0 first, and checks their parity.
func (m *Mode) UnmarshalText(text []byte) error {
	w, count := parseBits[Word](string(text))
	if count != modeBits {
		return fmt.Errorf("%q is not four WSS bits, b0 first, such as 1110", text)
	}
	if !w.Mode().Valid() {
		return fmt.Errorf("%q: %w", text, ErrParity)
	}
	*m = w.Mode()
	return nil
}

// Word is all 14 bits, with b0 as the least significant. Combine a Mode with
// the other bits as in Word(Full16x9) | Film.
type Word uint16

// Off is the absence of a signal. It has bad parity, so it is no real word.
const Off Word = 0

// The bits after the aspect ratio group. Both subtitle positions together are reserved.
const (
	Film              Word = 1 << 4
	ColourPlus        Word = 1 << 5
	Helper            Word = 1 << 6
	TeletextSubtitles Word = 1 << 8
	SubtitlesInside   Word = 1 << 9
	SubtitlesOutside  Word = 1 << 10
	Surround          Word = 1 << 11
	Copyright         Word = 1 << 12
	CopyRestricted    Word = 1 << 13
)

var flagNames = [wordBits]string{
	4: "film", 5: "colour-plus", 6: "helper", 7: "reserved",
	8: "teletext-subtitles", 9: "subtitles-inside", 10: "subtitles-outside",
	11: "surround", 12: "copyright", 13: "copy-restricted",
}

// Mode returns the aspect ratio group of w.
func (w Word) Mode() Mode { return Mode(w & modeMask) }

// Flags names the bits after the aspect ratio group that are set.
func (w Word) Flags() []string {
	var names []string
	for b := modeBits; b < wordBits; b++ {
		if w>>b&1 == 1 {
			names = append(names, flagNames[b])
		}
	}
	return names
}

func (w Word) String() string {
	var text [wordBits]byte
	for b := range text {
		text[b] = '0' + byte(w>>b&1)
	}
	return string(text[:])
}

// MarshalText writes the 14 bits, b0 first.
func (w Word) MarshalText() ([]byte, error) { return []byte(w.String()), nil }

// UnmarshalText reads 4 or 14 bits, b0 first, and checks their parity.
func (w *Word) UnmarshalText(text []byte) error {
	word, count := parseBits[Word](string(text))
	if count != modeBits && count != wordBits {
		return fmt.Errorf("%q is not 4 or 14 WSS bits, b0 first, such as 1110", text)
	}
	if !word.Mode().Valid() {
		return fmt.Errorf("%q: %w", text, ErrParity)
	}
	*w = word
	return nil
}

// parseBits reads ones and zeros, least significant first, and counts them. It skips spaces
// and underscores. The count is 0 if text holds anything else.
func parseBits[W Word | VideoID](text string) (w W, count int) {
	for _, c := range strings.TrimSpace(text) {
		switch c {
		case ' ', '_':
		case '0', '1':
			w |= W(c-'0') << count
			count++
		default:
			return 0, 0
		}
	}
	return w, count
}
