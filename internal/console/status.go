package console

import (
	"cmp"
	"encoding/json"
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
	Type event.Type `json:"type"`
	event.Named
	// Outputs lists the names of all the board's outputs, if it names them.
	Outputs []string `json:"outputs,omitempty"`

	Version string      `json:"version"`
	Board   string      `json:"board"`
	Output  scaler.Size `json:"output"`
	// Screen is the shape of the panel or television.
	Screen afd.Ratio `json:"screen,omitzero"`
	// Signalled says which picture WSS and pin 8 describe.
	Signalled afd.Signalled `json:"signals,omitzero"`
	// Delay is the board's decoder delay.
	Delay  event.Seconds `json:"delay"`
	Input  string        `json:"input"`
	Signal bool          `json:"signal"`
	// NoPicture says why there is no signal, where that is known.
	NoPicture string      `json:"no_picture,omitempty"`
	Following Following   `json:"following"`
	Standby   bool        `json:"standby"`
	Forced    bool        `json:"forced"`
	Viewport  scaler.Rect `json:"viewport,omitzero"`
	// Assumed says that AssumedAFD takes the place of the broadcast's.
	Assumed    bool     `json:"assumed"`
	AssumedAFD afd.Code `json:"assumed_afd,omitzero"`

	afd.Viewer
	Table      string          `json:"table"`
	Television afd.Television  `json:"television"`
	Geometry   scaler.Geometry `json:"geometry"`
	PollOnly   bool            `json:"poll_only"`
	HoldOff    event.Seconds   `json:"hold_off"`
	// Selected is the programme that was named. 0 means the player's, or else the first with video.
	Selected media.Program `json:"selected_program"`

	// Position is nil before the first picture. Format and Plan are nil while nothing is signalled.
	*event.Position
	*afd.Format
	*afd.Plan
	OnScreen afd.OnScreen `json:"on_screen,omitzero"`
	// ViewerSees is for people. Its words may change from one release to the next.
	ViewerSees string `json:"viewer_sees"`

	Counters Counters `json:"counters"`
}

// Following says what the viewer is taken to watch, and how that is known.
type Following struct {
	// Input is what is being read, which a player may have named.
	Input    string        `json:"input"`
	Program  media.Program `json:"program"`
	PID      media.PID     `json:"pid"`
	ChosenBy string        `json:"chosen_by"`
	TimedBy  string        `json:"timed_by"`
	State    string        `json:"state"`
}

func (f Following) choice() string {
	var what []string
	if f.Program != 0 {
		what = append(what, "programme "+f.Program.String())
	}
	if f.PID != 0 {
		what = append(what, "PID "+f.PID.String())
	}
	return fmt.Sprintf("%s, chosen by %s", cmp.Or(strings.Join(what, ", "), "nothing yet"), f.ChosenBy)
}

func (f Following) timing() string { return fmt.Sprintf("%s, timed by %s", f.State, f.TimedBy) }

// Counters is the answer to "counters".
type Counters struct {
	Type event.Type `json:"type"`
	event.Named
	Uptime  event.Seconds         `json:"uptime"`
	Polls   int64                 `json:"polls"`
	Changes int64                 `json:"changes"`
	Parts   []firmware.PartStatus `json:"parts"`
	media.Summary
}

// labelledLines lines up labelled values.
type labelledLines []string

func (s *labelledLines) add(label, value string) {
	*s = append(*s, fmt.Sprintf("%-12s %s", label+":", value))
}

func (s Status) lines() []string {
	var out labelledLines
	out.add("board", fmt.Sprintf("%s, %v", s.Board, s.Output))
	if s.OutputName != "" {
		out.add("on", s.OutputName)
	}
	out.add("input", cmp.Or(s.Following.Input, s.Input))
	out.add("signal", onOff(s.Signal))
	if s.NoPicture != "" {
		out.add("no picture", s.NoPicture)
	}
	out.add("following", s.Following.choice())
	if p := s.Position; p != nil {
		out.add("stream", fmt.Sprintf("programme %v, PID %v, %s, frame %d", p.Program, p.PID, p.Codec, p.Frame))
	}
	out.add("viewer sees", s.ViewerSees)
	if s.Plan == nil {
		out.add("output", "nothing is signalled")
	} else {
		out.add("format", fmt.Sprintf("%v (%s)", *s.Format, s.shown().Meaning()))
		out.add("scaling", fmt.Sprintf("%v, zoom %v, geo %v, window %v", s.Scaling, s.Zoom, s.Geo, s.Window))
		out.add("wss", fmt.Sprintf("%v (%s)", s.WSS, s.WSS.Meaning()))
		out.add("pin 8", s.Pin8.String())
	}
	for _, o := range options {
		if o.name != "tune" && o.name != "format" { // other lines show the same
			out.add(o.name, o.show(s))
		}
	}
	for _, part := range s.Counters.Parts {
		if part.Absent {
			out.add("absent", fmt.Sprintf("%s (%s)", part.Role, part.Device))
		}
		if part.Failing {
			out.add("fault", fmt.Sprintf("%s (%s): %s", part.Role, part.Device, part.LastFault))
		}
	}
	return append(out, event.FlowLines(s.Counters.Flows)...)
}

// overview is the status of the first output. As text it has a line for each of the others.
type overview []Status

func (o overview) MarshalJSON() ([]byte, error) { return json.Marshal(o[0]) }

func (o overview) lines() []string {
	out := labelledLines(o[0].lines())
	for _, other := range o[1:] {
		out.add("on "+other.OutputName, other.brief())
	}
	return out
}

// brief describes an output in one line.
func (s Status) brief() string {
	words := []string{s.Output.String(), s.Table}
	if s.Plan == nil {
		words = append(words, "nothing is signalled")
	} else {
		words = append(words, "scaling "+s.Scaling.String(), "WSS "+s.WSS.String(), "pin 8 at "+s.Pin8.String())
	}
	for _, part := range s.Counters.Parts {
		if part.Failing {
			words = append(words, fmt.Sprintf("fault in the %s", part.Role))
		}
	}
	return strings.Join(words, ", ") + "; the viewer sees " + s.ViewerSees
}

// shown returns the format with the AFD that is in effect, which may come from its bar data.
func (s Status) shown() afd.Format {
	format := *s.Format
	format.AFD = format.Effective()
	return format
}

func (c Counters) lines() []string {
	var out labelledLines
	if c.OutputName != "" {
		out.add("on", c.OutputName)
	}
	out.add("uptime", fmt.Sprintf("%.0f s", c.Uptime))
	out.add("polls", fmt.Sprint(c.Polls))
	out.add("changes", fmt.Sprint(c.Changes))
	for _, part := range c.Parts {
		line := fmt.Sprintf("%d writes, %d faults (%s) %s", part.Writes, part.Faults, part.Device, part.LastFault)
		out.add(string(part.Role), strings.TrimSpace(line))
	}
	out.add("packets", fmt.Sprint(c.Packets))
	out.add("damage", c.Damage.String())
	return append(out, event.FlowLines(c.Flows)...)
}

func onOff(on bool) string {
	if on {
		return "on"
	}
	return "off"
}
