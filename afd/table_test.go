package afd_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/scaler"
)

var (
	frames      = []afd.Aspect{afd.Aspect4x3, afd.Aspect16x9}
	preferences = []afd.Preference{afd.PreferAuto, afd.PreferLetterbox, afd.Prefer14x9, afd.PreferCutOut}
	hd          = scaler.Size{W: 1920, H: 1080}
)

func load(t testing.TB, name string) *afd.Table {
	t.Helper()
	table, err := afd.LoadTable(name)
	if err != nil {
		t.Fatal(err)
	}
	return table
}

// column is what a frame's codes lead to; afd.None stands for the others too.
type column map[afd.Code]string

func TestEveryCell(t *testing.T) {
	const (
		wide, narrow, fourteen = "letterbox-16x9 full 1101 12 V", "type1 full 0001 12 V", "letterbox-14x9 full 1000 12 V"
		zoomed                 = "type2 full 1110 6 V"
	)
	signalled := column{
		2: "none full 0010 12 V", 3: "none full 0100 12 V", 4: "none full 1011 12 V",
		10: "none full 1101 12 V", 14: "none full 1101 12 V", 15: "none full 1101 12 V",
		11: "none full 1000 12 V", 13: "none full 0111 12 V", afd.None: "none full 0001 12 V",
	}
	on4x3 := func(others, pillarbox14, safe14, safe4x3 string) column {
		return column{
			9: narrow, 13: "type1 full 0111 12 V", 4: "letterbox-16x9 full 1011 12 V", 10: wide,
			3: pillarbox14, 11: pillarbox14, 14: safe14, 15: safe4x3, afd.None: others,
		}
	}
	for _, c := range []struct {
		table       string
		frame       afd.Aspect
		preferences []afd.Preference
		want        column
	}{
		{"panel-16x9", afd.Aspect16x9, preferences, column{
			9: "type1 screen-mode 0001 12 V", 13: "type6 full 1110 6 V", afd.None: "none full 1110 6 V",
		}},
		{"panel-16x9", afd.Aspect4x3, preferences, column{
			2: "type3 full 1110 6 V", 3: "type5 full 1110 6 V", 4: zoomed, 10: zoomed, 14: zoomed, 15: zoomed,
			11: "type4 full 1110 6 V", 13: "type4 full 1110 6 V", afd.None: "none screen-mode 0001 12 V",
		}},
		{"scart-16x9", afd.Aspect16x9, preferences, column{9: narrow, 13: "type1 full 0111 12 V", afd.None: "none full 1110 6 V"}},
		{"scart-16x9", afd.Aspect4x3, preferences, signalled},
		{"scart-4x3", afd.Aspect4x3, preferences, signalled},
		{"scart-4x3", afd.Aspect16x9, preferences[0:1], on4x3(wide, fourteen, fourteen, narrow)},
		{"scart-4x3", afd.Aspect16x9, preferences[1:2], on4x3(wide, fourteen, wide, wide)},
		{"scart-4x3", afd.Aspect16x9, preferences[2:3], on4x3(fourteen, fourteen, fourteen, fourteen)},
		{"scart-4x3", afd.Aspect16x9, preferences[3:4], on4x3(narrow, narrow, narrow, narrow)},
	} {
		table := load(t, c.table)
		for _, preference := range c.preferences {
			for code := range afd.None + 1 {
				want, named := c.want[code]
				if !named {
					want = c.want[afd.None]
				}
				a := table.Lookup(c.frame, code, preference)
				if got := fmt.Sprint(a.Scaling, a.Display, a.WSS, a.Pin8()); got != want {
					t.Errorf("%s, %v AFD %v, %v: %s, want %s", c.table, c.frame, code, preference, got, want)
				}
			}
		}
	}
}

func TestScreenModeSetsTheWindowOfNarrowPicturesOnly(t *testing.T) {
	table := load(t, afd.DefaultTable)
	for _, c := range []struct {
		code afd.Code
		mode afd.ScreenMode
		want scaler.Rect
	}{
		{9, afd.Pillarbox, scaler.Rect{X: 240, W: 1440, H: 1080}},
		{9, afd.Stretch, hd.Full()},
		{8, afd.Pillarbox, hd.Full()},
	} {
		format := afd.Format{Width: 720, Height: 576, Aspect: afd.Aspect16x9, AFD: c.code}
		if got := table.Plan(format, afd.Viewer{ScreenMode: c.mode}, scaler.Exact, hd).Window; got != c.want {
			t.Errorf("AFD %v, screen mode %v: window %v, want %v", c.code, c.mode, got, c.want)
		}
	}
}

