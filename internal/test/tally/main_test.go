package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"example.com/aspectd/internal/test/testenv"
)

func TestTallyOfRealRuns(t *testing.T) {
	const skips = `t.Run("a", func(t *testing.T) { t.Log("x"); t.Skip("needs a box") }); t.Run("b", func(t *testing.T) { t.Skip("needs a box") })`
	for _, c := range []struct {
		body, want string
		passes     bool
	}{
		{skips, "    2 skipped: needs a box\n1 passed, 0 failed, 2 skipped\n", true},
		{`t.Error("wrong picture")`, "wrong picture", false},
		{`t.Fail()`, "failed: TestA in command-line-arguments\n0 passed, 1 failed", false},
		{`go panic("crash"); select {}`, "panic: crash", false},
		{`nonsense()`, "undefined: nonsense", false},
	} {
		file := filepath.Join(t.TempDir(), "a_test.go")
		if err := os.WriteFile(file, []byte("package a\nimport \"testing\"\nfunc TestA(t *testing.T) {"+c.body+"}"), 0o600); err != nil {
			t.Fatal(err)
		}
		events, _ := exec.Command(testenv.Tool(t, "go"), "test", "-json", "-vet=off", file).Output()
		var out strings.Builder
		if err := tally(bytes.NewReader(events), &out); (err == nil) != c.passes || !strings.Contains(out.String(), c.want) {
			t.Errorf("%s: %v:\n%s", c.body, err, &out)
		}
	}
}

func TestNoOutputIsAFailure(t *testing.T) {
	if tally(strings.NewReader(""), new(strings.Builder)) == nil {
		t.Error("a run of no tests passed")
	}
}
