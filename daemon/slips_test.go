package daemon

import (
	"io"
	"os"
	"strings"
	"testing"

	"example.com/aspectd/internal/test/testenv"
)

func TestSlipsGetTheirCure(t *testing.T) {
	t.Chdir(t.TempDir())
	testenv.NoError(t, os.WriteFile("baud.conf", []byte(`OPTIONS="--baud fast"`), 0o644))
	testenv.NoError(t, os.WriteFile("pid.conf", []byte(`OPTIONS="--pid 1"`), 0o644))
	for args, want := range map[string]string{
		"--board sim demo.ts":           "write --input demo.ts",
		"set standby on":                "write aspectctl set standby on",
		"--bord sim":                    "did you mean --board?",
		"--config baud.conf":            `OPTIONS: --baud: "fast" is not a whole number`,
		"--config pid.conf --program 1": "give --pid or --program, not both",
	} {
		err := Run(t.Context(), Config{Args: strings.Fields(args), Stdout: io.Discard, Stderr: io.Discard})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %q", args, err, want)
		}
	}
}
