// Package event defines the records that the commands print, as JSON Lines or as text.
package event

import (
	"fmt"
	"strings"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/internal/media"
)

// Type is the "type" field that every record begins with.
type Type string

// Seconds is a length of time in seconds, which is how the records give it.
type Seconds float64

// InSeconds rounds d to the microsecond.
func InSeconds(d time.Duration) Seconds {
	return Seconds(d.Round(time.Microsecond).Microseconds()) / 1e6
}

func (s Seconds) String() string { return fmt.Sprintf("%.3f", float64(s)) }

// Position is a frame of a stream.
type Position struct {
	media.Stream
	Frame int64   `json:"frame"`
	Time  Seconds `json:"time"`
}

// At returns the position of p.
func At(p media.Picture) Position {
	return Position{Stream: p.Stream, Frame: p.Frame, Time: InSeconds(p.Time)}
}

// Format records a change of format in a stream.
type Format struct {
	Type Type `json:"type"`
	Position
	afd.Format
}

// NewFormat records the format of p.
func NewFormat(p media.Picture) Format { return Format{"format", At(p), p.Format} }

const formatColumns = "%9v %6v  %-*v %9v %7v  %-9v %-6v %-4v  %v"

// codecWidth makes room for FFmpeg's longer names, such as "dvvideo".
func (f Format) codecWidth() int { return max(len(f.Codec), len("CODEC")) }

// Header heads a table whose first row is f's.
func (f Format) Header() string {
	return fmt.Sprintf(formatColumns, "PROGRAMME", "PID", f.codecWidth(), "CODEC", "TIME", "FRAME", "SIZE", "ASPECT", "AFD", "MEANING")
}

// Row returns a line of a table.
func (f Format) Row() string {
	size, meaning := f.Size().String(), f.Meaning()
	if f.Width == 0 {
		size = "unknown"
	}
	if b := f.Bars; b != (afd.Bars{}) {
		meaning += fmt.Sprintf("; bars top %d, bottom %d, left %d, right %d", b.Top, b.Bottom, b.Left, b.Right)
	}
	return fmt.Sprintf(formatColumns, orDash(f.Program), orDash(f.PID), f.codecWidth(), f.Codec, f.Time, f.Frame, size, f.Shape(), f.AFD, meaning)
}

func orDash[T ~uint16](n T) string {
	if n == 0 {
		return "-"
	}
	return fmt.Sprint(uint16(n))
}

// Plan records what a format leads to.
type Plan struct {
	Type Type `json:"type"`
	afd.Format
	afd.Plan
	OnScreen afd.OnScreen `json:"on_screen,omitzero"`
}

// NewPlan records the plan made for format.
func NewPlan(format afd.Format, plan afd.Plan) Plan {
	return Plan{"plan", format, plan, plan.OnScreen(format)}
}

const planColumns = "%-5v %-4v  %-31v %-14v %-17v %-17v %-17v %-4v %5v"

// PlanHeader heads a table of Plan.Row.
func PlanHeader() string {
	return fmt.Sprintf(planColumns, "FRAME", "AFD", "MEANING", "SCALING", "ZOOM", "GEO", "WINDOW", "WSS", "PIN 8")
}

// Row returns a line of a table.
func (p Plan) Row() string {
	return fmt.Sprintf(planColumns, p.Shape(), p.AFD, p.Meaning(), p.Scaling, p.Zoom, p.Geo, p.Window, p.WSS, p.Pin8)
}

// Apply records a change of the output.
type Apply struct {
	Type Type `json:"type"`
	Named
	Position
	afd.Format
	afd.Plan
	OnScreen afd.OnScreen `json:"on_screen,omitzero"`
	// Forced says that the format comes from the console's "force", not from the broadcast.
	Forced bool `json:"forced,omitempty"`
	// Assumed says that the format's AFD comes from the console's "assume".
	Assumed bool `json:"assumed,omitempty"`
}

// NewApply records that plan, made for format, took effect at a position.
func NewApply(at Position, format afd.Format, plan afd.Plan) Apply {
	return Apply{Type: "apply", Position: at, Format: format, Plan: plan, OnScreen: plan.OnScreen(format)}
}

const applyColumns = "%9v %7v  %-9v %-6v %-4v  %-14v %-17v %-17v %-17v %-4v %5v"

// ApplyHeader heads a table of Apply.Row.
func ApplyHeader() string {
	return fmt.Sprintf(applyColumns, "TIME", "FRAME", "SIZE", "ASPECT", "AFD", "SCALING", "ZOOM", "GEO", "WINDOW", "WSS", "PIN 8")
}

// Row returns a line of a table.
func (a Apply) Row() string {
	row := fmt.Sprintf(applyColumns, a.Time, a.Frame, a.Size(), a.Shape(), a.AFD, a.Scaling, a.Zoom, a.Geo, a.Window, a.WSS, a.Pin8)
	if a.Forced {
		row += "  forced"
	}
	if a.Assumed {
		row += "  assumed"
	}
	return a.Label(row)
}

// Off records that pin 8 dropped to 0 V and WSS went off.
type Off struct {
	Type Type `json:"type"`
	Named
	Pin8 afd.Pin8 `json:"pin8"`
}

// NewOff records a standby or a shutdown.
func NewOff() Off { return Off{Type: "off"} }

// Row returns a line of text.
func (o Off) Row() string { return o.Label("output off: pin 8 at 0 V, no WSS") }

// Bus records a transaction on a bus.
type Bus struct {
	Type Type `json:"type"`
	Named
	Time Seconds `json:"time"`
	sim.Transaction
}

// NewBus records that t took place at a time.
func NewBus(at time.Duration, t sim.Transaction) Bus {
	return Bus{Type: "bus", Time: InSeconds(at), Transaction: t}
}

// Row returns a line that fits between those of Apply.Row.
func (b Bus) Row() string {
	row := fmt.Sprintf("%9v %7v  %-43v  %v", b.Time, "", b.Transaction, b.Note)
	return b.Label(strings.TrimRight(row, " "))
}
