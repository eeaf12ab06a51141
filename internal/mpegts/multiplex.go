package mpegts

import (
	"example.com/aspectd/internal/mpegts/playout"
	"example.com/aspectd/internal/mpegts/ts"
)

// multiplex tells a retune from a sender that merely changes its transport stream id.
// A new id with the same programmes is believed only if the content breaks too.
type multiplex struct {
	id      uint16
	doubted bool // id is new, and the video has yet to show whether it runs on
	broken  bool // the video's time has leapt since the last PAT

	// former is the id before. If aliased is set, it has proved to be the same multiplex.
	former  uint16
	aliased bool
}

// rename takes the id of a PAT, and reports whether this is certainly another multiplex.
func (m *multiplex) rename(id uint16, samePrograms bool) (other bool) {
	switch {
	case id == m.id:
	case !samePrograms:
		*m, other = multiplex{id: id}, true
	case m.aliased && id == m.former:
		m.id, m.former = id, m.id
	case m.broken:
		*m, other = multiplex{id: id}, true
	default:
		*m = multiplex{id: id, former: m.id, doubted: true}
	}
	return other
}

// watchTime is given the first payload of each PES packet of video that is being read.
func (d *Demux) watchTime(s *stream, payload []byte) {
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
		m.broken = m.broken || leapt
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
	d.dropIf(func(t *track) bool { return t.program != 0 })
	if d.tuner.moving {
		d.retune()
	}
	for _, s := range d.streams {
		s.wss = nil
		if s.video == nil {
			s.program, s.content = 0, ""
			s.hasStarted, s.scrambling = false, 0
		}
	}
}
