package command

import (
	"path/filepath"
	"strings"
	"testing"

	"example.com/aspectd/boards"
	"example.com/aspectd/internal/test/testenv"
)

// spaced runs a command, and returns its output with each run of spaces as one.
func spaced(t *testing.T, args string) string {
	t.Helper()
	return strings.Join(strings.Fields(succeed(t, strings.Fields(args)...)), " ")
}

func TestPlanOnABoard(t *testing.T) {
	for args, want := range map[string]string{
		"plan --board uio --aspect 4:3 --afd 11":                          "scaler h.phase -18736 0xffb6d0 0x28[23:0]",
		"plan --board uio --aspect 4:3 --afd 11 --json":                   `{"part":"scaler","name":"crop.y","at":"0x10[28:16]","value":40,"stored":40}`,
		"plan --board uio --aspect 16:9 --output-size 1280x720":           "(output.w - dest.right) 0",
		"plan --board tw8836 --aspect 16:9 --table scart-4x3":             "refused scaler: the part cannot do that: cannot place the picture at 1280x540+0+90",
		"plan --board adv7171 --aspect 4:3 --afd 10":                      "wss wss.word 11 0xb 0x17[5:0] 0x18[7:0]",
		"plan --board adv7171 --aspect 16:9 --output-size 720x480":        "wss cgms.even 1",
		"plan --board sim-dual --aspect 16:9":                             "[sd] format 720x576 16:9 AFD none (no AFD) scaling letterbox-16x9",
		"plan --board enigma2 --aspect 16:9 --afd 9":                      "zoom 540x576+90+0",
		"table --board scart --table scart-16x9":                          "16:9 9 4:3 pillarbox none 720x576+0+0",
		"table --board sim-dual --json":                                   `"output_name":"sd"`,
		"table scart-4x3 --board adv7171 --toml":                          "4:3 television",
		"sim --board sim --trace " + testenv.Root() + "/testdata/demo.ts": "write 1f 00 01 latch",
	} {
		if got := spaced(t, args); !strings.Contains(got, want) {
			t.Errorf("%s: no %q in %s", args, want, got)
		}
	}
}

func TestABoardWithNoLimitsGetsThePlainTable(t *testing.T) {
	if plain, onBoard := spaced(t, "table"), spaced(t, "table --board sim"); plain != onBoard {
		t.Errorf("got\n%s\nand on the board\n%s", plain, onBoard)
	}
}

func TestPlanSaysWhyABoardCanShowNothing(t *testing.T) {
	got := invoke(t, nil, "plan", "--board", "uio", "--aspect", "16:9", "--size", "16000x9000")
	testenv.Contains(t, got.stderr, "(crop.w - 1) comes to 15999")
}

func TestPartialChipsConformWithinTheirLimits(t *testing.T) {
	source, _ := boards.Source("regmap")
	for _, without := range []string{`"dest.`, `"crop.`, `"dest.w`} {
		var kept []string
		for line := range strings.Lines(string(source)) {
			if !strings.Contains(line, without) {
				kept = append(kept, line)
			}
		}
		path := filepath.Join(t.TempDir(), "partial.toml")
		putFile(t, path, []byte(strings.Join(kept, "")))
		succeed(t, "conform", "--board", path, "--table", "panel-16x9", "--case", "codes")
	}
}
