package conform

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"example.com/aspectd/internal/lab/conform/judge"
	"example.com/aspectd/internal/text/plain"
)

type junitTotals struct {
	Name     string `xml:"name,attr"`
	Tests    int    `xml:"tests,attr"`
	Failures int    `xml:"failures,attr"`
	Errors   int    `xml:"errors,attr"`
	Skipped  int    `xml:"skipped,attr,omitempty"`
	Time     string `xml:"time,attr"`
}

type junitRun struct {
	XMLName xml.Name `xml:"testsuites"`
	junitTotals
	Suites []junitSuite `xml:"testsuite"`
}

type junitSuite struct {
	junitTotals
	Timestamp  string      `xml:"timestamp,attr"`
	Properties []property  `xml:"properties>property"`
	Cases      []junitCase `xml:"testcase"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	Time    string        `xml:"time,attr"`
	Failure *junitFailure `xml:"failure"`
	Error   *junitFailure `xml:"error"`
	Skipped *junitFailure `xml:"skipped"`
	Output  string        `xml:"system-out,omitempty"`
}

type junitFailure struct {
	Message string `xml:"message,attr"`
	Type    string `xml:"type,attr,omitempty"`
	Text    string `xml:",chardata"`
}

// WriteJUnit writes JUnit XML, with a test suite for each group.
func (r *Results) WriteJUnit(w io.Writer) error {
	properties := append(r.properties(), property{"version", r.Version}, property{"basis", r.Basis()}, property{"note", Disclaimer})
	for i := range properties {
		properties[i].Value = plain.Text(properties[i].Value)
	}
	run := junitRun{junitTotals: junitTotals{Name: "AFD conformance", Tests: len(r.Cases), Failures: len(r.Failures()), Time: seconds(r.Took)}}
	for _, g := range r.Groups() {
		suite := junitSuite{Timestamp: r.Started.UTC().Format("2006-01-02T15:04:05"), Properties: properties}
		var took time.Duration
		for _, c := range g.Cases {
			suite.Cases = append(suite.Cases, c.junit())
			took += c.Took
		}
		suite.junitTotals = junitTotals{Name: g.Group.String(), Tests: len(g.Cases), Failures: g.Failed, Time: seconds(took)}
		if r.Capture != nil {
			suite.addLacks(r.Capture)
			run.Tests, run.Errors, run.Skipped = suite.Tests, suite.Errors, suite.Skipped
		}
		run.Suites = append(run.Suites, suite)
	}
	body, err := xml.MarshalIndent(run, "", "  ")
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, body)
	return err
}

func (r Result) junit() junitCase {
	c := junitCase{Name: plain.Text(r.Name), Class: "conform." + r.Group.String(), Time: seconds(r.Took)}
	if faults := r.Faults(); len(faults) > 0 {
		c.Failure = &junitFailure{
			Message: plain.Text(faults[0].Text), Type: faults[0].Check.String(),
			Text: plain.Lines(strings.Join(r.account(true), "\n")),
		}
	} else if r.Seen != nil {
		c.Output = plain.Lines(strings.Join(r.account(true), "\n"))
	}
	if r.Verdict == judge.NotJudged {
		c.Skipped = &junitFailure{Message: plain.Text(r.Findings[0].Text)}
	}
	return c
}

// addLacks adds a skipped case for each format that a capture lacks, and an error if that leaves the run incomplete.
func (s *junitSuite) addLacks(d *CaptureDetails) {
	class := "conform." + Captured.String()
	for _, lack := range d.Lacks {
		if name := plain.Text(lack.Name); !slices.ContainsFunc(s.Cases, func(c junitCase) bool { return c.Name == name }) {
			s.Cases = append(s.Cases, junitCase{Name: name, Class: class, Time: seconds(0), Skipped: &junitFailure{Message: cmp.Or(lack.Why, "not in the capture")}})
		}
	}
	for _, c := range s.Cases {
		if c.Skipped != nil {
			s.Skipped++
		}
	}
	if d.Incomplete {
		s.Errors++
		s.Cases = append(s.Cases, junitCase{Name: Captured.String() + "/complete", Class: class, Time: seconds(0), Error: &junitFailure{Message: d.Shortfall()}})
	}
	s.Tests = len(s.Cases)
}

func seconds(d time.Duration) string { return fmt.Sprintf("%.3f", d.Seconds()) }
