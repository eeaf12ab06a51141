package essence

import "example.com/aspectd/internal/media"

// Harm is one kind of damage.
type Harm uint8

// The kinds of damage.
const (
	Malformed Harm = iota
	CutShort
	Unsupported
	StrayRows
	BadTiming
	BadCRC
	BadAncillary
	BadWSS
	OutOfStep
	IncompleteFrames
	LostFrames
	harms
)

var harmNames = [harms]string{
	Malformed:        "malformed payloads",
	CutShort:         "payloads cut short",
	Unsupported:      "packets of a format that is not unpacked",
	StrayRows:        "row segments that do not fit the described picture",
	BadTiming:        "lines with a bad EAV or line number",
	BadCRC:           "line CRC errors",
	BadAncillary:     "damaged ancillary packets",
	BadWSS:           "unreadable WSS lines",
	OutOfStep:        "ancillary fields out of step with the video",
	IncompleteFrames: "incomplete frames",
	LostFrames:       "lost frames",
}

// Damage counts harm by kind.
type Damage [harms]int64

// Add counts n more of a kind.
func (d *Damage) Add(h Harm, n int64) { d[h] += n }

// Counts lists the kinds that occurred.
func (d *Damage) Counts() []media.Count {
	var counts []media.Count
	for h, n := range d {
		if n > 0 {
			counts = append(counts, media.Count{Kind: harmNames[h], Count: n})
		}
	}
	return counts
}
