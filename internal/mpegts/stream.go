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

// pcrPatience is how many PES packets of video may pass without the PCR moving. After that,
// their own time stamps measure the stream's time.
const pcrPatience = 25

// pidStream holds what is known about one PID.
type pidStream struct {
	PID media.PID

	// Each of these is nil unless the PID is being read in that way.
	sections *psi.Assembler
	wss      *wssReader
	video    *videoReader

	listed           bool           // a PMT names it
	program          media.Program  // the last programme whose PMT named it
	streamType       psi.StreamType // the type that this PMT gave it
	content          media.Codec    // the codec that its own headers last showed
	hasStarted       bool           // a PES packet or a section has begun on it
	isVideo, isAudio bool           // what its last PES header said

	filterTried   bool // the PID filter has let it through in this search
	filterTriedAt media.Ticks

	continuity
	expectsJump        bool // the next jump in the counter is not counted as damage
	scrambling         int  // above 0 if most recent packets were scrambled
	staleFlag          ts.StaleFlag
	appearedAt, seenAt media.Ticks

	hasPCR         bool
	pcr            media.Ticks
	pcrCredit      int         // how many more PES packets may pass before the PCR must move
	stamp, elapsed media.Ticks // its last PCR or DTS, and the stream's time by that stamp

	// afdWithoutSize is the AFD of pictures that came before any sequence header.
	afdWithoutSize afd.Code
	hadSize        bool // a picture came after a sequence header while the PID was being read
}

// pidStream returns the state of a PID other than the null PID.
func (d *Demux) stream(pid media.PID) *pidStream {
	if s := d.byPID[pid]; s != nil {
		return s
	}
	s := &pidStream{PID: pid, appearedAt: d.elapsed, seenAt: d.elapsed, afdWithoutSize: afd.None}
	if carriesFixedTable(pid) {
		s.sections = new(psi.Assembler)
	}
	at, _ := slices.BinarySearchFunc(d.streams, pid, func(s *pidStream, pid media.PID) int { return cmp.Compare(s.PID, pid) })
	d.streams = slices.Insert(d.streams, at, s)
	d.byPID[pid] = s
	return s
}

// trackOf returns a programme's track of s, or nil.
func (s *pidStream) trackOf(number media.Program) *videoTrack {
	if s.video != nil {
		for _, t := range s.video.tracks {
			if t.program == number {
				return t
			}
		}
	}
	return nil
}

// isSteady reports whether s is so settled that a clear packet with the next count
// needs none of the checks for continuity and scrambling.
func (s *pidStream) isSteady(now media.Ticks) bool {
	if s.scrambling != -scrambledRun || bool(s.staleFlag) {
		return false
	}
	return s.isCounting() && !s.expectsJump && s.seenAt == now
}

// gap tells whatever reads s that some of it is missing.
func (s *pidStream) gap() {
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
		d.readPacket(d.stream(pid), p)
	}
}

// discard drops a damaged packet. If the PID is damaged too, the true PID's counter will show the loss.
func (d *Demux) discard(pid media.PID, kind string) {
	d.damage.Add(kind, 1)
	if s := d.byPID[pid]; s != nil {
		s.expectsJump = true
		s.gap()
	}
}

// readPacket hands a sound packet's PCR and payload to whatever reads s.
func (d *Demux) readPacket(s *pidStream, p *ts.Packet) {
	payload := p.Payload()
	if p.HasAdaptation() && p.Discontinuity() {
		s.expectsJump = true
	}
	switch {
	case !p.HasPayload():
	case s.isSteady(d.elapsed) && s.follows(p) && !p.Scrambled():
		s.remember(p)
	default:
		isReadable := d.checkContinuity(s, p) && d.checkScrambling(s, p)
		if !isReadable {
			payload = nil
		}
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
		s.sections.Write(payload, p.UnitStart(), func(b []byte) { d.readSection(s.PID, b) })
	case s.video != nil:
		s.video.write(payload, p.UnitStart())
	case s.wss != nil:
		s.wss.Write(payload, p.UnitStart())
		d.deliverAll()
	}
}

func (d *Demux) readPCR(s *pidStream, p *ts.Packet) {
	pcr, ok := p.PCR()
	if !ok {
		return
	}
	for _, t := range d.tracks {
		if t.clockPID == s.PID {
			t.scheduler.PCR(pcr, p.Discontinuity())
			d.deliver(t, false)
		}
	}
	if !s.hasPCR || pcr != s.pcr {
		s.hasPCR, s.pcr = true, pcr
		s.pcrCredit = pcrPatience
		d.advanceTime(s, pcr)
	}
}

// readDTS lets the video's time stamps measure the stream's time, if its PID has no PCR that moves.
func (d *Demux) readDTS(s *pidStream, dts media.Ticks) {
	if s.pcrCredit > 0 {
		s.pcrCredit--
		return
	}
	d.advanceTime(s, dts)
}

// advanceTime takes a time stamp on s. The stream's time is that of the PID furthest ahead.
func (d *Demux) advanceTime(s *pidStream, stamp media.Ticks) {
	d.filter.untimed = 0
	step := stamp.Sub(s.stamp)
	runsOn := s.stamp != 0 && step >= 0 && step <= playout.MaxGap
	if runsOn {
		s.elapsed += step
	} else {
		s.elapsed = d.elapsed
	}
	s.stamp = stamp
	if ahead := s.elapsed - d.elapsed; ahead > 0 {
		d.elapsed += ahead
		d.doWithoutPAT()
		d.runIdleClock(ahead)
		d.review(false)
	}
}
