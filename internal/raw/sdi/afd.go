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
	// wssSamples is the sample at which the picture begins on that line. That is 42.5 µs
	// after the sync edge, and the edge lies 132 samples before sample 0.
	wssSamples = 442
)

// afdFinder looks for AFD in the vertical blanking, and for WSS.
//
// AFD has stopped once every line that could carry it has been seen whole and without it.
// Those lines may be seen in several different frames, so that steady loss neither ends
// AFD nor keeps it in force for ever.
type afdFinder struct {
	raster  Raster
	damage  *media.Damage
	vanc    []bool // for each line number, whether that line is VANC
	unseen  []bool // the VANC lines that may still carry AFD
	cleared int    // the line that the last call of clear took out of unseen, or 0

	wss    anc.Reading // what WSS says in this frame
	hadWSS bool        // the last line 23 that was read had good WSS
	flags  wss.Flags   // from the last line 23 that was not damaged

	// These are buffers for a line's words, and for one of its two streams in HD.
	words, stream []uint16
}

func newAFDFinder(r Raster, damage *media.Damage) *afdFinder {
	s := &afdFinder{raster: r, damage: damage, vanc: make([]bool, r.Lines+1)}
	s.words, s.stream = make([]uint16, 2*r.Width), make([]uint16, r.Width)
	for _, l := range r.lines() {
		s.vanc[l.number] = l.row < 0
	}
	s.unseen = slices.Clone(s.vanc)
	s.resetWSS()
	return s
}

func (s *afdFinder) resetWSS() {
	s.wss = anc.Reading{}
	if s.raster.Lines == 625 {
		s.wss.Presence = anc.Doubtful
	}
}

// mayBeOn reports whether a line can carry AFD or WSS.
func (s *afdFinder) mayBeOn(l rasterLine) bool {
	return l.row < 0 || (l.number == wssLine && s.raster.Lines == 625)
}

// clear notes that a line has no AFD.
func (s *afdFinder) clear(l rasterLine) {
	s.cleared = 0
	if s.unseen[l.number] {
		s.unseen[l.number], s.cleared = false, l.number
	}
}

// suspect undoes clear for a line whose CRC has failed, as the damage may have hidden its AFD.
func (s *afdFinder) suspect(l rasterLine) {
	if l.number == s.cleared {
		s.unseen[l.number] = true
	}
}

// read returns the AFD on a line. WSS is kept until the end of the frame, since
// an ancillary packet in either field overrules it.
func (s *afdFinder) read(l rasterLine, active []byte) (reading anc.Reading) {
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

func (s *afdFinder) scan(words []uint16) (reading anc.Reading) {
	for p, err := range anc.Scan(words) {
		r := anc.Read(p, err)
		reading.Merge(r)
		if err != nil || r.Presence == anc.Doubtful {
			s.damage.Add(essence.BadAncillary, 1)
		}
	}
	return reading
}

func (s *afdFinder) readWSS() {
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
		s.wss = anc.Reading{Presence: anc.Found, AFD: anc.AFD{Code: code, Aspect: aspect}}
	case errors.Is(err, wss.ErrParity), s.hadWSS && slices.Max(luma[:burstEnd]) > darkest:
		// SD has no CRC, so only the next frame can show whether this is damaged WSS or picture.
		s.damage.Add(essence.BadWSS, 1)
	default:
		s.wss, s.flags = anc.Reading{}, 0
	}
	s.hadWSS = err == nil
}

// endFrame ends a frame, in which an AFD packet was found or not. It returns the reading
// that applies if none was.
func (s *afdFinder) endFrame(found bool) anc.Reading {
	defer s.resetWSS()
	if found {
		copy(s.unseen, s.vanc)
	}
	if slices.Contains(s.unseen, true) {
		return anc.Reading{Presence: anc.Doubtful}
	}
	return s.wss
}
