package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"example.com/aspectd/internal/test/testenv"
)

// typeset returns what groff shows of a page, with single spaces between its words.
func typeset(t *testing.T, roff string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), testenv.Tool(t, "groff"), "-man", "-ww", "-Tutf8", "-P-cbou", "-rLL=200n")
	var warnings bytes.Buffer
	cmd.Stdin, cmd.Stderr = strings.NewReader(roff), &warnings
	shown, err := cmd.Output()
	if err != nil || warnings.Len() > 0 {
		t.Fatalf("groff: %v\n%s", err, &warnings)
	}
	return strings.Join(strings.Fields(string(shown)), " ")
}

func TestMarkdownReadsTheSameAsAManPage(t *testing.T) {
	const markdown = "# Title\n\n.dot and\n'quote, I²C, [boards](boards.md#wss), [time](timing.md) and [here](#a).\n\n<!-- unseen -->\n\n" +
		"## Part\n\n```sh\n./box --json 'a\\b' ~\n```\n\n1. one\n2. *two*\n\n" +
		"| Key | Means | Default |\n|---|---|---|\n| `a\\|b` | either \\| or | |\n"
	testenv.Contains(t, typeset(t, toRoff(pages[0], []byte(markdown))),
		"DESCRIPTION .dot and 'quote, I²C, boards [aspectd-board(5)], time [reference/timing.md] and here. PART",
		`./box --json 'a\b' ~ 1. one 2. two Key a|b Means: either | or SEE ALSO`)
}

func TestEveryPageTypesetsWithAllItsFlagsAndKeys(t *testing.T) {
	dir, docs := t.TempDir(), testenv.Root("docs")
	testenv.NoError(t, writeAll(os.DirFS(docs), dir))
	code := regexp.MustCompile("`([-\\w]+)`")
	for _, p := range pages {
		markdown := testenv.Must(os.ReadFile(filepath.Join(docs, p.source)))(t)
		roff := testenv.Must(os.ReadFile(filepath.Join(dir, p.file())))(t)
		shown := strings.ToLower(typeset(t, string(roff))) // headings are in capitals
		if strings.Contains(shown, "\u2010") {
			t.Errorf("%v has words that groff has hyphenated", p)
		}
		for _, match := range code.FindAllStringSubmatch(string(markdown), -1) {
			if !strings.Contains(shown, strings.ToLower(match[1])) {
				t.Errorf("%v lacks %s", p, match[0])
			}
		}
	}
}
