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
	properties = slices.Concat(properties, r.hashes(), r.unseen())
	for i := range properties {
		properties[i].Value = plain.Text(properties[i].Value)
	}
	run := junitRun{junitTotals: junitTotals{Name: "AFD conformance", Time: seconds(r.Took)}}
	for i, g := range r.Groups() {
		suite := junitSuite{Timestamp: r.Started.UTC().Format("2006-01-02T15:04:05"), Properties: properties}
		var took time.Duration
		for _, c := range g.Cases {
			suite.Cases = append(suite.Cases, c.junit())
			took += c.Took
		}
		suite.junitTotals = junitTotals{Name: g.Group.String(), Time: seconds(took)}
		if r.Capture != nil {
			suite.addLacks(r.Capture)
		}
		if why := r.Shortfall(); why != "" && i == 0 {
			suite.addIncomplete(why)
		}
		for _, c := range suite.Cases {
			suite.count(c)
			run.count(c)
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
	} else if r.Seen != nil || r.Verdict == judge.NotJudged {
		c.Output = plain.Lines(strings.Join(r.account(true), "\n"))
	}
	if i := slices.IndexFunc(r.Findings, isSkipped); i >= 0 && r.Verdict == judge.NotJudged {
		c.Skipped = &junitFailure{Message: plain.Text(r.Findings[i].Text)}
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
	if d.Incomplete {
		s.addIncomplete(d.WhyIncomplete())
	}
}

// addIncomplete adds an error, since a CI server takes skipped cases for a pass.
func (s *junitSuite) addIncomplete(why string) {
	s.Cases = append(s.Cases, junitCase{Name: s.Name + "/complete", Class: "conform." + s.Name, Time: seconds(0), Error: &junitFailure{Message: why}})
}

func (t *junitTotals) count(c junitCase) {
	t.Tests++
	switch {
	case c.Failure != nil:
		t.Failures++
	case c.Error != nil:
		t.Errors++
	case c.Skipped != nil:
		t.Skipped++
	}
}

func seconds(d time.Duration) string { return fmt.Sprintf("%.3f", d.Seconds()) }
