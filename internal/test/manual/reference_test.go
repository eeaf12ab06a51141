package manual

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/internal/console"
	"example.com/aspectd/internal/test/testenv"
)

func read(t *testing.T, elem ...string) string {
	t.Helper()
	return string(testenv.Must(os.ReadFile(testenv.Root(elem...)))(t))
}

func reference(t *testing.T, name string) string {
	t.Helper()
	return read(t, "docs", "reference", name)
}

// checkListed wants each name in the pages. The pattern says where, with NAME in its place.
func checkListed(t *testing.T, names []string, pattern string, pages ...string) {
	t.Helper()
	if len(names) == 0 {
		t.Fatal("found no names to look for")
	}
	var text strings.Builder
	for _, page := range pages {
		text.WriteString(reference(t, page))
	}
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		listed := regexp.MustCompile(strings.ReplaceAll(pattern, "NAME", regexp.QuoteMeta(name)))
		if !listed.MatchString(text.String()) {
			t.Errorf("%s is not in %s", name, strings.Join(pages, " or "))
		}
	}
}

const (
	asRow = "(?m)^\\| `NAME[ `]"
	asKey = "`NAME[ `]|\\bNAME = |[[.]NAME[].]"
)

func TestReferenceHasEveryConsoleCommand(t *testing.T) {
	var names []string
	for _, line := range testenv.Must(console.Do(nil, "help"))(t) {
		names = append(names, strings.Fields(line)[0])
	}
	checkListed(t, names, asRow, "console.md")
}

func TestReferenceHasEveryNameOfTheConfiguration(t *testing.T) {
	var names []string
	for _, match := range regexp.MustCompile(`(?m)^(\w+)=`).FindAllStringSubmatch(read(t, "packaging", "aspectd.conf"), -1) {
		names = append(names, match[1])
	}
	checkListed(t, names, asRow, "aspectd.conf.md")
}

// acceptedKeys puts a wrong key into each table of a TOML file in turn, and
// collects the keys that the parser's errors offer in its place.
func acceptedKeys(source string, parse func([]byte) error) []string {
	const wrong = "qqqqqqqqqqqqqqqqqqqq = 1"
	var keys []string
	for _, opening := range regexp.MustCompile(`(?m)\A|^\[.*\n|\{ `).FindAllStringIndex(source, -1) {
		before, after := source[:opening[1]], source[opening[1]:]
		separator := "\n"
		if strings.HasSuffix(before, "{ ") {
			separator = ", "
		}
		err := parse([]byte(before + wrong + separator + after))
		if err == nil {
			continue // it fell into a comment, or into a table of free names
		}
		_, offered, _ := strings.Cut(err.Error(), "unknown key: use ")
		keys = append(keys, strings.Fields(strings.NewReplacer(",", "", " or ", " ").Replace(offered))...)
	}
	return keys
}

func TestReferenceHasEveryKeyOfABoard(t *testing.T) {
	parse := func(data []byte) error {
		_, err := boards.Parse("board", data)
		return err
	}
	keys := tagged(t, "toml", "boards", "hal")
	for _, name := range boards.Names() {
		source, _ := boards.Source(name)
		keys = append(keys, acceptedKeys(string(source), parse)...)
	}
	if !slices.Contains(keys, "verify") {
		t.Fatalf("the parser offered no keys of a part: %v", keys)
	}
	checkListed(t, keys, asKey, "boards.md", "regmap.md")
}

func TestReferenceHasEveryKeyOfATable(t *testing.T) {
	keys := acceptedKeys(read(t, "afd", "tables", "scart-4x3.toml"), func(data []byte) error {
		_, err := afd.ParseTable("table", data)
		return err
	})
	checkListed(t, keys, asRow, "tables.md")
}

func TestReferenceHasEveryKeyOfTheSettings(t *testing.T) {
	checkListed(t, tagged(t, "toml", "internal/settings"), asRow, "settings.md")
}

// recordFolders hold the types that are printed as JSON.
var recordFolders = []string{
	"afd", "boards", "daemon", "firmware", "scaler", "hal/sim", "hal/chip/note.go", "internal/console/status.go", "internal/event",
	"internal/media", "internal/lab/budget", "internal/lab/command", "internal/lab/conform", "internal/lab/gen",
}

func TestReferenceHasEveryFieldOfARecord(t *testing.T) {
	checkListed(t, tagged(t, "json", recordFolders...), "`NAME`", "records.md")
}

func TestReferenceHasEveryRecord(t *testing.T) {
	// A record is a struct whose first field is "type", which its literals set.
	isRecord := map[string]bool{}
	eachNode(t, recordFolders, func(spec *ast.TypeSpec) {
		if record, ok := spec.Type.(*ast.StructType); ok && record.Fields.NumFields() > 0 {
			isRecord[spec.Name.Name] = isRecord[spec.Name.Name] || tagOf(record.Fields.List[0], "json") == "type"
		}
	})
	var types []string
	eachNode(t, recordFolders, func(literal *ast.CompositeLit) {
		name := literal.Type
		if qualified, ok := name.(*ast.SelectorExpr); ok {
			name = qualified.Sel
		}
		if name, ok := name.(*ast.Ident); ok && isRecord[name.Name] {
			types = append(types, firstString(literal)...)
		}
	})
	checkListed(t, types, asRow, "records.md")
}

// firstString returns the value of a literal's first field, if that is a string.
func firstString(literal *ast.CompositeLit) []string {
	if len(literal.Elts) == 0 {
		return nil
	}
	first := literal.Elts[0]
	if keyed, ok := first.(*ast.KeyValueExpr); ok {
		first = keyed.Value
	}
	if value, ok := first.(*ast.BasicLit); ok && value.Kind == token.STRING {
		return []string{strings.Trim(value.Value, `"`)}
	}
	return nil
}

// tagged returns the names that struct tags of one kind give to fields.
func tagged(t *testing.T, kind string, folders ...string) []string {
	var names []string
	eachNode(t, folders, func(field *ast.Field) {
		if name := tagOf(field, kind); name != "" && name != "-" {
			names = append(names, name)
		}
	})
	return names
}

func tagOf(field *ast.Field, kind string) string {
	if field.Tag == nil {
		return ""
	}
	tag := reflect.StructTag(strings.Trim(field.Tag.Value, "`"))
	name, _, _ := strings.Cut(tag.Get(kind), ",")
	return name
}

// eachNode visits every N in the Go source under some folders, leaving out tests.
func eachNode[N ast.Node](t *testing.T, folders []string, visit func(N)) {
	t.Helper()
	visitFile := func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".go" || strings.HasSuffix(path, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		for node := range ast.Preorder(file) {
			if wanted, ok := node.(N); ok {
				visit(wanted)
			}
		}
		return nil
	}
	for _, folder := range folders {
		testenv.NoError(t, filepath.WalkDir(testenv.Root(folder), visitFile))
	}
}
