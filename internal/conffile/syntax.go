package conffile

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"example.com/aspectd/internal/text/textfile"
)

// The syntax accepts the assignments of both a shell and systemd's EnvironmentFile:
//
//	# a comment, or ; a comment
//	export NAME = "double quotes, with \" and $EARLIER"   # a comment
//	NAME='single quotes'
//	NAME=bare text, in which & and spaces are plain, \
//	     and which may go on
//
// Nothing is ever run.

const (
	blanks = " \t"
	// maxValue is the longest value, in bytes. It stops a value that doubles itself on each line.
	maxValue = 4096
)

var (
	errUnclosed = errors.New("a quote is not closed")
	errCommand  = errors.New("commands are not run; put a plain $ or ` in single quotes")
)

type fileLine struct {
	path string
	line int
}

func (p fileLine) String() string { return fmt.Sprintf("%s:%d", p.path, p.line) }

type assignment struct {
	value    string
	at       fileLine
	expanded bool // another value has used it
}

// assignments holds the last assignment to each name. The keys are in upper case.
type assignments map[string]*assignment

func (all assignments) parse(path string, data []byte) error {
	text, err := textfile.Decode(data)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	p := fileParser{all: all, rest: text}
	for at := (fileLine{path, 1}); p.rest != ""; {
		before := p.rest
		if err := p.statement(at); err != nil {
			return fmt.Errorf("%s: %w", at, err)
		}
		at.line += strings.Count(before[:len(before)-len(p.rest)], "\n")
	}
	return nil
}

// fileParser works through one file.
type fileParser struct {
	all  assignments
	rest string
	out  []byte // the value so far
}

// statement takes one assignment, or the rest of a line that holds none.
func (p *fileParser) statement(at fileLine) error {
	name, rest, ok := cutAssignment(p.rest)
	if !ok {
		var line string
		line, p.rest, _ = strings.Cut(p.rest, "\n")
		line = strings.TrimSpace(line)
		isComment := strings.HasPrefix(line, "#") || strings.HasPrefix(line, ";")
		if line != "" && !isComment {
			return fmt.Errorf(`%.40q is not of the form NAME="value"`, line)
		}
		return nil
	}
	p.rest, p.out = rest, nil
	err := p.value()
	if err == nil {
		err = checkValue(string(p.out))
	}
	if err != nil {
		return fmt.Errorf("%.40s: %w", name, err)
	}
	p.all[name] = &assignment{value: string(p.out), at: at}
	return nil
}

func checkValue(value string) error {
	switch {
	case len(value) > maxValue:
		return fmt.Errorf("the value is longer than %d bytes", maxValue)
	case strings.ContainsRune(value, unicode.ReplacementChar):
		return errors.New("the value is not UTF-8")
	case strings.IndexAny(value, "“”„‘’") == 0:
		return errors.New(`the quotes are curly; type them as "`)
	}
	return nil
}

// cutAssignment takes "NAME=" from the start of text.
func cutAssignment(text string) (name, rest string, ok bool) {
	name, rest = cutName(strings.TrimLeft(text, blanks))
	if name == "EXPORT" {
		name, rest = cutName(strings.TrimLeft(rest, blanks))
	}
	rest, ok = strings.CutPrefix(strings.TrimLeft(rest, blanks), "=")
	return name, rest, ok && name != ""
}

func cutName(text string) (name, rest string) {
	rest = strings.TrimLeftFunc(text, func(r rune) bool {
		isAlphanumeric := unicode.IsLetter(r) || unicode.IsDigit(r)
		return r == '_' || (isAlphanumeric && r <= unicode.MaxASCII)
	})
	return strings.ToUpper(text[:len(text)-len(rest)]), rest
}

func startsSetting(text string) bool {
	name, _, ok := cutAssignment(text)
	return ok && slices.Contains(names, name)
}

// value reads up to the end of the line, a comment or another setting.
func (p *fileParser) value() (err error) {
	for first := true; err == nil; first = false {
		gap := p.takeGap()
		if p.atEndOfValue(gap != "") {
			return nil
		}
		if !first {
			p.out = append(p.out, gap...)
		}
		c := p.take()
		if c == '"' || c == '\'' {
			err = p.quoted(c)
		} else {
			err = p.character(c, false)
		}
	}
	return err
}

// takeGap takes the blanks and semicolons that come next. They belong to a value only if they are inside it.
func (p *fileParser) takeGap() string {
	before := p.rest
	p.rest = strings.TrimLeft(p.rest, blanks+";")
	return before[:len(before)-len(p.rest)]
}

// atEndOfValue reports whether the line ends here. After a gap, a comment or another setting ends the value too.
func (p *fileParser) atEndOfValue(afterGap bool) bool {
	if p.rest == "" || p.rest[0] == '\n' {
		return true
	}
	return afterGap && (p.rest[0] == '#' || startsSetting(p.rest))
}

func (p *fileParser) take() byte {
	c := p.rest[0]
	p.rest = p.rest[1:]
	return c
}

// quoted reads up to the closing quote. That may be on a later line, but not beyond the next setting.
func (p *fileParser) quoted(quote byte) error {
	for p.rest != "" {
		c := p.take()
		switch {
		case c == quote:
			return nil
		case c == '\n' && startsSetting(p.rest):
			return errUnclosed
		case quote == '\'':
			p.out = append(p.out, c)
		default:
			if err := p.character(c, true); err != nil {
				return err
			}
		}
	}
	return errUnclosed
}

// character adds c, or the escape or the reference that it starts.
func (p *fileParser) character(c byte, inQuotes bool) error {
	switch {
	case c == '`':
		return errCommand
	case c == '$':
		return p.expand()
	case c == '\\' && p.canEscapeNext(inQuotes):
		c = p.take()
		if c == '\n' { // the value goes on in the next line
			return nil
		}
	}
	p.out = append(p.out, c)
	return nil
}

// canEscapeNext reports whether a backslash escapes the next character. In double quotes only a few can be escaped.
func (p *fileParser) canEscapeNext(inQuotes bool) bool {
	if p.rest == "" {
		return false
	}
	return !inQuotes || strings.IndexByte("\"\\`$\n", p.rest[0]) >= 0
}

// expand reads the name after a $, and adds that name's value.
func (p *fileParser) expand() error {
	rest, braced := strings.CutPrefix(p.rest, "{")
	name, rest := cutName(rest)
	switch {
	case braced && !strings.HasPrefix(rest, "}"):
		return errors.New("only $NAME and ${NAME} are understood")
	case braced:
		rest = rest[1:]
	case strings.HasPrefix(p.rest, "("):
		return errCommand
	case name == "":
		p.out = append(p.out, '$')
		return nil
	}
	earlier := p.all[name]
	if earlier == nil {
		return fmt.Errorf("$%.40s has not been set; put a plain $ in single quotes", name)
	}
	earlier.expanded = true
	p.rest = rest
	p.out = append(p.out, earlier.value...)
	return checkValue(string(p.out))
}

// split cuts OPTIONS into words. Quotes keep a word's spaces, as under systemd;
// one that is never closed is an apostrophe.
func split(text string) (words []string) {
	for text = strings.TrimSpace(text); text != ""; text = strings.TrimSpace(text) {
		var word string
		for text != "" && !strings.ContainsRune(blanks+"\n", rune(text[0])) {
			first := text[:1]
			isQuote := first == `"` || first == "'"
			inside, after, closed := strings.Cut(text[1:], first)
			if isQuote && closed {
				word, text = word+inside, after
			} else {
				word, text = word+first, text[1:]
			}
		}
		words = append(words, word)
	}
	return words
}
