// Package report writes the two HTML pages: the conformance sheet, and the report
// on one recording.
//
// Each is a single file that fetches nothing and runs no script. Every picture
// is stored once, in the style sheet, and the browser crops and places it as the
// box and the television did.
package report

import (
	"bufio"
	"cmp"
	"embed"
	"fmt"
	"html/template"
	"io"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/conform/television"
	"example.com/aspectd/internal/text/plain"
)

//go:embed templates
var files embed.FS

// render writes one of the pages. Templates are parsed here, so that the
// commands which write no page do not pay for them.
func render[Page any](w io.Writer, name string, page Page) error {
	t, err := template.New(name).Funcs(template.FuncMap{
		"text": plain.Text, "join": strings.Join, "upper": strings.ToUpper,
		"number": number[int], "number64": number[int64], "count": count[int], "count64": count[int64],
		"clock": formatTime, "sentence": sentence, "television": televisionName,
	}).ParseFS(files, "templates/"+name, "templates/shared.html", "templates/*.css")
	if err != nil {
		return err
	}
	buffered := bufio.NewWriterSize(w, 64<<10)
	return cmp.Or(t.Execute(buffered, page), buffered.Flush())
}

// number writes n with its thousands apart.
func number[T int | int64](n T) string {
	digits := strconv.FormatInt(int64(n), 10)
	for i := len(digits) - 3; i > 0 && digits[i-1] != '-'; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// count writes n and a noun that takes an s.
func count[T int | int64](n T, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return number(n) + " " + noun
}

// formatTime writes a time as in 1:02.040, with hours if there are any.
func formatTime(d time.Duration) string {
	ms := d.Round(time.Millisecond).Milliseconds()
	minutes, seconds := ms/60_000, fmt.Sprintf("%02d.%03d", ms/1000%60, ms%1000)
	if minutes >= 60 {
		return fmt.Sprintf("%d:%02d:%s", minutes/60, minutes%60, seconds)
	}
	return fmt.Sprintf("%d:%s", minutes, seconds)
}

// sentence makes text plain, and gives it a capital.
func sentence(text string) string {
	text = plain.Text(text)
	_, size := utf8.DecodeRuneInString(text)
	return strings.ToUpper(text[:size]) + text[size:]
}

func televisionName(kind afd.Television, panel afd.Ratio) string {
	shape := television.Set{Kind: kind, Panel: panel}.Shape().String()
	if kind != afd.Panel16x9 {
		return shape + " SCART television"
	}
	return cmp.Or(panelNames[shape], shape) + " panel"
}

// panelNames holds the shapes that the trade does not give in their lowest terms.
var panelNames = map[string]string{"8:5": "16:10", "7:3": "21:9"}
