package daemon

import (
	"bytes"
	"io"
	"strings"
	"testing"
	"testing/synctest"

	"example.com/aspectd/internal/test/testenv"
)

func TestTraceNamesTheFields(t *testing.T) {
	in := recording(t, "16:9/9@1s")
	run := func(args ...string) string {
		var out bytes.Buffer
		synctest.Test(t, func(t *testing.T) {
			args := append([]string{"--board", "sim", "--input", in, "--at-end", "exit", "--state-dir", t.TempDir()}, args...)
			testenv.NoError(t, Run(t.Context(), Config{Args: args, NoSocket: true, Stdout: &out, Stderr: io.Discard}))
		})
		return out.String()
	}
	testenv.Contains(t, run("--trace"), "crop.x=90 crop.y=0 crop.w=540")
	records := run("--trace", "--json")
	testenv.Contains(t, records, `{"type":"bus","time":`)
	testenv.Contains(t, records, `"step":"latch"`)
	if quiet := run("--json"); strings.Contains(quiet, `"bus"`) {
		t.Errorf("without --trace: %s", quiet)
	}
}
