package packaging

import (
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"example.com/aspectd/internal/test/testenv"
)

var (
	fencedCode = regexp.MustCompile("(?ms)^ *```.*?^ *```")
	inlineCode = regexp.MustCompile("`[^`\n]*`")
	link       = regexp.MustCompile(`(?m)(?:\]\(|\b(?:src|href)="|^\[[^\]]*\]: +)([^")\s]+)`)
	heading    = regexp.MustCompile(`(?m)^#+ +(.*?) *$`)
	// notInAnchor is what GitHub leaves out of a heading's anchor.
	notInAnchor = regexp.MustCompile(`\]\([^)]*\)|[^\pL\pN _-]`)
)

func prose(files fs.FS, page string) string {
	text, _ := fs.ReadFile(files, page) // a folder has no headings
	return fencedCode.ReplaceAllString(string(text), "")
}

func anchors(text string) (all []string) {
	seen := map[string]int{}
	for _, match := range heading.FindAllStringSubmatch(text, -1) {
		anchor := strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-")
		if seen[anchor]++; seen[anchor] > 1 {
			anchor = fmt.Sprintf("%s-%d", anchor, seen[anchor]-1)
		}
		all = append(all, anchor)
	}
	return all
}

// leadsSomewhere takes a link to another site on trust.
func leadsSomewhere(files fs.FS, page, target string) bool {
	u, err := url.Parse(target)
	if err != nil || u.Scheme != "" {
		return err == nil
	}
	if u.Path != "" {
		page = path.Join(path.Dir(page), u.Path)
	}
	_, err = fs.Stat(files, page)
	return err == nil && (u.Fragment == "" || slices.Contains(anchors(prose(files, page)), u.Fragment))
}

// brokenLinks looks at the links and images of the README and of the pages in docs.
func brokenLinks(files fs.FS) (broken []string, checked int) {
	pages, _ := fs.Glob(files, "docs/*/*.md")
	for _, page := range append(pages, "README.md") {
		for _, match := range link.FindAllStringSubmatch(inlineCode.ReplaceAllString(prose(files, page), ""), -1) {
			if checked++; !leadsSomewhere(files, page, match[1]) {
				broken = append(broken, page+": "+match[1])
			}
		}
	}
	return broken, checked
}

func checkLinks(t *testing.T, root string) {
	t.Helper()
	if broken, checked := brokenLinks(os.DirFS(root)); broken != nil || checked == 0 {
		t.Errorf("of %d links, these lead nowhere:\n%s", checked, strings.Join(broken, "\n"))
	}
}

func TestLinksOfTheManual(t *testing.T) { checkLinks(t, testenv.Root()) }

func TestBrokenLinksAreFound(t *testing.T) {
	got, _ := brokenLinks(fstest.MapFS{
		"README.md": {Data: []byte("# Top\n[a](docs/x/a.md#the-dvb-input-1) [b](docs/x/a.md#code) [c](#top) [d](https://example.com/x) `[e](f)`\n" +
			"![g](g.png) <img src=\"h.png\">\n[i]: docs/i.md\n")},
		"docs/x/a.md": {Data: []byte("## The `dvb://` input\n## The DVB input\n```\n# code\n[j](k)\n```\n[l](../../README.md#top) [m](../README.md)")},
	})
	want := []string{"docs/x/a.md: ../README.md", "README.md: docs/x/a.md#code", "README.md: g.png", "README.md: h.png", "README.md: docs/i.md"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
