// Command tally reads the output of "go test -json". It prints each package's
// result and all that a failed test said, and ends with which tests failed, and
// how many were skipped and why.
package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
)

func main() {
	if err := tally(os.Stdin, os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// test names one test, or with no Test a whole package.
type test struct{ Package, Test string }

// testEvent is one line of "go test -json".
type testEvent struct {
	test
	Action, Output string
}

type counts struct {
	passed, skipped int
	failed          []test
	reasons         map[string]int
	broken          bool // a package failed, perhaps outside any test
}

func tally(in io.Reader, out io.Writer) error {
	c := counts{reasons: map[string]int{}}
	said := map[test][]string{}
	for events := json.NewDecoder(in); events.More(); {
		var e testEvent
		if err := events.Decode(&e); err != nil {
			return err
		}
		switch e.Action {
		case "build-output":
			fmt.Fprint(out, e.Output)
		case "output":
			if !strings.HasPrefix(e.Output, "=== ") && e.Output != "PASS\n" {
				said[e.test] = append(said[e.test], e.Output)
			}
		case "pass", "fail", "skip":
			c.add(e, said[e.test])
			packagePassed := e.Action == "pass" && e.Test == ""
			if e.Action == "fail" || packagePassed {
				fmt.Fprint(out, strings.Join(said[e.test], ""))
			}
			delete(said, e.test)
		}
	}
	for _, lines := range said { // tests that a crash or a time-out cut short
		fmt.Fprint(out, strings.Join(lines, ""))
	}
	c.print(out)
	if c.broken || len(said) > 0 || c.passed == 0 {
		return errors.New("the tests did not pass")
	}
	return nil
}

func (c *counts) add(e testEvent, said []string) {
	switch {
	case e.Test == "":
		c.broken = c.broken || e.Action == "fail"
	case e.Action == "pass":
		c.passed++
	case e.Action == "fail":
		c.failed = append(c.failed, e.test)
	default:
		c.skipped++
		c.reasons[reason(said)]++
	}
}

var logged = regexp.MustCompile(`^\s+\S+\.go:\d+: (.*)`)

// reason returns the last thing that a skipped test logged.
func reason(said []string) string {
	for _, line := range slices.Backward(said) {
		if match := logged.FindStringSubmatch(line); match != nil {
			return match[1]
		}
	}
	return "no reason given"
}

func (c *counts) print(out io.Writer) {
	commonest := func(a, b string) int { return cmp.Or(c.reasons[b]-c.reasons[a], strings.Compare(a, b)) }
	fmt.Fprintln(out)
	for _, why := range slices.SortedFunc(maps.Keys(c.reasons), commonest) {
		fmt.Fprintf(out, "%5d skipped: %s\n", c.reasons[why], why)
	}
	for _, t := range c.failed {
		fmt.Fprintf(out, "failed: %s in %s\n", t.Test, t.Package)
	}
	fmt.Fprintf(out, "%d passed, %d failed, %d skipped\n", c.passed, len(c.failed), c.skipped)
}
