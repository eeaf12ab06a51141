package console

import (
	"fmt"
	"strings"

	"example.com/aspectd/afd"
	"example.com/aspectd/firmware"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/scaler"
)

// Status is the answer to "status".
type Status struct {
	Type    event.Type  `json:"type"`
	Version string      `json:"version"`
	Board   string      `json:"board"`
	Output  scaler.Size `json:"output"`
	// Delay is the board's decoder delay.
	Delay   event.Seconds `json:"delay"`
	Input   string        `json:"input"`
	Signal  bool          `json:"signal"`
	Standby bool          `json:"standby"`
	Forced  bool          `json:"forced"`

	afd.Viewer
	Table      string          `json:"table"`
	Television afd.Television  `json:"television"`
	Geometry   scaler.Geometry `json:"geometry"`
	PollOnly   bool            `json:"poll_only"`
	// Selected is 0 for the first programme with video.
	Selected media.Program `json:"selected_program"`

	// Position is nil before the first picture. Format and Plan are nil while nothing is signalled.
	*event.Position
	*afd.Format
	*afd.Plan

	Counters Counters `json:"counters"`
}

// Counters is the answer to "counters".
type Counters struct {
	Type    event.Type            `json:"type"`
	Uptime  event.Seconds         `json:"uptime"`
	Polls   int64                 `json:"polls"`
	Changes int64                 `json:"changes"`
	Parts   []firmware.PartStatus `json:"parts"`
	media.Summary
}

// sheet lines up labelled values.
type sheet []string

func (s *sheet) add(label, value string) { *s = append(*s, fmt.Sprintf("%-12s %s", label+":", value)) }

func (s Status) lines() []string {
	var out sheet
	out.add("board", fmt.Sprintf("%s, %v", s.Board, s.Output))
	out.add("input", s.Input)
	out.add("signal", onOff(s.Signal))
	if p := s.Position; p != nil {
		out.add("stream", fmt.Sprintf("programme %v, PID %v, %s, frame %d", p.Program, p.PID, p.Codec, p.Frame))
	}
	if s.Plan == nil {
		out.add("output", "nothing is signalled")
	} else {
		out.add("format", fmt.Sprintf("%v (%s)", *s.Format, s.Effective().Meaning(s.Aspect)))
		out.add("scaling", fmt.Sprintf("%v, zoom %v, geo %v, window %v", s.Scaling, s.Zoom, s.Geo, s.Window))
		out.add("wss", fmt.Sprintf("%v (%s)", s.WSS, s.WSS.Meaning()))
		out.add("pin 8", s.Pin8.String())
	}
	for _, o := range options {
		out.add(o.name, o.show(s))
	}
	for _, part := range s.Counters.Parts {
		if part.Failing {
			out.add("fault", fmt.Sprintf("%s (%s): %s", part.Role, part.Device, part.LastFault))
		}
	}
	return append(out, event.FlowLines(s.Counters.Flows)...)
}

func (c Counters) lines() []string {
	var out sheet
	out.add("uptime", fmt.Sprintf("%.0f s", c.Uptime))
	out.add("polls", fmt.Sprint(c.Polls))
	out.add("changes", fmt.Sprint(c.Changes))
	for _, part := range c.Parts {
		line := fmt.Sprintf("%d writes, %d faults (%s) %s", part.Writes, part.Faults, part.Device, part.LastFault)
		out.add(string(part.Role), strings.TrimSpace(line))
	}
	out.add("packets", fmt.Sprint(c.Packets))
	out.add("damage", event.DamageText(c.Damage))
	return append(out, event.FlowLines(c.Flows)...)
}

func onOff(on bool) string {
	if on {
		return "on"
	}
	return "off"
}
