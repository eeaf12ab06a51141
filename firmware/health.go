package firmware

import (
	"log/slog"
	"time"
)

// quietFor is how long a part must work before its fault is over. A part that
// comes and goes is therefore logged once, not at every turn.
const quietFor = 10 * time.Second

// Role is the job of a part, and the name of its table in a board file.
type Role string

// The roles of a board's four fields, in the order that they are written.
const (
	RoleDecoder Role = "decoder"
	RoleScaler  Role = "scaler"
	RoleWSS     Role = "wss"
	RoleSCART   Role = "scart"
)

// PartStatus tells how one part is doing.
type PartStatus struct {
	Role   Role   `json:"role"`
	Device string `json:"device"`
	Writes int64  `json:"writes"`
	Faults int64  `json:"faults"`
	// Failing means that the last call failed or has hung.
	Failing bool `json:"failing"`
	// Absent means that the part is not there for now, which is no fault.
	Absent bool `json:"absent,omitempty"`
	// LastFault stays after the part has recovered.
	LastFault string `json:"last_fault,omitempty"`
}

// health counts a part's faults, and logs a run of them when it starts and,
// with a count, when it ends.
type health struct {
	status    PartStatus
	log       *slog.Logger
	run       int64 // faults in the current run
	lastFault time.Time
}

func (h *health) fail(err error, now time.Time) {
	if h.run == 0 {
		h.log.Error("part failed; retrying", "error", err)
	}
	h.run++
	h.lastFault = now
	h.status.Faults++
	h.status.Failing, h.status.Absent, h.status.LastFault = true, false, err.Error()
}

func (h *health) succeed() {
	if h.status.Absent {
		h.log.Info("part is there now")
	}
	h.status.Failing, h.status.Absent = false, false
}

func (h *health) miss(err error) {
	if !h.status.Absent {
		h.log.Info("waiting for a part", "reason", err)
	}
	h.status.Failing, h.status.Absent = false, true
}

// review ends a run of faults once the part has worked for long enough.
func (h *health) review(now time.Time) {
	if !h.status.Failing && now.Sub(h.lastFault) >= quietFor {
		h.endRun()
	}
}

func (h *health) endRun() {
	switch {
	case h.run == 0:
	case !h.status.Failing:
		h.log.Info("part works again", "faults", h.run)
	default:
		h.log.Error("part is still failing", "faults", h.run, "error", h.status.LastFault)
	}
	h.run = 0
}
