package judge

import (
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"example.com/aspectd/internal/test/testenv"
)

const module = "example.com/aspectd/"

// vocabulary is all that the judge, the television and the test card may use of
// the rest of the project: words for what is sent and seen, and no decision.
var vocabulary = map[string]*regexp.Regexp{
	"afd": regexp.MustCompile(`^(Format|Ratio|Bars|Code|Aspect\w*|Viewer|Signalled|Finished|Stretch|Zoom\w*|Prefer\w+|Television|Panel16x9|SCART\w+|` +
		`None|Unknown|Wider|Top\d\w+|Centre\d\w+)$`),
	"scaler":                          regexp.MustCompile(`^(Size|Rect)$`),
	"hal/sim":                         regexp.MustCompile(`^State$`),
	"wss":                             regexp.MustCompile(``),
	"internal/text/enum":              regexp.MustCompile(``),
	"internal/lab/conform/television": regexp.MustCompile(``),
	"internal/lab/gen/testcard":       regexp.MustCompile(``),
}

// decisions are the methods and functions by which the firmware makes up its mind.
var decisions = regexp.MustCompile(`^(Lookup|Effective|Compute|Compose|FromWSS|ToWSS|Scaling)$`)

// inspect visits each selector in a package, with the project's package that it names, if any.
func inspect(t *testing.T, dir string, visit func(at token.Position, pkg, name string, called bool)) {
	t.Helper()
	paths, _ := filepath.Glob(testenv.Root(dir, "*.go"))
	if len(paths) == 0 {
		t.Fatalf("no source in %s", dir)
	}
	for _, path := range paths {
		if strings.HasSuffix(path, "_test.go") {
			continue
		}
		positions := token.NewFileSet()
		file := testenv.Must(parser.ParseFile(positions, path, nil, 0))(t)
		imports, calls := projectImports(t, file), map[ast.Node]bool{}
		ast.Inspect(file, func(n ast.Node) bool {
			switch n := n.(type) {
			case *ast.CallExpr:
				calls[n.Fun] = true
			case *ast.SelectorExpr:
				pkg := ""
				if x, ok := n.X.(*ast.Ident); ok {
					pkg = imports[x.Name]
				}
				visit(positions.Position(n.Pos()), pkg, n.Sel.Name, calls[n])
			}
			return true
		})
	}
}

func projectImports(t *testing.T, file *ast.File) map[string]string {
	imports := map[string]string{}
	for _, spec := range file.Imports {
		if path, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module); ours {
			if imports[filepath.Base(path)] = path; spec.Name != nil {
				t.Errorf("%s is imported under another name", path)
			}
		}
	}
	return imports
}

func TestTheJudgeKnowsNoTableAndNoRectangleCode(t *testing.T) {
	for _, dir := range []string{"internal/lab/conform/judge", "internal/lab/conform/television", "internal/lab/gen/testcard"} {
		inspect(t, dir, func(at token.Position, pkg, name string, _ bool) {
			if words := vocabulary[pkg]; decisions.MatchString(name) || pkg != "" && (words == nil || !words.MatchString(name)) {
				t.Errorf("%v uses %s %s", at, pkg, name)
			}
		})
	}
}

// The harness hands the table to the firmware, and reads only its name and its television.
func TestTheHarnessDoesNotAskTheTable(t *testing.T) {
	inspect(t, "internal/lab/conform", func(at token.Position, pkg, name string, called bool) {
		if decisions.MatchString(name) || called && (name == "Plan" || name == "Source" || name == "Pin8" || pkg == "scaler") {
			t.Errorf("%v uses %s %s", at, pkg, name)
		}
	})
}
