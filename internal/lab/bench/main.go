// Command bench makes its own inputs, runs aspectctl beside its peers, and prints
// ratios of CPU time. Arguments choose benchmarks by name. docs/internals/performance.md
// gives the method.
package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"

	"example.com/aspectd/internal/text/enum"
)

var benchmarks = map[string]func(*bench) error{
	"3g": (*bench).threeG, "dump": (*bench).dump, "fec": (*bench).repair, "growth": (*bench).growth, "instructions": (*bench).instructions,
	"kodi": (*bench).kodi, "latency": (*bench).latency, "listen": (*bench).listen, "mpv": (*bench).mpv, "mxf": (*bench).mxf,
	"outputs": (*bench).outputs, "probe": (*bench).probe,
}

// bench is one run, with a scratch folder for its inputs and the programs that it builds.
type bench struct {
	ctx context.Context
	dir string
}

func (b *bench) path(name string) string { return filepath.Join(b.dir, name) }

// build compiles what pattern names under cmd, as for a release.
func (b *bench) build(output, pattern string, env ...string) error {
	cmd := exec.CommandContext(b.ctx, "go", "build", "-o", output, "example.com/aspectd/cmd/"+pattern)
	cmd.Env, cmd.Stderr = slices.Concat(os.Environ(), []string{"CGO_ENABLED=0"}, env), os.Stderr
	return cmd.Run()
}

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(chosen []string) error {
	names := slices.Sorted(maps.Keys(benchmarks))
	if len(chosen) == 0 {
		chosen = names
	}
	for _, name := range chosen {
		if benchmarks[name] == nil {
			return fmt.Errorf("unknown benchmark %q: %s", name, enum.Suggest(name, names))
		}
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	dir, err := os.MkdirTemp("", "aspectd-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	b := &bench{ctx, dir}
	if err := b.build(dir, "..."); err != nil {
		return err
	}
	var errs []error
	for _, name := range chosen {
		if ctx.Err() == nil {
			errs = append(errs, benchmarks[name](b))
		}
	}
	return errors.Join(errs...)
}

func heading(text string) { fmt.Printf("\n%s\n", text) }

func row(label, text string) { fmt.Printf("  %-28s %s\n", label, text) }

// against says whether a target was met. A miss is a finding, not a failure.
func against(target string, met bool) string {
	if met {
		return "  (target " + target + ": met)"
	}
	return "  (target " + target + ": MISSED)"
}
