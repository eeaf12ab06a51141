package tomlfile

import (
	"fmt"
	"strings"
)

// These limits apply to every TOML file. Parsing takes time and memory that grow with
// the square of these counts, so the limit on a file's size is not enough.
const (
	maxDepth     = 16    // of tables, dotted keys and arrays, taken together
	maxKeys      = 4096  // each part of a dotted key counts
	maxKeyLength = 128   // bytes in one part
	maxItems     = 16384 // in all arrays
)

// checkLimits refuses text that would be costly to parse, in one pass and fixed memory.
func checkLimits(name, text string) error {
	s := limitCounter{inKey: true}
	for at := 0; at < len(text); {
		length := tokenLength(text[at:])
		excess := s.take(text[at : at+length])
		if excess != "" {
			return fmt.Errorf("%s: line %d: %s", name, strings.Count(text[:at], "\n")+1, excess)
		}
		at += length
	}
	return nil
}

// limitCounter follows just enough of TOML to count keys, items and depth.
// It may miscount after a syntax
// error, but the parser stops there.
type limitCounter struct {
	inKey, inHeader   bool
	depth, tableDepth int
	open              []bracket
	keys, items       int
}

// bracket is an array or an inline table that has not been closed.
type bracket struct {
	isTable bool
	depth   int
}

// take counts one token, and says which limit it breaks, if any.
func (s *limitCounter) take(token string) (excess string) {
	switch c := token[0]; {
	case strings.IndexByte(punctuation, c) >= 0:
		s.punctuate(c)
	case s.inKey && len(token) > maxKeyLength:
		return fmt.Sprintf("a key is longer than the limit of %d bytes", maxKeyLength)
	case s.inKey:
		s.keys++
		s.depth++
	}
	switch {
	case max(s.depth, len(s.open)) > maxDepth:
		return fmt.Sprintf("keys and arrays are nested deeper than the limit of %d", maxDepth)
	case s.keys > maxKeys:
		return fmt.Sprintf("more keys than the limit of %d", maxKeys)
	case s.items > maxItems:
		return fmt.Sprintf("more array items than the limit of %d", maxItems)
	}
	return ""
}

func (s *limitCounter) punctuate(c byte) {
	nested := len(s.open) > 0
	switch {
	case c == '\n' && !nested:
		s.inKey, s.inHeader = true, false
		s.depth = s.tableDepth
	case c == '=':
		s.inKey = false
	case c == '[' && s.inKey && !nested:
		s.inHeader, s.depth = true, 0
	case c == ']' && s.inHeader:
		s.tableDepth = s.depth
	case c == '[':
		s.depth++
		s.items++
		s.open = append(s.open, bracket{depth: s.depth})
	case c == '{':
		s.inKey = true
		s.open = append(s.open, bracket{isTable: true, depth: s.depth})
	case (c == ']' || c == '}') && nested:
		s.inKey = false
		s.open = s.open[:len(s.open)-1]
	case c == ',' && nested:
		inner := s.open[len(s.open)-1]
		s.inKey, s.depth = inner.isTable, inner.depth
		if !inner.isTable {
			s.items++
		}
	}
}

const punctuation = " \t\r\n#.,=[]{}"

// tokenLength measures the comment, string, word or mark that starts text.
func tokenLength(text string) int {
	ends := punctuation + `"'`
	switch text[0] {
	case '"', '\'':
		return stringLength(text)
	case '#':
		ends = "\n"
	}
	if length := strings.IndexAny(text, ends); length >= 0 {
		return max(length, 1)
	}
	return len(text)
}

func stringLength(text string) int {
	quote := text[:1]
	if triple := strings.Repeat(quote, 3); strings.HasPrefix(text, triple) {
		quote = triple
	}
	for at := len(quote); at < len(text); at++ {
		switch {
		case text[at] == '\\' && quote[0] == '"':
			at++
		case len(quote) == 1 && text[at] == quote[0]:
			return at + 1
		case len(quote) == 1 && text[at] == '\n':
			return at
		case strings.HasPrefix(text[at:], quote):
			// A string of several lines may end in quotes of its own.
			return len(text) - len(strings.TrimLeft(text[at:], quote[:1]))
		}
	}
	return len(text)
}
