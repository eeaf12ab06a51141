package command

import (
	"encoding/xml"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/cli"
)

// judgedCase is a "case" record.
type judgedCase struct {
	Name, Verdict, Conversion, Display, WSS, Table, Preference string

	Legacy   *int `json:"afd_3bit"`
	Findings []struct{ Check, Verdict, Text string }
}

type junitFile struct {
	Tests    int `xml:"tests,attr"`
	Failures int `xml:"failures,attr"`
	Suites   []struct {
		Properties []struct {
			Value string `xml:"value,attr"`
		} `xml:"properties>property"`
		Cases []struct {
			Name    string   `xml:"name,attr"`
			Failure []string `xml:"failure"`
		} `xml:"testcase"`
	} `xml:"testsuite"`
}

func wantPhrases(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("no %q in:\n%.3000s", phrase, text)
		}
	}
}

func TestConformSummary(t *testing.T) {
	wantPhrases(t, succeed(t, "conform", "--case", "codes"),
		"panel-16x9, scart-16x9, scart-4x3", "PASS: 102 of 102 cases passed", "simulated television", "not DTG certification")

	got := invoke(t, nil, "conform", "--case", "codes,viewer/panel-16x9/mode-4:3/afd-11,viewer/panel-16x9/mode-16:9/afd-11", "--geometry", "trimmed")
	if got.code != cli.Failure || strings.Count(got.stdout, "\nFAIL ") != 10 {
		t.Errorf("%+v", got)
	}
	wantPhrases(t, got.stdout, "FAIL codes/panel-16x9/4:3/afd-11", "AFD 11 (3-bit 3)", "circles are 9.6 % too wide", "1 more failed", "FAIL: 105 of 116")
}

func TestConformJSON(t *testing.T) {
	output := succeed(t, "conform", "--json", "--table", "scart-4x3", "--case", "codes/16:9/afd-14,codes/4:3/afd-2", "--tolerance", "0.9%")
	cases := recordsOf[judgedCase](t, "case", output)
	if len(cases) != 2 || cases[1].Legacy != nil {
		t.Fatalf("%+v", cases)
	}
	if c := cases[0]; *c.Legacy != 6 || c.Display != "4:3" || c.WSS != "1000" || c.Verdict != "pass" || len(c.Findings) != 9 {
		t.Errorf("%+v", c)
	}
	wantPhrases(t, output, `"tolerance":0.9`, `"judged":"screen"`, `{"type":"result","verdict":"pass","cases":2,"failed":0`,
		"takes the 14:9 centre and adds bars above and below")
}

func TestConformAWrongTableWithHostileNames(t *testing.T) {
	table, _ := afd.LoadTable("panel-16x9")
	dir := t.TempDir()
	path, junit, sheet := filepath.Join(dir, "<b>&\x1b[2J.toml"), filepath.Join(dir, "r.xml"), filepath.Join(dir, "r.html")
	if err := os.WriteFile(path, []byte(strings.Replace(table.Source(), `"type3"`, `"type2"`, 1)), 0o600); err != nil {
		t.Fatal(err)
	}
	got := invoke(t, nil, "conform", "--table", path, "--case", "codes/afd-2,codes/afd-3", "--junit", junit, "--report", sheet, "--product", "<i>\"x\"\x1b[0m")
	if got.code != cli.Failure || !strings.Contains(got.stderr, "1 of 4 cases failed") {
		t.Fatalf("%+v", got)
	}
	for _, text := range []string{got.stdout, string(contentsOf(t, junit)), string(contentsOf(t, sheet))} {
		wantPhrases(t, text, "loses 72 lines at the top")
		if strings.Contains(text, "\x1b") {
			t.Error("an escape character gets through")
		}
	}

	var file junitFile
	if err := xml.Unmarshal(contentsOf(t, junit), &file); err != nil || file.Tests != 4 || file.Failures != 1 {
		t.Fatalf("%+v, %v", file, err)
	}
	wantPhrases(t, file.Suites[0].Properties[0].Value, `<i>"x"`)
	for _, c := range file.Suites[0].Cases {
		if wrong := strings.HasSuffix(c.Name, "4:3/afd-2"); wrong != (c.Failure != nil) || !strings.Contains(c.Name, "<b>&") {
			t.Errorf("%+v", c)
		}
	}
}

func TestConformList(t *testing.T) {
	if got, want := succeed(t, "conform", "--list", "--case", "sizes/scart-4x3/352x480/afd-8"),
		"sizes/scart-4x3/352x480/16:9/afd-8\nsizes/scart-4x3/352x480/4:3/afd-8\n"; got != want {
		t.Errorf("%q", got)
	}
}

func TestConformKeepsTheSummaryWhenAFileCannotBeWritten(t *testing.T) {
	got := invoke(t, nil, "conform", "--case", "codes/afd-8", "--junit", filepath.Join(t.TempDir(), "absent", "r.xml"))
	if got.code != cli.Failure || !strings.Contains(got.stdout, "PASS: 6 of 6") || !strings.Contains(got.stderr, "absent") {
		t.Errorf("%+v", got)
	}
}

func TestConformWrongUsage(t *testing.T) {
	t.Chdir(t.TempDir())
	for args, want := range map[string]string{
		"--case nothing":                             `no case matches "nothing"`,
		"--tolerance -1":                             "not a percentage",
		"--socket s":                                 "give --send too",
		"--send 127.0.0.1 --socket s":                "--send",
		"--junit r --report ./r":                     "named twice",
		"--table t.toml --junit t.toml":              "named twice",
		"--send udp://127.0.0.1:9 --socket s --list": "does not go with --send",
	} {
		if got := invoke(t, nil, strings.Fields("conform "+args)...); got.code != cli.WrongUsage || !strings.Contains(got.stderr, want) {
			t.Errorf("%s: %+v, want %q", args, got, want)
		}
	}
}
