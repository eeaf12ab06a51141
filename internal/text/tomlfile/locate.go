package tomlfile

import (
	"sort"
	"strconv"

	"github.com/pelletier/go-toml/v2/unstable"
)

// locator notes the line of every path in a document.
type locator struct {
	lines    map[string]int
	newlines []int
	lengths  map[string]int // of each array of tables so far
}

// locateKeys returns the line of every path. The text must be known to be good TOML.
func locateKeys(text []byte) map[string]int {
	l := locator{lines: map[string]int{}, lengths: map[string]int{}}
	for offset, c := range text {
		if c == '\n' {
			l.newlines = append(l.newlines, offset)
		}
	}
	var parser unstable.Parser
	parser.Reset(text)
	table := ""
	for parser.NextExpression() {
		if node := parser.Expression(); node.Kind == unstable.KeyValue {
			l.value(l.key(table, node), node.Value())
		} else {
			table = l.key("", node)
		}
	}
	return l.lines
}

// key follows the dotted key of node from path, and returns where it leads.
func (l *locator) key(path string, node *unstable.Node) string {
	for parts := node.Key(); parts.Next(); {
		path = join(path, FoldKey(string(parts.Node().Data)))
		l.note(path, parts.Node())
		if node.Kind == unstable.ArrayTable && parts.IsLast() {
			l.lengths[path]++
		}
		if length := l.lengths[path]; length > 0 {
			path = join(path, strconv.Itoa(length-1))
			l.note(path, parts.Node())
		}
	}
	return path
}

func (l *locator) value(path string, node *unstable.Node) {
	l.note(path, node)
	index := 0
	for children := node.Children(); children.Next(); index++ {
		if child := children.Node(); child.Kind == unstable.KeyValue {
			l.value(l.key(path, child), child.Value())
		} else {
			l.value(join(path, strconv.Itoa(index)), child)
		}
	}
}

func (l *locator) note(path string, node *unstable.Node) {
	if l.lines[path] == 0 && node.Raw.Length > 0 {
		l.lines[path] = sort.SearchInts(l.newlines, int(node.Raw.Offset)) + 1
	}
}
