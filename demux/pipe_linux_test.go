package demux_test

import (
	"context"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/demux"
)

// A pipe's Read does not let virtual time pass, so this runs on the wall clock.
func TestANamedPipeThatIsMadeAnewIsOpenedAnew(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	check(syscall.Mkfifo(path, 0o600))
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	d := must(demux.Open(ctx, demux.Config{Input: path}))
	go func() { _ = d.Run(ctx) }()
	for _, code := range []afd.Code{9, 10} {
		go func() { _ = os.WriteFile(path, must(stream(int(code), 25).Bytes()), 0o600) }()
		for format := (afd.Format{}); format != sd(code); format, _ = d.Format(time.Now()) {
			if time.Sleep(10 * ms); ctx.Err() != nil {
				t.Fatalf("the format is %v, want AFD %v", format, code)
			}
		}
		check(os.Remove(path))
		check(syscall.Mkfifo(path, 0o600))
	}
}
