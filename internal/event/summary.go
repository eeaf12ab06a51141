package event

import (
	"cmp"
	"fmt"
	"strings"

	"example.com/aspectd/internal/media"
)

// Summary records what a whole input held.
type Summary struct {
	Type Type `json:"type"`
	media.Summary
}

// NewSummary records s.
func NewSummary(s media.Summary) Summary { return Summary{"summary", s} }

// FlowLines gives a line for each IP flow and one for each of its legs.
func FlowLines(flows []media.FlowCounts) []string {
	var lines []string
	for _, flow := range flows {
		lines = append(lines, fmt.Sprintf("%s: %d repaired by FEC, %d lost, %d sender restarts",
			flow.Kind, flow.Repaired, flow.Lost, flow.Restarts))
		for _, leg := range flow.Legs {
			line := fmt.Sprintf("  %s: %d received, %d reordered, %d duplicates, %d malformed, %d missing",
				leg.Address, leg.Received, leg.Reordered, leg.Duplicates, leg.Malformed, leg.Lost)
			if leg.Lost > 0 {
				line += fmt.Sprintf(" (%d repaired, %d from the other leg)", leg.Repaired, leg.Covered)
			}
			lines = append(lines, line)
		}
	}
	return lines
}

// ServiceLines gives a line for each service.
func ServiceLines(services []media.Service) []string {
	var lines []string
	for _, s := range services {
		var about []string
		if s.Program != 0 {
			about = append(about, strings.TrimSpace(fmt.Sprintf("programme %v %s", s.Program, s.Name)))
		}
		if s.PID != 0 {
			about = append(about, "PID "+s.PID.String())
		}
		if s.Codec != "" {
			about = append(about, string(s.Codec))
		}
		lines = append(lines, strings.Join(about, ", ")+": "+cmp.Or(s.Note, frames(s.Frames)))
	}
	return lines
}

func frames(n int64) string {
	if n == 1 {
		return "1 frame"
	}
	return fmt.Sprintf("%d frames", n)
}
