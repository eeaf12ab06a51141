package command

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/spf13/cobra"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/test/testenv"
)

var demoStream = testenv.Root("testdata", "demo.ts")

// outcome is what one run of aspectctl gave.
type outcome struct {
	code           cli.ExitCode
	stdout, stderr string
}

// invoke runs aspectctl in this process. Stdin may be nil.
func invoke(t *testing.T, stdin io.Reader, args ...string) outcome {
	t.Helper()
	var stdout, stderr bytes.Buffer
	root := Root()
	root.SetArgs(args)
	root.SetIn(stdin)
	root.SetOut(&stdout)
	root.SetErr(&stderr)
	code := cli.Run(t.Context(), root)
	return outcome{code, stdout.String(), stderr.String()}
}

// invokeUntil runs a command on a live input, and interrupts it once it has printed want.
func invokeUntil(t *testing.T, want string, args ...string) outcome {
	t.Helper()
	ctx, interrupt := context.WithTimeout(t.Context(), 2*time.Minute)
	defer interrupt()
	stdout, stderr := &watcher{want: want, seen: interrupt}, &bytes.Buffer{}
	root := Root()
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	got := outcome{cli.Run(ctx, root), stdout.text.String(), stderr.String()}
	if !strings.Contains(got.stdout, want) {
		t.Fatalf("%v never printed %q: %+v", args, want, got)
	}
	return got
}

// watcher is a writer that calls seen once it holds want.
type watcher struct {
	text strings.Builder
	want string
	seen func()
}

func (w *watcher) Write(p []byte) (int, error) {
	if w.text.Write(p); strings.Contains(w.text.String(), w.want) {
		w.seen()
	}
	return len(p), nil
}

// succeed is invoke for a run that must work. It returns standard output.
func succeed(t *testing.T, args ...string) string {
	t.Helper()
	got := invoke(t, nil, args...)
	if got.code != cli.Success {
		t.Fatalf("%v exited %d: %s", args, got.code, got.stderr)
	}
	return got.stdout
}

// recordsOf decodes the JSON lines of one type.
func recordsOf[T any](t *testing.T, kind event.Type, output string) []T {
	t.Helper()
	var records []T
	for line := range strings.Lines(output) {
		var head struct{ Type event.Type }
		if err := json.Unmarshal([]byte(line), &head); err != nil || head.Type == "" {
			t.Fatalf("%q is not a record: %v", line, err)
		}
		if head.Type != kind {
			continue
		}
		var record T
		if err := json.Unmarshal([]byte(line), &record); err != nil {
			t.Fatalf("%q: %v", line, err)
		}
		records = append(records, record)
	}
	return records
}

func TestEveryCommandHasHelpAndExamples(t *testing.T) {
	var visit func(*cobra.Command)
	visit = func(cmd *cobra.Command) {
		if cmd.Short == "" || !strings.Contains(cmd.Example, cmd.CommandPath()) {
			t.Errorf("%s lacks a summary or an example", cmd.CommandPath())
		}
		for _, child := range cmd.Commands() {
			visit(child)
		}
	}
	visit(Root())
}

func TestVersionAndCompletion(t *testing.T) {
	for want, args := range map[string][]string{
		"aspectctl version ": {"--version"},
		"bash completion":    {"completion", "bash"},
		"scart-4x3\n":        {"__complete", "sim", "--table", ""},
	} {
		if got := succeed(t, args...); !strings.Contains(got, want) {
			t.Errorf("%v printed %.200q", args, got)
		}
	}
}

func TestWrongUsageExitsWith2(t *testing.T) {
	for args, want := range map[string]string{
		"prove x":                            "    probe",
		"probe":                              "give one INPUT",
		"probe --pid 0x2000 x":               "not a PID",
		"probe --pid 1 --program 1 x":        "pid",
		"sim --geometry round x":             "use exact or trimmed",
		"sim --frobnicate x":                 "unknown flag",
		"plan":                               "aspect",
		"plan --aspect wide":                 "not a shape",
		"plan --aspect 4:3 --afd 16":         "not an AFD code",
		"plan --aspect 4:3 --size 0x0":       "out of range",
		"plan --aspect 4:3 --bars 600,0,0,0": "do not fit",
		"wss":                                "encode or decode",
		"wss encode -o - 1111":               "parity",
		"set preferense auto":                `did you mean "preference"?`,
		"set standby maybe":                  "neither on nor off",
	} {
		got := invoke(t, nil, strings.Fields(args)...)
		if got.code != cli.WrongUsage || !strings.Contains(got.stderr, want) || got.stdout != "" {
			t.Errorf("%s: %+v, want %q", args, got, want)
		}
	}
}

func contentsOf(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func putFile(t *testing.T, path string, data []byte) {
	t.Helper()
	if err := os.WriteFile(path, data, 0o644); err != nil {
		t.Fatal(err)
	}
}
