package main

import (
	"fmt"
	"path"
	"strings"
	"unicode"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/extension"
	tables "github.com/yuin/goldmark/extension/ast"
	"github.com/yuin/goldmark/text"
	"github.com/yuin/goldmark/util"
)

// noHyphenation keeps a flag or a key from being split between lines.
const noHyphenation = ".nr HY 0\n.nh"

// converter turns one page of Markdown into the macros of man(7).
type converter struct {
	page     page
	markdown []byte
	roff     strings.Builder
}

func toRoff(p page, markdown []byte) string {
	c := &converter{page: p, markdown: markdown}
	c.request(`.TH %s %d "" aspectd`, strings.ToUpper(p.name), p.section)
	c.request(noHyphenation)
	c.request(".ad l")
	c.request(".SH NAME")
	c.line(escape(p.name + " - " + p.summary))

	parser := goldmark.New(goldmark.WithExtensions(extension.Table)).Parser()
	for _, block := range children(parser.Parse(text.NewReader(markdown))) {
		c.block(block)
	}
	c.seeAlso()
	return c.roff.String()
}

func (c *converter) request(format string, values ...any) {
	fmt.Fprintf(&c.roff, format+"\n", values...)
}

// line writes text. One that starts with a dot would be taken for a request.
func (c *converter) line(escaped string) {
	if strings.HasPrefix(escaped, ".") {
		c.roff.WriteString(`\&`)
	}
	c.roff.WriteString(escaped + "\n")
}

func (c *converter) block(node ast.Node) {
	switch node := node.(type) {
	case *ast.Heading:
		c.heading(node)
	case *ast.FencedCodeBlock:
		c.example(node)
	case *ast.List:
		c.list(node)
	case *tables.Table:
		c.table(node)
	case *ast.Paragraph:
		c.request(".PP")
		c.line(c.inline(node))
	}
}

func (c *converter) heading(node *ast.Heading) {
	switch node.Level {
	case 1:
		c.request(".SH DESCRIPTION")
	case 2:
		title := strings.ReplaceAll(string(node.Lines().Value(c.markdown)), "`", "")
		c.request(".SH")
		c.line(escape(strings.ToUpper(title)))
	default:
		c.request(".SS")
		c.line(c.inline(node))
	}
}

func (c *converter) example(node *ast.FencedCodeBlock) {
	c.request(".PP\n.RS 4\n.EX")
	for line := range strings.Lines(string(node.Lines().Value(c.markdown))) {
		c.line(escape(strings.TrimSuffix(line, "\n")))
	}
	c.request(".EE\n.RE")
	c.request(noHyphenation) // .EE turns it on again
}

func (c *converter) list(node *ast.List) {
	for i, item := range children(node) {
		if node.IsOrdered() {
			c.request(".IP %d. 4", node.Start+i)
		} else {
			c.request(`.IP \(bu 2`)
		}
		c.line(c.inline(item))
	}
}

// table makes a tagged paragraph of each row, since ours are too wide for a
// terminal. Beyond two columns, each cell is labelled with its heading.
func (c *converter) table(node *tables.Table) {
	rows := children(node)
	headings := c.cells(rows[0])
	labelled := len(headings) > 2
	if !labelled {
		c.request(".TP")
		c.line(`\fI` + headings[0] + `\fR`)
		c.line(`\fI` + headings[len(headings)-1] + `\fR`)
	}
	if labelled && headings[0] != "" {
		c.request(".PP")
		c.line(`\fI` + headings[0] + `\fR`)
	}
	for _, row := range rows[1:] {
		cells := c.cells(row)
		c.request(".TP")
		c.line(cells[0])
		for column := 1; column < len(cells); column++ {
			cell := cells[column]
			if cell == "" {
				continue
			}
			if labelled {
				cell = `\fI` + headings[column] + `:\fR ` + cell
			}
			c.line(cell)
			c.request(".br")
		}
	}
}

func (c *converter) cells(row ast.Node) []string {
	var cells []string
	for _, cell := range children(row) {
		cells = append(cells, c.inline(cell))
	}
	return cells
}

// inline returns all the text inside a node, on one line.
func (c *converter) inline(parent ast.Node) string {
	var all strings.Builder
	for _, node := range children(parent) {
		all.WriteString(c.span(node))
	}
	return all.String()
}

func (c *converter) span(node ast.Node) string {
	switch node := node.(type) {
	case *ast.Text:
		words := node.Value(c.markdown)
		if !node.IsRaw() {
			words = util.UnescapePunctuations(words)
		}
		if node.SoftLineBreak() {
			return escape(string(words)) + " "
		}
		return escape(string(words))
	case *ast.CodeSpan:
		return `\fB` + c.inline(node) + `\fR`
	case *ast.Emphasis:
		return `\fI` + c.inline(node) + `\fR`
	case *ast.Link:
		return c.inline(node) + escape(c.pointer(string(node.Destination)))
	case *ast.Image:
		return ""
	}
	return c.inline(node)
}

// pointer stands in for a link to another page: it names the man page, or else the file.
func (c *converter) pointer(destination string) string {
	file, _, _ := strings.Cut(destination, "#")
	if file == "" || strings.Contains(file, "://") {
		return ""
	}
	file = path.Join(path.Dir(c.page.source), file)
	for _, other := range pages {
		if other.source == file {
			return fmt.Sprintf(" [%v]", other)
		}
	}
	return " [" + file + "]"
}

func (c *converter) seeAlso() {
	var others []string
	for _, other := range pages {
		if other != c.page {
			others = append(others, other.String())
		}
	}
	c.request(".SH SEE ALSO")
	c.line(escape(strings.Join(others, ", ")))
	c.request(".PP")
	c.line("A file named in square brackets is in share/doc/aspectd/docs, with the rest of the manual.")
}

// literals keeps roff from reading these characters, or from printing them in
// a form that a shell would not take.
var literals = map[rune]string{'\\': `\e`, '-': `\-`, '\'': `\(aq`, '`': `\(ga`, '^': `\(ha`, '~': `\(ti`}

func escape(words string) string {
	var escaped strings.Builder
	for _, r := range words {
		switch {
		case literals[r] != "":
			escaped.WriteString(literals[r])
		case r > unicode.MaxASCII:
			fmt.Fprintf(&escaped, `\[u%04X]`, r)
		default:
			escaped.WriteRune(r)
		}
	}
	return escaped.String()
}

func children(parent ast.Node) []ast.Node {
	var all []ast.Node
	for node := parent.FirstChild(); node != nil; node = node.NextSibling() {
		all = append(all, node)
	}
	return all
}
