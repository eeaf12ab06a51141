package daemon

import (
	"fmt"
	"io"
	"testing"

	"example.com/aspectd/internal/test/testenv"
)

func TestTheDaemonCanEndWithItsParent(t *testing.T) {
	stdin, parent := io.Pipe()
	run := func(input string) error {
		cmd := command(Config{
			Args:   []string{"--board", "sim", "--input", input, "--state-dir", t.TempDir(), "--until-stdin-closes"},
			Stdout: io.Discard, Stderr: io.Discard, NoSocket: true,
			OnStart: func(*Daemon) { parent.Close() },
		}, nil)
		cmd.SetIn(stdin)
		return cmd.ExecuteContext(t.Context())
	}
	testenv.NoError(t, run("player")) // which would otherwise run for ever
	testenv.Contains(t, fmt.Sprint(run("-")), "use --at-end exit")
}