func TestBadTablesNameLineAndKey(t *testing.T) {
	good := load(t, afd.DefaultTable).Source()
	for _, c := range []struct{ from, to, want string }{
		{`"type6"`, `"type7"`, `line 9: rules.scaling: unknown scaling "type7"`},
		{`scaling = "type6"`, `scalling = "type6"`, `line 9: rules.scalling: unknown key: did you mean "scaling"?`},
		{`wss = "0001"`, `wss = "0011"`, `line 8: rules.wss: "0011": bad WSS parity`},
		{`, wss = "0001"`, ``, `line 8: rules.wss: is missing`},
		{`frame = "16:9", `, ``, `line 8: rules.frame: is missing`},
		{`afd = [9], `, ``, `line 8: rules.afd: is missing`},
		{`[13]`, `[16]`, `line 9: rules.afd: "16" is not an AFD code`},
		{`[13]`, `[9]`, `line 9: rules.afd: AFD 9 in a 16:9 frame already has a rule`},
		{`"others", `, `[8],`, `line 7: rules: no rule covers AFD 0 in a 16:9 frame`},
		{`version = 1`, "version = 2\nnew = 1", `line 4: version: 2 is newer`},
		{`version = 1`, "new = 1\nversion = 2", `line 5: version: 2 is newer`},
		{`version = 1`, ``, `version: must be 1`},
		{`television = "panel-16x9"`, ``, `television: is missing`},
		{`"type1"`, `type1`, `line 8: `},
	} {
		_, err := afd.ParseTable("mine.toml", []byte(strings.Replace(good, c.from, c.to, 1)))
		if err == nil || !strings.Contains(err.Error(), "mine.toml: "+c.want) {
			t.Errorf("%s → %s: got %v, want %s", c.from, c.to, err, c.want)
		}
	}
	if _, err := afd.LoadTable("scart-43"); err == nil || !strings.Contains(err.Error(), `did you mean "scart-4x3"?`) {
		t.Errorf("a mistyped name gives %v", err)
	}
}

func TestTablesOpenAsPeopleSaveThem(t *testing.T) {
	want := load(t, "scart-4x3")
	text := want.Source()
	utf16 := func(prefix, format string) string {
		return prefix + strings.Join(strings.Split(text, ""), "\x00") + format
	}
	for name, saved := range map[string]string{
		"BOM":              "\ufeff" + text,
		"CRLF":             strings.ReplaceAll(text, "\n", "\r\n"),
		"CR":               strings.ReplaceAll(text, "\n", "\r"),
		"UTF-16LE":         utf16("\xff\xfe", "\x00"),
		"UTF-16BE, no BOM": utf16("\x00", ""),
		"upper case":       strings.ToUpper(text),
		"stray spaces":     strings.NewReplacer(`= "`, "=\u00a0\" ", "\n", " \t\n ").Replace(text),
		"no final newline": strings.TrimSpace(text),
		"Latin-1 comment":  "# t\xe9l\xe9\n" + text,
		"other spellings":  strings.NewReplacer(`"16:9"`, `"16/9"`, "[10]", "0xA", "[9]", `["1001"]`).Replace(text),
	} {
		path := filepath.Join(t.TempDir(), "table.toml")
		if err := os.WriteFile(path, []byte(saved), 0o600); err != nil {
			t.Fatal(err)
		}
		if got := load(t, path); cells(got) != cells(want) || got.Television() != afd.SCART4x3 {
			t.Errorf("%s reads differently", name)
		}
	}
}

func cells(table *afd.Table) string {
	var all strings.Builder
	for _, frame := range frames {
		for code := range afd.None + 1 {
			for _, preference := range preferences {
				fmt.Fprintln(&all, table.Lookup(frame, code, preference))
			}
		}
	}
	return all.String()
}

func FuzzParseTable(f *testing.F) {
	for _, name := range afd.TableNames() {
		f.Add([]byte(load(f, name).Source()))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		table, err := afd.ParseTable("fuzz", data)
		if err != nil {
			return
		}
		for _, frame := range frames {
			for code := range afd.None + 1 {
				format := afd.Format{Width: 720, Height: 576, Aspect: frame, AFD: code}
				if plan := table.Plan(format, afd.Viewer{}, scaler.Exact, hd); !plan.WSS.Valid() || !plan.Zoom.In(format.Size()) {
					t.Fatalf("%v leads to %+v", format, plan)
				}
			}
		}
	})
}

func TestTheManualsExampleLoads(t *testing.T) {
	page, err := os.ReadFile("../docs/reference/tables.md")
	if err != nil {
		t.Fatal(err)
	}
	_, example, _ := strings.Cut(string(page), "```toml\n")
	example, _, _ = strings.Cut(example, "```")
	if _, err := afd.ParseTable("example", []byte(example)); err != nil {
		t.Error(err)
	}
}
