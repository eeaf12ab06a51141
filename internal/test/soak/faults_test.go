package soak

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"example.com/aspectd/daemon"
	"example.com/aspectd/hal"
	"example.com/aspectd/internal/test/testenv"
)

// faultVariable names the fault that a run of the soak is to have.
const faultVariable = "ASPECTD_SOAK_FAULT"

// miswirings are faults that can be put in from outside.
var miswirings = map[string]func(*daemon.Config){
	"no forecast": func(c *daemon.Config) { c.Args = append(c.Args, "--poll-only") },
	"wrong table": func(c *daemon.Config) { c.Args = append(c.Args, "--table", "scart-4x3") },
	"no read-back": func(c *daemon.Config) {
		for i := range c.Outputs {
			board := &c.Outputs[i].Board
			board.Decoder = struct{ hal.Scaler }{board.Decoder}
		}
	},
	"one delay for both": func(c *daemon.Config) { c.Outputs[1].Board.Delay = c.Outputs[0].Board.Delay },
}

// mutations are faults in the timeline's source: code to go after a line.
var mutations = map[string]struct{ line, code string }{
	"no retune":            {"func (v *View) blank() {", "return"},
	"AFD outlasts channel": {"func bare(f afd.Format) afd.Format {", "return f"},
	"no delay":             {"func (v *View) SetDelay(delay time.Duration) {", "delay = -time.Millisecond"},
	"delay added twice":    {"func (v *View) SetDelay(delay time.Duration) {", "delay = 2*delay + time.Millisecond"},
	"loop is not woken":    {"func (v *View) wakeLoop() {", "return"},
}

func miswire(config *daemon.Config) {
	if fault := miswirings[os.Getenv(faultVariable)]; fault != nil {
		fault(config)
	}
}

func TestTheSoakFailsWithEachFault(t *testing.T) {
	if testing.Short() || testenv.Race {
		t.Skip("it builds the daemon again")
	}
	binary := buildMutant(t)
	soak := func(fault string) (string, error) {
		cmd := exec.CommandContext(t.Context(), binary, "-test.run", "ThreeDays", "-soak", "1h")
		cmd.Env = append(os.Environ(), faultVariable+"="+fault)
		out, err := cmd.CombinedOutput()
		return string(out), err
	}
	if out, err := soak("none"); err != nil {
		t.Fatalf("it fails with no fault:\n%s", out)
	}
	fails := func(fault string) {
		if out, err := soak(fault); err == nil || !strings.Contains(out, wrongPicture) {
			t.Errorf("%s went unnoticed:\n%s", fault, out)
		}
	}
	for fault := range miswirings {
		fails(fault)
	}
	for fault := range mutations {
		fails(fault)
	}
}

// buildMutant builds this package's tests with every mutation in, each behind a switch.
func buildMutant(t *testing.T) string {
	path, dir := testenv.Root("internal", "timeline", "view.go"), t.TempDir()
	original, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	source := strings.Replace(string(original), "import (", "import (\n\"os\"", 1) + fmt.Sprintf("var fault = os.Getenv(%q)\n", faultVariable)
	for fault, m := range mutations {
		if !strings.Contains(source, m.line) {
			t.Fatalf("%s: the timeline no longer has the line %q", fault, m.line)
		}
		source = strings.Replace(source, m.line, fmt.Sprintf("%s\nif fault == %q { %s }\n", m.line, fault, m.code), 1)
	}
	mutant, overlay, binary := filepath.Join(dir, "view.go"), filepath.Join(dir, "overlay.json"), filepath.Join(dir, "soak")
	replace, err := json.Marshal(map[string]map[string]string{"Replace": {path: mutant}})
	if err != nil || os.WriteFile(mutant, []byte(source), 0o600) != nil || os.WriteFile(overlay, replace, 0o600) != nil {
		t.Fatalf("cannot write the mutant to %s", dir)
	}
	build := exec.CommandContext(t.Context(), testenv.Tool(t, "go"), "test", "-c", "-vet=off", "-overlay", overlay, "-o", binary)
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return binary
}
