package psi

import (
	"encoding/binary"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// DVB text, ETSI EN 300 468 annex A. The first byte chooses the characters:
//
//	01-0B      ISO 8859-5 to 8859-15
//	10 00 nn   ISO 8859-nn
//	11, 14     two bytes each, from Unicode's basic plane
//	15         UTF-8
//	20-FF      is itself text, in ISO 6937 with a euro sign
const (
	selectLastISO8859 = 0x0B
	selectISO8859     = 0x10
	selectUCS2        = 0x11
	selectBig5Subset  = 0x14
	selectUTF8        = 0x15

	firstControl   = 0x80
	upperHalf      = 0xA0
	firstAccent    = 0xC1
	lastAccent     = 0xCF
	lineBreak      = 0x8A
	wideControlRow = 0xE000 // where the Unicode forms put the control codes
)

// decodeText returns b as UTF-8. Characters of an unknown table become U+FFFD.
func decodeText(b []byte) string { return strings.Map(dropControl, decodeCharacters(b)) }

func decodeCharacters(b []byte) string {
	switch {
	case len(b) == 0:
		return ""
	case b[0] >= ' ':
		return decodeISO6937(b)
	case b[0] <= selectLastISO8859:
		return decodeBytes(b[1:], iso8859[b[0]+4])
	case b[0] == selectISO8859 && len(b) >= 3:
		return decodeBytes(b[3:], iso8859[b[2]])
	case b[0] == selectUCS2, b[0] == selectBig5Subset:
		return decodeUTF16(b[1:])
	case b[0] == selectUTF8:
		return string(b[1:]) // strings.Map replaces what is not UTF-8
	}
	return decodeBytes(b[1:], "")
}

// dropControl removes the codes for emphasis and makes a line break a space.
func dropControl(r rune) rune {
	code := r
	if r&^0xFF == wideControlRow {
		code = r & 0xFF
	}
	switch {
	case code < firstControl || code >= upperHalf:
		return r
	case code == lineBreak:
		return ' '
	}
	return -1
}

func decodeBytes(b []byte, upper string) string {
	table := []rune(upper)
	text := make([]rune, len(b))
	for i, c := range b {
		text[i] = lookUp(c, table)
	}
	return string(text)
}

func lookUp(c byte, upper []rune) rune {
	switch {
	case c < upperHalf:
		return rune(c)
	case len(upper) == 0:
		return utf8.RuneError
	}
	return upper[c-upperHalf]
}

// decodeISO6937 reads text in which an accent comes before its letter.
func decodeISO6937(b []byte) string {
	table := []rune(iso6937)
	var text []rune
	for i := 0; i < len(b); i++ {
		c := b[i]
		if c < firstAccent || c > lastAccent {
			text = append(text, lookUp(c, table))
			continue
		}
		i++
		if i == len(b) {
			break
		}
		if at := strings.IndexByte(accents[c].plain, b[i]); at >= 0 {
			text = append(text, []rune(accents[c].accented)[at])
		} else {
			text = append(text, lookUp(b[i], table), lookUp(c, table))
		}
	}
	return string(text)
}

func decodeUTF16(b []byte) string {
	units := make([]uint16, len(b)/2)
	for i := range units {
		units[i] = binary.BigEndian.Uint16(b[2*i:])
	}
	return string(utf16.Decode(units))
}
