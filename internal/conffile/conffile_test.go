package conffile

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"example.com/aspectd/internal/test/testenv"
)

const (
	defaults = "BOARD=\"sim\"\nINPUT=\"demo.ts\"\nOPTIONS=\"\"\n"
	clean    = "# mine\nBOARD=\"scart\"\nINPUT=\"udp://:5000?a=1&b=2\"\nOPTIONS=\"--table wide --json\"\n"
	meaning  = "scart|udp://:5000?a=1&b=2|wide|true"
)

// load applies the defaults and then text, and describes the flags.
func load(t testing.TB, text string, args ...string) (got string, warnings []string, err error) {
	t.Helper()
	dir := t.TempDir()
	paths := []string{filepath.Join(dir, "defaults"), filepath.Join(dir, "my.conf"), filepath.Join(dir, "absent")}
	for i, content := range []string{defaults, text} {
		if err := os.WriteFile(paths[i], []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	board, input, table := flags.String("board", "", ""), flags.String("input", "", ""), flags.String("table", "", "")
	json := flags.Bool("json", false, "")
	if err := flags.Parse(args); err != nil {
		t.Fatal(err)
	}
	warnings, err = Apply(flags, paths)
	return fmt.Sprintf("%s|%s|%s|%v", *board, *input, *table, *json), warnings, err
}

func TestEveryWayOfSavingMeansTheSame(t *testing.T) {
	swap := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	for name, text := range map[string]string{
		"clean":               clean,
		"CRLF":                swap("\n", "\r\n"),
		"CR":                  swap("\n", "\r"),
		"BOM":                 "\ufeff" + swap("# mine\n", ""),
		"UTF-16":              "\xff\xfe" + strings.Join(strings.Split(clean, ""), "\x00") + "\x00",
		"Latin-1 comment":     swap("mine", "\xe9t\xe9"),
		"no last newline":     strings.TrimSpace(clean),
		"spaces":              swap(`="`, " =\t\"", "\n", " \n  "),
		"lower case":          strings.ToLower(clean),
		"no quotes":           swap(`"`, ""),
		"no quotes and CRLF":  swap(`"`, "", "\n", " \r\n"),
		"single quotes":       swap(`"`, "'"),
		"export":              swap("BOARD", "export BOARD"),
		"comments":            swap("\"\n", "\" # it's so\n; and so\n"),
		"one line":            swap("\"\n", `"; `),
		"continued":           swap("wide ", "wide \\\n  "),
		"a long quote":        swap("wide ", "wide\n  "),
		"set twice":           "BOARD=other\n" + clean,
		"added to":            swap(" --json", "") + `OPTIONS="$OPTIONS --json"`,
		"a name of one's own": "T=wid\n" + swap("wide", "${T}e"),
		"a flag in OPTIONS":   swap(`"scart"`, `""`, "--json", "--json --board=scart"),
	} {
		if got, warnings, err := load(t, text); got != meaning || warnings != nil || err != nil {
			t.Errorf("%s: %s, %q, %v", name, got, warnings, err)
		}
	}
}

func TestMistakesNameTheirLine(t *testing.T) {
	for line, want := range map[string]string{
		`BORAD="x"`:                "did you mean BOARD?",
		`inptu="x"`:                "did you mean INPUT?",
		`BOARD: x`:                 `"BOARD: x" is not of the form`,
		`. /etc/other`:             "is not of the form",
		`board=`:                   "BOARD is empty",
		`INPUT="" # none`:          "INPUT is empty",
		"BOARD=\"x\nINPUT=\"y\"":   "not closed",
		`BOARD='x`:                 "not closed",
		`BOARD=“x”`:                "curly",
		"BOARD=caf\xe9":            "not UTF-8",
		`BOARD=$HOME/x`:            "$HOME has not been set",
		`BOARD=${X:-y}`:            "only $NAME",
		`BOARD="$(cat x)"`:         "not run",
		"BOARD=`cat x`":            "not run",
		`OPTIONS="--tabel x"`:      "unknown flag --tabel: did you mean --table?",
		`OPTIONS="--json=perhaps"`: "perhaps",
		`OPTIONS="table x"`:        `"table" is not a flag`,
		"BOARD=" + strings.Repeat("$INPUT", 1000): "longer than",
	} {
		_, _, err := load(t, "# one\r\nOPTIONS=\"\n\"\n"+line+"\n")
		if err == nil || !strings.Contains(err.Error(), "my.conf:4: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: %v, want %s", line, err, want)
		}
	}
}

func TestWhatIsLeftOutOrGivenElsewhere(t *testing.T) {
	got, warnings, err := load(t, "GOGC=50\nOPTIONS=\"--table 'my table' --board a\"", "--board", "b")
	if got != "b|demo.ts|my table|false" || err != nil || len(warnings) != 1 || !strings.Contains(warnings[0], "my.conf:1: GOGC") {
		t.Errorf("%s, %q, %v", got, warnings, err)
	}
	if got, warnings, err := load(t, clean+"INPUT2=spare"); got != meaning || len(warnings) != 1 || err != nil {
		t.Errorf("a spare value: %s, %q, %v", got, warnings, err)
	}
	if got, _, err := load(t, `OPTIONS="--table bob's"`); got != "sim|demo.ts|bob's|false" || err != nil {
		t.Errorf("an apostrophe: %s, %v", got, err)
	}
	if _, err := Apply(pflag.NewFlagSet("", pflag.ContinueOnError), []string{"absent"}); !os.IsNotExist(err) {
		t.Errorf("a first file that is absent: %v", err)
	}
}

// The init script of earlier releases had the shell read the file.
func TestValuesMeanWhatTheyDoToTheShell(t *testing.T) {
	sh := testenv.Tool(t, "sh")
	for _, value := range []string{
		`a#b`, `#a`, `a #b`, `"a #b"`, `a\ b\&c`, `"a\b\"\\\$"`, `'a\$b"'`, `a"b c"'d'`, `a$`, `"$BOARD/${BOARD}x"`, "a\\\nb", `a;`, `a BOARD=b`, `é`,
	} {
		text := "INPUT=" + value + "\n"
		want, err := exec.Command(sh, "-c", defaults+text+`printf %s "$BOARD|$INPUT||false"`).Output()
		if got, _, ourErr := load(t, text); got != string(want) || err != nil || ourErr != nil {
			t.Errorf("%s: %s (%v), but the shell has %s (%v)", value, got, ourErr, want, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(clean + "export A = 'a'\\\n$BOARD ${INPUT}; # b"))
	f.Fuzz(func(t *testing.T, data []byte) {
		all := assignments{}
		if all.parse("", data) != nil {
			return
		}
		for name, a := range all {
			if words := split(a.value); len(a.value) > maxValue || len(words) > len(a.value) {
				t.Errorf("%s is %q, with the words %q", name, a.value, words)
			}
		}
	})
}

func TestSeveralMisspellingsComeInOneOrder(t *testing.T) {
	for range 30 { // the assignments are kept in a map
		_, _, err := load(t, "BORAD=x\nINPTU=y\nOPTOINS=z\n")
		if err == nil {
			t.Fatal("the file is accepted")
		}
		lines := strings.Split(err.Error(), "\n")
		if len(lines) != 3 || !slices.IsSorted(lines) {
			t.Fatalf("the error is:\n%v", err)
		}
	}
}
