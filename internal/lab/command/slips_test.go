package command

import (
	"os"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/test/testenv"
)

func TestSlipsGetTheirCure(t *testing.T) {
	t.Chdir(t.TempDir())
	for args, want := range map[string]string{
		"demo.ts":                     "write aspectctl probe demo.ts, or aspectctl sim demo.ts",
		"demo.ts --json":              "write aspectctl probe demo.ts",
		"recordings/news":             "write aspectctl probe recordings/news",
		"prob":                        `unknown command "prob"`,
		"gen test.ts":                 "write -o test.ts",
		"gen -output test.ts":         "write --output test.ts",
		"gen":                         "give -o: the FILE or URL",
		"gen -o":                      "-o needs a value",
		"gen -o a.ts b.ts":            `no place for "b.ts"`,
		"gen -o x.mkv":                "use -o x.ts, and then run ffmpeg -i x.ts -c copy x.mkv",
		"gen -o x.MP4 --force":        "writes no .MP4 files",
		"gen -o x.ts.gz":              "use -o x.ts, and then run gzip x.ts",
		"gen -o x.ts --legs two":      `--legs: "two" is not a whole number`,
		"gen -o x.ts --start-pts -1":  "from 0 up",
		"dump -o x.mkv in.pcap":       "writes no .mkv files",
		"dump in.pcap out.ts":         "write -o out.ts",
		"conform screen.mkv":          "write --capture screen.mkv",
		"plan 4:3":                    "write --aspect 4:3",
		"status json":                 "write --json",
		"set standby":                 "write aspectctl set NAME VALUE",
		"board a b":                   "write aspectctl board [NAME]",
		"probe --jsno x":              "did you mean --json?",
		"probe -json x":               "did you mean --json?",
		"probe --json=maybe x":        "give the flag alone",
		"probe --pid 1 --program 1 x": "give --pid or --program, not both",
	} {
		got := invoke(t, nil, strings.Fields(args)...)
		if got.code != cli.WrongUsage || !strings.Contains(got.stderr, want) {
			t.Errorf("%s: %+v, want %q", args, got, want)
		}
	}
	if left := testenv.Must(os.ReadDir("."))(t); len(left) > 0 {
		t.Errorf("the refused commands wrote %v", left)
	}
}

func TestAFileWithNoExtensionIsNotTakenForACommand(t *testing.T) {
	t.Chdir(t.TempDir())
	testenv.NoError(t, os.WriteFile("news", nil, 0o600))
	testenv.NoError(t, os.Mkdir("tables", 0o700))
	testenv.Contains(t, invoke(t, nil, "news").stderr, "write aspectctl probe news")
	testenv.Contains(t, invoke(t, nil, "tables").stderr, "Did you mean this?")
}

var libraryWords = regexp.MustCompile(`strconv|time: (invalid|missing|unknown)|Parse[A-Z]|invalid (syntax|argument)|parse error|\(s\)|dial |connect: `)

func eachCommand(cmd *cobra.Command, visit func(*cobra.Command)) {
	visit(cmd)
	for _, child := range cmd.Commands() {
		eachCommand(child, visit)
	}
}

func TestNoFlagAnswersInALibrarysWords(t *testing.T) {
	eachCommand(Root(), func(cmd *cobra.Command) {
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			for _, value := range []string{"x", "", "-1", "1.5", "99999999999999999999", `a"b`, "1@x", "x:y/z"} {
				err := cmd.ParseFlags([]string{"--" + flag.Name + "=" + value})
				if err == nil {
					continue
				}
				if said := cmd.FlagErrorFunc()(cmd, err).Error(); libraryWords.MatchString(said) {
					t.Errorf("%s --%s=%s: %s", cmd.CommandPath(), flag.Name, value, said)
				}
			}
		})
	})
}

func TestNoCountOfArgumentsIsRefusedInALibrarysWords(t *testing.T) {
	eachCommand(Root(), func(cmd *cobra.Command) {
		for _, args := range [][]string{nil, {"a"}, {"a", "b", "c"}} {
			err := cmd.ValidateArgs(args)
			if err == nil {
				continue
			}
			takenForCommand := strings.Contains(err.Error(), "unknown command") && !cmd.HasSubCommands()
			if takenForCommand || libraryWords.MatchString(err.Error()) {
				t.Errorf("%s %v: %v", cmd.CommandPath(), args, err)
			}
		}
	})
}

func TestAWrongValueThatPassesTheParserIsReportedInPlainWords(t *testing.T) {
	t.Chdir(t.TempDir())
	testenv.NoError(t, os.WriteFile("notes", nil, 0o600))
	testenv.NoError(t, os.Mkdir("folder", 0o700))
	cases := map[string]string{
		"probe absent.ts":                "absent.ts: no such file or directory",
		"wss decode folder":              "folder: is a directory",
		"table folder":                   "folder: is a directory",
		"table --board no/such.toml":     "no/such.toml: no such file or directory",
		"gen -o x.ts --bit-rate 1":       "a bit rate of 0.000001M is too low",
		"conform --capture no/such.webm": "no/such.webm: no such file or directory",
	}
	if runtime.GOOS == "linux" {
		cases["status --serial absent"] = "serial port absent at 115200 baud: no such file or directory"
		cases["status --serial notes"] = "serial port notes at 115200 baud: it is not a serial port"
	}
	for args, want := range cases {
		if got := invoke(t, nil, strings.Fields(args)...); !strings.HasPrefix(got.stderr, "aspectctl: "+want) {
			t.Errorf("%s: %+v, want %q", args, got, want)
		}
	}
}

func TestAMissingDaemonIsReportedInPlainWords(t *testing.T) {
	t.Chdir(t.TempDir())
	testenv.Contains(t, invoke(t, nil, "status", "--socket", "box.sock").stderr, "?): box.sock: no such file")
}
