// Command bench makes its own inputs, runs aspectctl beside its peers, and prints
// ratios of CPU time. Arguments choose benchmarks by name. docs/performance.md
// gives the method.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"

	"example.com/aspectd/internal/text/enum"
)

var benchmarks = []struct {
	name string
	run  func(*bench) error
}{
	{"probe", (*bench).probe},
	{"dump", (*bench).dump},
	{"fec", (*bench).repair},
	{"3g", (*bench).threeG},
	{"latency", (*bench).latency},
	{"growth", (*bench).growth},
}

// bench is one run, with a scratch folder for its inputs.
type bench struct {
	ctx       context.Context
	dir       string
	aspectctl string
}

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(chosen []string) error {
	if err := checkNames(chosen); err != nil {
		return err
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	dir, err := os.MkdirTemp("", "aspectd-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	b := &bench{ctx, dir, filepath.Join(dir, "aspectctl")}
	build := exec.CommandContext(ctx, "go", "build", "-o", b.aspectctl, "example.com/aspectd/cmd/aspectctl")
	build.Env, build.Stderr = append(os.Environ(), "CGO_ENABLED=0"), os.Stderr
	if err := build.Run(); err != nil {
		return err
	}
	var errs []error
	for _, benchmark := range benchmarks {
		if ctx.Err() == nil && (len(chosen) == 0 || slices.Contains(chosen, benchmark.name)) {
			errs = append(errs, benchmark.run(b))
		}
	}
	return errors.Join(errs...)
}

func checkNames(chosen []string) error {
	var names []string
	for _, benchmark := range benchmarks {
		names = append(names, benchmark.name)
	}
	for _, name := range chosen {
		if !slices.Contains(names, name) {
			return fmt.Errorf("unknown benchmark %q: %s", name, enum.Suggest(name, names))
		}
	}
	return nil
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
