package agree

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/daemon"
	"example.com/aspectd/firmware"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/input"
	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/lab/capture"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/lab/simulate"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/scaler"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// trial is one way to play a file.
type trial struct {
	path    string
	program media.Program
	holdOff time.Duration
}

// outcome is the apply records, and when each was made, from the first.
type outcome struct {
	records []string
	times   []time.Duration
	err     error
}

func TestSharedRecordings(t *testing.T) {
	changes := 0
	for _, folder := range []string{"streams", "faults", "captures"} {
		for _, path := range must(filepath.Glob(filepath.Join(testenv.Shared(t, folder), "*.*"))) {
			if !slices.Contains([]string{".md", ".sdp", ".sample", ".gz"}, filepath.Ext(path)) {
				t.Run(filepath.Base(path), func(t *testing.T) { changes += compareAll(t, path) })
			}
		}
	}
	if t.Logf("%d changes compared", changes); changes < 100 {
		t.Error("that is too few")
	}
}

func TestOwnRecordings(t *testing.T) {
	var joined []byte
	for i, frames := range []int{30, 3, 7} {
		joined = append(joined, must(gen.Stream{
			Sequence: gen.DefaultSequence(scaler.Size{W: 720, H: 576}, frames), Pictures: gen.HeadersOnly,
			Program: media.Program(1 + i/2), PID: media.PID(0x100 + 0x10*i),
		}.Bytes())...)
	}
	for _, path := range []string{testenv.Root("testdata", "demo.ts"), save(t, joined)} {
		if changes := compareAll(t, path); changes < 8 {
			t.Errorf("%s: only %d changes were compared", path, changes)
		}
	}
}

func save(t *testing.T, data []byte) string {
	path := filepath.Join(t.TempDir(), "stream.ts")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// compareAll plays each programme of a file, and returns the number of changes.
// The daemon reads no captures, so it is given the transport stream that one holds.
func compareAll(t *testing.T, path string) (changes int) {
	var carried bytes.Buffer
	_, summary := simulated(t, trial{path: path}, &carried)
	forDaemon := path
	if capture.Sniff(must(os.ReadFile(path))) {
		if carried.Len() == 0 {
			return 0
		}
		forDaemon = save(t, carried.Bytes())
	}
	trials := []trial{{path: path}, {path: path, holdOff: 200 * time.Millisecond}}
	for _, service := range summary.Services {
		if next := (trial{path: path, program: service.Program}); service.PID != 0 && !slices.Contains(trials, next) {
			trials = append(trials, next)
		}
	}
	for _, c := range trials {
		want, _ := simulated(t, c, nil)
		c.path = forDaemon
		got := live(t, c)
		if (got.err == nil) != (want.err == nil) || len(got.records) != len(want.records) {
			t.Fatalf("%+v: the daemon made %d changes (%v), and sim %d (%v)", c, len(got.records), got.err, len(want.records), want.err)
		}
		for i, record := range want.records {
			if got.records[i] != record || got.times[i] != want.times[i] {
				t.Fatalf("%+v\nthe daemon, at %v: %s\nsim, at %v: %s", c, got.times[i], got.records[i], want.times[i], record)
			}
		}
		changes += len(want.records)
	}
	return changes
}

func simulated(t *testing.T, c trial, carried io.Writer) (o outcome, summary media.Summary) {
	var options input.Options
	options.Selection.Program, options.Stream = c.program, carried
	options.Feed = func(head []byte, r io.Reader) datagram.Feed {
		if capture.Sniff(head) {
			return capture.Feed(r)
		}
		return nil
	}
	in, err := input.Open(t.Context(), c.path, options)
	if err != nil {
		return outcome{err: err}, summary
	}
	defer in.Close()
	first := time.Duration(-1)
	o.err = simulate.Run(t.Context(), in, simulate.Config{
		Board: must(boards.Load("sim")), Table: must(afd.LoadTable(afd.DefaultTable)), HoldOff: c.holdOff,
		OnApply: func(apply event.Apply, _ media.Picture) {
			o.records = append(o.records, string(must(json.Marshal(apply))))
		},
		OnChange: func(at time.Duration) {
			if first < 0 {
				first = at
			}
			o.times = append(o.times, at-first)
		},
	})
	return o, in.Summary()
}

func live(t *testing.T, c trial) (o outcome) {
	synctest.Test(t, func(t *testing.T) {
		var out bytes.Buffer
		var first time.Time
		o.err = daemon.Run(t.Context(), daemon.Config{
			Args: []string{
				"--board", "sim", "--input", c.path, "--at-end", "exit", "--json", "--state-dir", t.TempDir(),
				"--program", fmt.Sprint(c.program), "--hold-off", c.holdOff.String(),
			},
			NoSocket: true, Stdout: &out, Stderr: io.Discard,
			OnChange: func(output firmware.Output) {
				if first.IsZero() {
					first = time.Now()
				}
				if !output.Off {
					o.times = append(o.times, time.Since(first))
				}
			},
		})
		for line := range strings.Lines(out.String()) {
			if strings.HasPrefix(line, `{"type":"apply"`) {
				o.records = append(o.records, strings.TrimSpace(line))
			}
		}
	})
	return o
}
