// Package disttest finds what make dist made, for the tests that install it.
package disttest

import (
	"cmp"
	"os"
	"path/filepath"
	"testing"

	"example.com/aspectd/internal/test/testenv"
)

// Find returns the path of the one file that matches pattern.
func Find(t testing.TB, pattern string) string {
	t.Helper()
	dist := cmp.Or(os.Getenv("DIST"), "dist")
	if !filepath.IsAbs(dist) {
		dist = testenv.Root(dist)
	}
	found, _ := filepath.Glob(filepath.Join(dist, pattern))
	if len(found) != 1 {
		t.Fatalf("make dist should have made one %s in %s, not %v", pattern, dist, found)
	}
	return found[0]
}
