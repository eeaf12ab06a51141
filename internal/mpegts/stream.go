package mpegts

import (
	"cmp"
	"slices"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/playout"
	"example.com/aspectd/internal/mpegts/psi"
	"example.com/aspectd/internal/mpegts/ts"
)

// pcrPatience is how many PES packets of video may pass without the PCR moving before they tell the time instead.
const pcrPatience = 25

// stream is what is known of one PID.
type stream struct {
	PID media.PID

	// What reads it, if anything.
	sections *psi.Assembler
	wss      *wssReader
	video    *video

	listed           bool           // a PMT names it
	program          media.Program  // the last whose PMT did
	streamType       psi.StreamType // as that gave it
	content          media.Codec    // as its headers last proved it
	hasStarted       bool           // a PES packet or a section has
	isVideo, isAudio bool           // by its last PES header

	tried   bool // a filter has let it through in this search
	triedAt media.Ticks

	continuity
	excused            bool // the next jump in the counter is no news
	scrambling         int  // above 0 if mostly scrambled of late
	staleFlag          ts.StaleFlag
	appearedAt, seenAt media.Ticks

	hasPCR         bool
	pcr            media.Ticks
	pcrCredit      int // how many more PES packets the PCR tells the time for, unless it moves
	stamp, elapsed media.Ticks

	// sizeless is the AFD of pictures that came before any sequence header.
	sizeless afd.Code
	hadSize  bool // a picture came after one, while it was being read
}

// stream returns the state of a PID other than the null PID.
func (d *Demux) stream(pid media.PID) *stream {
	if s := d.byPID[pid]; s != nil {
		return s
	}
	s := &stream{PID: pid, appearedAt: d.elapsed, seenAt: d.elapsed, sizeless: afd.None}
	if carriesFixedTable(pid) {
		s.sections = new(psi.Assembler)
	}
	at, _ := slices.BinarySearchFunc(d.streams, pid, func(s *stream, pid media.PID) int { return cmp.Compare(s.PID, pid) })
	d.byPID[pid], d.streams = s, slices.Insert(d.streams, at, s)
	return s
}

// trackOf returns a programme's track of s, or nil.
func (s *stream) trackOf(number media.Program) *track {
	if s.video != nil {
		for _, t := range s.video.tracks {
			if t.program == number {
				return t
			}
		}
	}
	return nil
}

// isSteady reports whether a clear packet that is next in order would tell nothing new of s.
func (s *stream) isSteady(now media.Ticks) bool {
	inClear := s.scrambling == -scrambledRun && !bool(s.staleFlag)
	return inClear && s.isCounting() && !s.excused && s.seenAt == now
}

// gap tells whatever reads s that some of it is missing.
func (s *stream) gap() {
	if s.sections != nil {
		s.sections.Gap()
	}
	if s.wss != nil {
		s.wss.Gap()
	}
	if s.video != nil {
		s.video.gap()
	}
}

func (d *Demux) gapInAll(kind string) {
	d.damage.Add(kind, 1)
	for _, s := range d.streams {
		s.gap()
	}
}

// route deals with a packet of any kind.
func (d *Demux) route(p *ts.Packet) {
	d.packets++
	switch pid := p.PID(); {
	case p.TransportError():
		d.discard(pid, transportErrors)
	case pid == ts.NullPID:
	case !p.Valid():
		d.discard(pid, malformedPackets)
	default:
		d.packet(d.stream(pid), p)
	}
}

// discard drops a packet. If its PID is wrong too, the true one's counter will show it.
func (d *Demux) discard(pid media.PID, kind string) {
	d.damage.Add(kind, 1)
	if s := d.byPID[pid]; s != nil {
		s.excused = true
		s.gap()
	}
}

func (d *Demux) packet(s *stream, p *ts.Packet) {
	payload := p.Payload()
	if p.HasAdaptation() && p.Discontinuity() {
		s.excused = true
	}
	switch {
	case !p.HasPayload():
	case s.isSteady(d.elapsed) && s.follows(p) && !p.Scrambled():
		s.counter, s.fingerprint = p.Counter(), p.Fingerprint()
	case !d.admit(s, p) || !d.isClear(s, p):
		payload = nil
	}
	if s.sections == nil && len(payload) > 0 {
		d.sniff(s, payload, p.UnitStart())
	}
	if p.HasAdaptation() {
		d.readPCR(s, p)
	}
	switch {
	case len(payload) == 0:
	case s.sections != nil:
		s.sections.Write(payload, p.UnitStart(), func(b []byte) { d.section(s.PID, b) })
	case s.video != nil:
		s.video.write(payload, p.UnitStart())
	case s.wss != nil:
		s.wss.Write(payload, p.UnitStart())
		d.deliverAll()
	}
}

func (d *Demux) readPCR(s *stream, p *ts.Packet) {
	pcr, ok := p.PCR()
	if !ok {
		return
	}
	for _, t := range d.tracks {
		if t.clockPID == s.PID {
			t.line.PCR(pcr, p.Discontinuity())
			d.deliver(t, false)
		}
	}
	if !s.hasPCR || pcr != s.pcr {
		s.hasPCR, s.pcr = true, pcr
		s.pcrCredit = pcrPatience
		d.pass(s, pcr)
	}
}

// readDTS lets video tell the time if its PID has no PCR that moves.
func (d *Demux) readDTS(s *stream, dts media.Ticks) {
	if s.pcrCredit > 0 {
		s.pcrCredit--
		return
	}
	d.pass(s, dts)
}

// pass notes a time stamp on s. The stream's time is that of the PID furthest ahead.
func (d *Demux) pass(s *stream, stamp media.Ticks) {
	d.filter.untimed = 0
	step := stamp.Sub(s.stamp)
	if s.stamp == 0 || step < 0 || step > playout.MaxGap {
		s.elapsed, step = d.elapsed, 0
	}
	s.stamp, s.elapsed = stamp, s.elapsed+step
	if step = s.elapsed - d.elapsed; step > 0 {
		d.elapsed += step
		d.doWithoutPAT()
		d.idle(step)
		d.review(false)
	}
}
