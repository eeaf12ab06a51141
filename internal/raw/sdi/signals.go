package sdi

import (
	"errors"
	"slices"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/raw/anc"
	"example.com/aspectd/internal/raw/essence"
	"example.com/aspectd/internal/raw/pgroup"
	"example.com/aspectd/wss"
)

const (
	wssLine = 23
	// wssSamples is where the picture begins on that line: 42.5 µs after the sync
	// edge, which is 132 samples before the first.
	wssSamples = 442
)

// signals looks for AFD in the vertical blanking, and for WSS.
//
// AFD has stopped once every line that could carry it has been seen whole and
// without it. Those sightings may be spread over several frames, so that steady
// loss neither ends AFD nor keeps it for ever.
type signals struct {
	raster  Raster
	damage  *media.Damage
	vanc    []bool // by line number
	unseen  []bool // the lines of vanc that may still carry AFD
	cleared int    // the line that the last sighting took out of unseen, or 0

	wss    anc.Reading // of this frame
	hadWSS bool        // on the last line 23 that was read
	flags  wss.Flags   // of the last one that was not damaged

	words, stream []uint16
}

func newSignals(r Raster, damage *media.Damage) *signals {
	s := &signals{raster: r, damage: damage, vanc: make([]bool, r.Lines+1)}
	s.words, s.stream = make([]uint16, 2*r.Width), make([]uint16, r.Width)
	for _, l := range r.lines() {
		s.vanc[l.number] = l.row < 0
	}
	s.unseen = slices.Clone(s.vanc)
	s.resetWSS()
	return s
}

func (s *signals) resetWSS() {
	s.wss = anc.Reading{}
	if s.raster.Lines == 625 {
		s.wss.Verdict = anc.Doubtful
	}
}

func (s *signals) mayBeOn(l line) bool {
	return l.row < 0 || l.number == wssLine && s.raster.Lines == 625
}

// clear notes that a line has no AFD.
func (s *signals) clear(l line) {
	if s.cleared = 0; s.unseen[l.number] {
		s.unseen[l.number], s.cleared = false, l.number
	}
}

// suspect takes back what the last sighting of a line showed, once its CRC has failed.
func (s *signals) suspect(l line) {
	if l.number == s.cleared {
		s.unseen[l.number] = true
	}
}

// read returns the AFD on a line. WSS is kept until the end of the frame, since
// an ancillary packet in either field overrules it.
func (s *signals) read(l line, active []byte) (reading anc.Reading) {
	pgroup.UnpackWords(s.words, active, wordBits)
	switch {
	case l.row >= 0:
		s.readWSS()
	case s.raster.hd():
		for _, first := range [...]int{1, 0} { // luma, where AFD belongs, then chroma
			for i := range s.stream {
				s.stream[i] = s.words[2*i+first]
			}
			reading.Merge(s.scan(s.stream))
		}
	default:
		reading = s.scan(s.words)
	}
	return reading
}

func (s *signals) scan(words []uint16) (reading anc.Reading) {
	for p, err := range anc.Scan(words) {
		r := anc.Read(p, err)
		if reading.Merge(r); err != nil || r.Verdict == anc.Doubtful {
			s.damage.Add(essence.BadAncillary, 1)
		}
	}
	return reading
}

func (s *signals) readWSS() {
	const burstEnd, darkest = 400, 48 // in samples, and as 8-bit luma
	var luma wss.Line
	for i := range luma {
		luma[i] = uint8(s.words[2*i+1] >> 2)
	}
	word, err := wss.Decode(&luma)
	switch {
	case err == nil:
		aspect, code := afd.FromWSS(word.Mode())
		s.flags = wss.FlagsOf(word)
		s.wss = anc.Reading{Verdict: anc.Found, AFD: anc.AFD{Code: code, Aspect: aspect}}
	case errors.Is(err, wss.ErrParity), s.hadWSS && slices.Max(luma[:burstEnd]) > darkest:
		// SD has no CRC: only the next frame tells a damaged burst from picture in its place.
		s.damage.Add(essence.BadWSS, 1)
	default:
		s.wss, s.flags = anc.Reading{}, 0
	}
	s.hadWSS = err == nil
}

// endFrame returns the verdict on a frame, if no AFD was found in it.
func (s *signals) endFrame(found bool) anc.Reading {
	defer s.resetWSS()
	if found {
		copy(s.unseen, s.vanc)
	}
	if slices.Contains(s.unseen, true) {
		return anc.Reading{Verdict: anc.Doubtful}
	}
	return s.wss
}
