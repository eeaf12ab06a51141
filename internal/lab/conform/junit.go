package conform

import (
	"encoding/xml"
	"fmt"
	"io"
	"strings"
	"time"

	"example.com/aspectd/internal/text/plain"
)

type junitTotals struct {
	Name     string `xml:"name,attr"`
	Tests    int    `xml:"tests,attr"`
	Failures int    `xml:"failures,attr"`
	Errors   int    `xml:"errors,attr"`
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
}

type junitFailure struct {
	Message string `xml:"message,attr"`
	Type    string `xml:"type,attr"`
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
	}
	return c
}

func seconds(d time.Duration) string { return fmt.Sprintf("%.3f", d.Seconds()) }
