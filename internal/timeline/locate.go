package timeline

import (
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
)

const (
	// maxOverhang is how far outside the history a PTS may be and still belong to it. A
	// player starts with the sound, and may get its packets before we do.
	maxOverhang = 10 * time.Second
	// seekThreshold is how far from where it was expected a player may be before that counts as a seek.
	seekThreshold = time.Second
	// tickError allows for ticks, which are not whole nanoseconds.
	tickError = time.Microsecond
)

// ptsMatch says how well a PTS was found.
type ptsMatch uint8

const (
	notFound ptsMatch = iota
	nearby            // a little before the first picture or after the last, or in a gap
	found
)

// ptsQuery is a PTS to look for, and what tells its occurrences apart.
type ptsQuery struct {
	pts      media.Ticks
	expected StreamTime
	// decoded, if it is not zero, has the size and shape that the picture is known to have.
	decoded afd.Format
}

// ptsCandidate is one place where a PTS occurs.
type ptsCandidate struct {
	at       StreamTime
	match    ptsMatch
	likely   bool // it is where it was expected, or has the right size and shape
	distance time.Duration
}

func (c ptsCandidate) beats(other ptsCandidate) bool {
	switch {
	case c.match != other.match:
		return c.match > other.match
	case c.likely != other.likely:
		return c.likely
	}
	return c.distance < other.distance
}

// locate returns the best place for a PTS. It may occur more than once, as in a
// looped stream or in two recordings joined end to end.
func (h *formatHistory) locate(q ptsQuery) (StreamTime, ptsMatch) {
	var best ptsCandidate
	for i := range h.runs {
		r := &h.runs[i]
		c := h.candidateIn(i, q.pts)
		if c.match == notFound {
			continue
		}
		c.distance = c.at.Sub(q.expected).Abs()
		c.likely = c.distance < seekThreshold || looksLike(r.first.Format, q.decoded)
		if c.beats(best) {
			best = c
		}
	}
	return best.at, best.match
}

func looksLike(format, decoded afd.Format) bool {
	return format.Size() == decoded.Size() && format.Aspect == decoded.Aspect
}

// candidateIn returns where a PTS would be if it belonged to run i, and whether it can.
func (h *formatHistory) candidateIn(i int, pts media.Ticks) ptsCandidate {
	r := &h.runs[i]
	isFirst, isLast := i == 0, i == len(h.runs)-1
	start, end := r.start(), r.end
	if !isLast {
		end = h.runs[i+1].start()
	}
	at := r.lastDue.Add(pts.Sub(r.lastPTS).Duration())
	before := at.Add(tickError) < start
	after := at.Add(tickError) >= end
	switch {
	case !before && !after:
		return ptsCandidate{at: max(at, start), match: found}
	case before && isFirst && start.Sub(at) < maxOverhang:
		return ptsCandidate{at: at, match: nearby}
	case before && !isFirst && at >= h.runs[i-1].end: // it was sent while the signal was away
		return ptsCandidate{at: at, match: nearby}
	case after && isLast && at.Sub(end) < maxOverhang:
		return ptsCandidate{at: at, match: nearby}
	}
	return ptsCandidate{}
}
