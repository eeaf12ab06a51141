// Package plain makes text from a stream or a user safe to print.
package plain

import (
	"strings"
	"unicode"
)

// Text replaces whatever a terminal, a log or an XML reader would act on:
// control characters, line breaks, bidirectional overrides and broken UTF-8.
func Text(s string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return unicode.ReplacementChar
		}
		return r
	}, s)
}

// Lines is like Text, but keeps the line breaks of a message and turns its tabs into spaces.
func Lines(s string) string {
	lines := strings.Split(s, "\n")
	for i, line := range lines {
		lines[i] = Text(strings.ReplaceAll(line, "\t", "    "))
	}
	return strings.Join(lines, "\n")
}
