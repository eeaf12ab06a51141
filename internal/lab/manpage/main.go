// Manpage writes the man pages, from the reference pages of the manual. From the
// top of a clone:
//
//	go run ./internal/lab/manpage DIR
//	man -l DIR/man1/aspectctl.1
package main

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// page is one man page.
type page struct {
	name    string
	section int
	source  string // under docs/
	summary string
}

var pages = []page{
	{"aspectctl", 1, "reference/aspectctl.md", "see, simulate and test what a set-top box does with aspect ratio and AFD"},
	{"aspectd.conf", 5, "reference/aspectd.conf.md", "how the service starts aspectd"},
	{"aspectd-board", 5, "reference/boards.md", "the file that describes a box's chips to aspectd"},
	{"aspectd-console", 5, "reference/console.md", "the commands that a running aspectd takes"},
	{"aspectd-records", 5, "reference/records.md", "the JSON that aspectd and aspectctl print"},
	{"aspectd-regmap", 5, "reference/regmap.md", "a chip's registers, as a board file describes them"},
	{"aspectd-settings", 5, "reference/settings.md", "the file in which aspectd saves the viewer's choices"},
	{"aspectd-table", 5, "reference/tables.md", "the file that says how aspectd shows each format"},
	{"aspectd", 8, "reference/aspectd.md", "fit the picture to the screen, and signal its shape"},
}

// file is where the page goes in a man folder.
func (p page) file() string { return fmt.Sprintf("man%d/%s.%[1]d", p.section, p.name) }

func (p page) String() string { return fmt.Sprintf("%s(%d)", p.name, p.section) }

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: go run ./internal/lab/manpage DIR")
		os.Exit(2)
	}
	if err := writeAll(os.DirFS("docs"), os.Args[1]); err != nil {
		fmt.Fprintln(os.Stderr, "manpage:", err)
		os.Exit(1)
	}
}

func writeAll(docs fs.FS, dir string) error {
	for _, p := range pages {
		markdown, err := fs.ReadFile(docs, p.source)
		if err != nil {
			return err
		}
		path := filepath.Join(dir, p.file())
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			return err
		}
		if err := os.WriteFile(path, []byte(toRoff(p, markdown)), 0o644); err != nil {
			return err
		}
	}
	return nil
}
