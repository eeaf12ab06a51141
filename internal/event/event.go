// Package event defines the records that the commands print, as JSON Lines or as text.
package event

import (
	"fmt"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
)

// Type is the "type" field that every record begins with.
type Type string

// Seconds is a time as JSON gives it.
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

// Apply records a change of the output.
type Apply struct {
	Type Type `json:"type"`
	Position
	afd.Format
	afd.Plan
}

// NewApply records that plan, made for format, took effect at a position.
func NewApply(at Position, format afd.Format, plan afd.Plan) Apply {
	return Apply{"apply", at, format, plan}
}

const applyColumns = "%9v %7v  %-9v %-6v %-4v  %-14v %-17v %-17v %-17v %-4v %5v"

// ApplyHeader heads a table of Apply.Row.
func ApplyHeader() string {
	return fmt.Sprintf(applyColumns, "TIME", "FRAME", "SIZE", "ASPECT", "AFD", "SCALING", "ZOOM", "GEO", "WINDOW", "WSS", "PIN 8")
}

// Row returns a line of a table.
func (a Apply) Row() string {
	return fmt.Sprintf(applyColumns, a.Time, a.Frame, a.Size(), a.Aspect, a.AFD, a.Scaling, a.Zoom, a.Geo, a.Window, a.WSS, a.Pin8)
}

// Describe puts a plan on one line.
func Describe(p afd.Plan) string {
	return fmt.Sprintf("%v zoom %v geo %v window %v WSS %v pin 8 %v", p.Scaling, p.Zoom, p.Geo, p.Window, p.WSS, p.Pin8)
}

// Off records that pin 8 dropped to 0 V and WSS went off.
type Off struct {
	Type Type     `json:"type"`
	Pin8 afd.Pin8 `json:"pin8"`
}

// NewOff records a standby or a shutdown.
func NewOff() Off { return Off{Type: "off"} }

// Row returns a line of text.
func (Off) Row() string { return "output off: pin 8 at 0 V, no WSS" }
