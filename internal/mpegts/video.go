package mpegts

import (
	"cmp"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/codec"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/psi"
	"example.com/aspectd/internal/mpegts/ts"
)

// videoReader reads the headers on one PID, once for all the programmes that share it.
type videoReader struct {
	demux  *Demux
	stream *pidStream
	tracks []*videoTrack

	pes    ts.PESReader
	codec  media.Codec
	parser *codec.Parser

	muted        bool   // the current PES packet is scrambled
	inClear      bool   // the current PES packet has been clear and whole so far
	withheld     []byte // the rest of that packet, since a scrambling flag came on
	stalePESFlag bool   // PES headers say that their data is scrambled, and it is not

	lastDTS media.Ticks
	hasDTS  bool

	hasSize      bool // a frame with a size has been found
	hasNewFrames bool // such a frame has been found since the last report
}

// sniff finds video by its content, whatever the tables say. It also finds PMTs that no PAT has named yet.
func (d *Demux) sniff(s *pidStream, payload []byte, unitStart bool) {
	if unitStart {
		d.sniffUnitStart(s, payload)
	}
	if !s.needsSniffing(unitStart) {
		return
	}
	if c := ts.SniffVideo(payload, unitStart); c != nil && c.Name != s.content {
		s.content = c.Name
		if s.listed {
			d.rewire()
		} else if s.video != nil {
			s.video.setCodec(c.Name)
		}
	}
	isUnreadVideo := s.content != "" && s.video == nil
	if isUnreadVideo && !s.listed && d.wantsUnlisted(s) {
		d.openTrack(s, 0, s.content)
	}
}

// sniffUnitStart notes what kind of PES packet or section a payload begins.
func (d *Demux) sniffUnitStart(s *pidStream, payload []byte) {
	s.hasStarted = true
	s.isVideo = ts.StartsVideoPES(payload)
	s.isAudio = ts.StartsAudioPES(payload)
	if s.video != nil {
		d.watchTime(s, payload)
		return
	}
	t := &d.tables
	takesEarlyPMTs := !t.hasPAT && t.earlyPIDs < MaxPrograms
	if takesEarlyPMTs && psi.StartsPMT(payload) {
		s.sections = new(psi.Assembler)
		t.earlyPIDs++
	}
}

// needsSniffing reports whether a payload of s should be examined for its codec. Unless a PMT says that
// s is video, it must have opened with a video PES header, since a PID may wrap a whole other multiplex.
func (s *pidStream) needsSniffing(unitStart bool) bool {
	if s.content != "" { // the codec is known, and can change only with a new PES packet
		return s.isVideo && unitStart
	}
	return s.isVideo || s.video != nil
}

// codecOf returns the codec of a PMT's entry, or "" if it is not video that can be
// read. The content counts for more than the stream type.
func (d *Demux) codecOf(e psi.Component) media.Codec {
	if e.IsEnhancement() {
		return ""
	}
	return cmp.Or(d.stream(e.PID).content, e.Codec())
}

func (d *Demux) isReadableVideo(e psi.Component) bool { return d.codecOf(e) != "" }

// setCodec reads the bytes that follow as the named codec. The tracks' time runs on.
func (v *videoReader) setCodec(name media.Codec) {
	if name == v.codec {
		return
	}
	if v.parser != nil {
		v.parser.Flush()
		v.demux.damage.Add(badHeaders, v.parser.BadHeaders())
	}
	for _, t := range v.tracks {
		t.finish()
	}
	v.codec = name
	v.parser = codec.Named(name).NewParser(v.add)
	v.hasSize = false
}

func (v *videoReader) write(payload []byte, unitStart bool) {
	var h ts.PESHeader
	data, started, err := v.pes.Read(payload, unitStart, &h)
	switch {
	case err != nil:
		v.demux.damage.Add(badPESHeaders, 1)
		v.parser.Gap()
	case started:
		v.start(&h, data)
	}
	if v.muted {
		v.stream.scrambling = scrambledRun
		return
	}
	v.parser.Scan(data)
	if v.hasNewFrames {
		v.report()
	}
	if h.HasPTS {
		v.demux.readDTS(v.stream, h.DTS)
	}
}

// start begins a PES packet. Data that opens with a start code is clear, whatever the header says.
func (v *videoReader) start(h *ts.PESHeader, data []byte) {
	v.stalePESFlag = h.Scrambled && codec.StartsUnit(data)
	v.muted = h.Scrambled && !v.stalePESFlag
	v.inClear = !v.muted
	if v.muted {
		v.demux.warnOfScrambling(v.stream)
		v.parser.Gap()
		return
	}
	v.parser.Stamp(h.Stamp)
}

func (v *videoReader) gap() {
	v.inClear, v.withheld = false, v.withheld[:0]
	v.pes.Gap()
	v.parser.Gap()
}

// add takes a frame in coded order.
func (v *videoReader) add(f codec.Frame) {
	switch {
	case f.Doubtful && v.stream.content == "":
		// This is probably other data, which by chance reads as a header of the codec that the PMT names.
	case f.Format.Width > 0:
		v.hasSize, v.hasNewFrames = true, true
		for _, t := range v.tracks {
			t.add(f)
		}
	case f.Format.AFD != afd.None:
		v.stream.afdWithoutSize = f.Format.AFD
	}
}

// report delivers the frames that have been found, and reviews the choice if a track is waiting for it.
func (v *videoReader) report() {
	v.hasNewFrames = false
	undecided := false
	for _, t := range v.tracks {
		v.demux.deliver(t, false)
		undecided = undecided || !t.chosen
	}
	if undecided {
		v.demux.review(false)
	}
}
