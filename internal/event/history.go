package event

import (
	"fmt"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/firmware"
	"example.com/aspectd/internal/media"
)

// History records a past change of an output, for an operator.
type History struct {
	Type Type `json:"type"`
	// TimeOfDay is by the box's clock, in its time zone.
	TimeOfDay time.Time `json:"time_of_day"`
	Named
	Program    media.Program  `json:"program"`
	Cause      firmware.Cause `json:"cause"`
	ViewerSees string         `json:"viewer_sees"`

	afd.Viewer
	Table string `json:"table"`
	// Format and Plan are nil while nothing is signalled.
	*afd.Format
	*afd.Plan
}

// NewHistory records a change that was made while a programme was followed. The caller adds the time.
func NewHistory(program media.Program, change firmware.Change) History {
	h := History{
		Type: "history", Named: Named{change.Name}, Program: program,
		Cause: change.Cause, ViewerSees: change.ViewerSees,
		Viewer: change.Controls.Viewer, Table: change.Controls.Table.Name(),
	}
	if !change.Off {
		h.Format, h.Plan = &change.Format, &change.Plan
	}
	return h
}

const historyColumns = "%-19v %9v  %-11v  %-23v  %-14v %-4v  %v"

// HistoryHeader heads a table of History.Row.
func HistoryHeader() string {
	return fmt.Sprintf(historyColumns, "TIME OF DAY", "PROGRAMME", "CAUSE", "FORMAT", "SCALING", "WSS", "THE VIEWER SEES")
}

// Row returns a line of a table.
func (h History) Row() string {
	const none = "-"
	format := none
	scaling, mode := none, none
	if h.Plan != nil {
		format = fmt.Sprint(*h.Format)
		scaling, mode = h.Scaling.String(), h.WSS.String()
	}
	when := h.TimeOfDay.Format(time.DateTime)
	return h.Label(fmt.Sprintf(historyColumns, when, orDash(h.Program), h.Cause, format, scaling, mode, h.ViewerSees))
}
