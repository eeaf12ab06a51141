package mpegts

import (
	"example.com/aspectd/internal/mpegts/playout"
	"example.com/aspectd/internal/mpegts/ts"
)

// multiplexIdentity tells a retune from a sender that merely changes its transport stream id.
// A new id with the same programmes counts as a retune only if the video's time leaps too.
type multiplexIdentity struct {
	id        uint16
	doubted   bool // id is new, and the video has yet to show whether it runs on
	timeLeapt bool // the video's time has leapt since the last PAT

	// former is the previous id. If aliased is set, both ids have proved to be the same multiplex.
	former  uint16
	aliased bool
}

// update takes the id of a PAT, and reports whether this is certainly another multiplex.
func (m *multiplexIdentity) update(id uint16, samePrograms bool) (isOther bool) {
	if id == m.id {
		return false
	}
	isKnownAlias := m.aliased && id == m.former
	switch {
	case samePrograms && isKnownAlias:
		m.id, m.former = id, m.id
	case samePrograms && !m.timeLeapt:
		*m = multiplexIdentity{id: id, former: m.id, doubted: true}
	default:
		*m = multiplexIdentity{id: id}
		return true
	}
	return false
}

// watchTime looks for a leap in the video's time, which decides whether a new transport stream id
// is a retune. It is given the first payload of each PES packet of the video that is being read.
func (d *Demux) watchTime(s *pidStream, payload []byte) {
	h, err := ts.ParsePES(payload)
	if err != nil || !h.HasPTS {
		return
	}
	v, m := s.video, &d.tables.multiplex
	step, known := h.DTS.Sub(v.lastDTS), v.hasDTS
	v.lastDTS, v.hasDTS = h.DTS, true
	leapt := max(step, -step) > playout.MaxGap
	switch {
	case !known:
	case !m.doubted:
		m.timeLeapt = m.timeLeapt || leapt
	case leapt:
		d.leaveMultiplex()
		d.rewire()
	default:
		m.doubted, m.aliased = false, true
		d.warn(warnUnsteadyID)
	}
}

// leaveMultiplex forgets what was read under the old PAT. Where all programmes are
// delivered their timelines run on, as the segments of a playlist may differ in this.
func (d *Demux) leaveMultiplex() {
	t := &d.tables
	t.multiplex.doubted = false
	t.names, t.nameCRCs = nil, [256]uint32{}
	d.dropIf(func(t *videoTrack) bool { return t.program != 0 })
	if d.choice.lostVideo {
		d.endTimelines()
	}
	for _, s := range d.streams {
		s.wss = nil
		if s.video == nil {
			s.program, s.content = 0, ""
			s.hasStarted, s.scrambling = false, 0
		}
	}
}
