package style

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/aspectd/internal/test/testenv"
)

const (
	crowdedCondition = "three of && and ||: name the conditions"
	mixedCondition   = "&& mixed with ||: name one side"
	crowdedValues    = "three assignments: give each a line"
	effectInHeader   = "a change in the header: make it on the line before"
)

// checker collects the crowded lines of one file.
type checker struct {
	files     *token.FileSet
	operators map[int]int // how many of && and || each line has
	findings  []string
}

// check returns the findings in one file.
func check(t *testing.T, path, source string) []string {
	t.Helper()
	c := checker{files: token.NewFileSet(), operators: map[int]int{}}
	file, err := parser.ParseFile(c.files, path, source, parser.SkipObjectResolution)
	testenv.NoError(t, err)
	ast.Inspect(file, c.visit)
	return c.findings
}

func (c *checker) reportIf(found bool, at token.Pos, finding string) {
	if found {
		c.findings = append(c.findings, fmt.Sprintf("%v: %s", c.files.Position(at), finding))
	}
}

func (c *checker) visit(node ast.Node) bool {
	switch node := node.(type) {
	case *ast.BinaryExpr:
		c.condition(node)
	case *ast.AssignStmt:
		c.reportIf(len(node.Rhs) >= 3, node.Pos(), crowdedValues)
	case *ast.ValueSpec:
		c.reportIf(len(node.Values) >= 3, node.Pos(), crowdedValues)
	case *ast.IfStmt:
		c.header(node.Init)
	case *ast.SwitchStmt:
		c.header(node.Init)
	}
	return true
}

func (c *checker) condition(e *ast.BinaryExpr) {
	if e.Op != token.LAND && e.Op != token.LOR {
		return
	}
	line := c.files.Position(e.OpPos).Line
	c.operators[line]++
	c.reportIf(c.operators[line] == 3, e.OpPos, crowdedCondition)
	c.reportIf(e.Op == token.LOR && (isAnd(e.X) || isAnd(e.Y)), e.OpPos, mixedCondition)
}

func isAnd(e ast.Expr) bool {
	binary, ok := e.(*ast.BinaryExpr)
	return ok && binary.Op == token.LAND
}

// header allows only a declaration, as in "if err := f(); err != nil".
func (c *checker) header(init ast.Stmt) {
	if init == nil {
		return
	}
	assignment, ok := init.(*ast.AssignStmt)
	c.reportIf(!ok || assignment.Tok != token.DEFINE, init.Pos(), effectInHeader)
}

func TestOneThoughtToALine(t *testing.T) {
	const root = "../../.."
	checked := 0
	testenv.NoError(t, filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && path != root && strings.HasPrefix(entry.Name(), "."):
			return fs.SkipDir
		case !strings.HasSuffix(path, ".go"), strings.HasSuffix(path, "_test.go"), strings.Contains(path, "testdata"):
			return nil
		}
		checked++
		for _, finding := range check(t, path, string(testenv.Must(os.ReadFile(path))(t))) {
			t.Error(finding)
		}
		return nil
	}))
	if checked == 0 {
		t.Error("no file was found")
	}
}

func TestCrowdedLinesAreFound(t *testing.T) {
	for statement, want := range map[string]string{
		"_ = a && b && c && d":  crowdedCondition,
		"_ = a || b && c":       mixedCondition,
		"a, b, c = 1, 2, 3":     crowdedValues,
		"var a, b, c = 1, 2, 3": crowdedValues,
		"if a.n++; a.n > 1 {}":  effectInHeader,
		"switch a = f(); a {}":  effectInHeader,
	} {
		findings := check(t, "a.go", "package a; func _() { "+statement+" }")
		if !slices.ContainsFunc(findings, func(f string) bool { return strings.HasSuffix(f, want) }) {
			t.Errorf("%s: got %q, want %q", statement, findings, want)
		}
	}
}
