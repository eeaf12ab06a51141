package firmware

import (
	"log/slog"
	"time"
)

// recoveryTime is how long a part must work before its fault is over. A part that
// comes and goes is therefore logged once, not at every turn.
const recoveryTime = 10 * time.Second

// Role is the job of a part, and the name of its table in a board file.
type Role string

// The roles of the four standard parts of a board, in the order that they are written.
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

// partHealth counts a part's faults. It logs a streak of faults twice: when it starts,
// and with a count when it ends.
type partHealth struct {
	status    PartStatus
	log       *slog.Logger
	streak    int64 // the number of faults in the current streak
	lastFault time.Time
}

func (h *partHealth) fail(err error, now time.Time) {
	if h.streak == 0 {
		h.log.Error("part failed; retrying", "error", err)
	}
	h.streak++
	h.lastFault = now
	h.status.Faults++
	h.status.Failing, h.status.Absent = true, false
	h.status.LastFault = err.Error()
}

func (h *partHealth) succeed() {
	if h.status.Absent {
		h.log.Info("part is there now")
	}
	h.status.Failing, h.status.Absent = false, false
}

func (h *partHealth) markAbsent(err error) {
	if !h.status.Absent {
		h.log.Info("waiting for a part", "reason", err)
	}
	h.status.Failing, h.status.Absent = false, true
}

// review ends a streak of faults once the part has worked for long enough.
func (h *partHealth) review(now time.Time) {
	if !h.status.Failing && now.Sub(h.lastFault) >= recoveryTime {
		h.endStreak()
	}
}

func (h *partHealth) endStreak() {
	switch {
	case h.streak == 0:
	case !h.status.Failing:
		h.log.Info("part works again", "faults", h.streak)
	default:
		h.log.Error("part is still failing", "faults", h.streak, "error", h.status.LastFault)
	}
	h.streak = 0
}
