package mpegts

import (
	"cmp"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/codec"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/psi"
	"example.com/aspectd/internal/mpegts/ts"
)

// video reads the headers on one PID, once for all the programmes that share it.
type video struct {
	demux  *Demux
	stream *stream
	tracks []*track

	pes    ts.PESReader
	codec  media.Codec
	parser *codec.Parser

	muted        bool   // inside a PES packet that is scrambled
	inClear      bool   // inside one that has been clear and whole so far
	withheld     []byte // the rest of that, since a scrambling flag came on
	stalePESFlag bool   // PES headers say that their data is scrambled, and it is not

	lastDTS media.Ticks
	hasDTS  bool

	hasSize bool // a frame with a size has been found
	hasNews bool // one has since the last report
}

// sniff finds video by its content, whatever the tables say, and PMTs that no PAT
// has named yet. Video must open with its PES header: a PID may wrap a whole other multiplex.
func (d *Demux) sniff(s *stream, payload []byte, unitStart bool) {
	if unitStart {
		s.hasStarted, s.isVideo, s.isAudio = true, ts.StartsVideoPES(payload), ts.StartsAudioPES(payload)
		if t := &d.tables; !t.hasPAT && s.video == nil && t.earlyPIDs < MaxPrograms && psi.StartsPMT(payload) {
			s.sections = new(psi.Assembler)
			t.earlyPIDs++
		}
		if s.video != nil {
			d.watchTime(s, payload)
		}
	}
	if !s.isVideo && (s.video == nil || s.content != "") || !unitStart && s.content != "" {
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
	if !s.listed && s.video == nil && s.content != "" && d.wantsUnlisted(s) {
		d.open(s, 0, s.content)
	}
}

// codecOf returns the codec of a PMT's entry, or "" if it is not video that can be
// read. The content counts for more than the stream type.
func (d *Demux) codecOf(e psi.Stream) media.Codec {
	if e.IsEnhancement() {
		return ""
	}
	return cmp.Or(d.stream(e.PID).content, e.Codec())
}

// setCodec starts to read the bytes that follow as that codec. Time runs on.
func (v *video) setCodec(name media.Codec) {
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
	v.codec, v.parser, v.hasSize = name, codec.Named(name).NewParser(v.add), false
}

func (v *video) write(payload []byte, unitStart bool) {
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
	if v.parser.Scan(data); v.hasNews {
		v.report()
	}
	if h.HasPTS {
		v.demux.readDTS(v.stream, h.DTS)
	}
}

// start begins a PES packet. Data that opens with a start code is clear, whatever the header says.
func (v *video) start(h *ts.PESHeader, data []byte) {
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

func (v *video) gap() {
	v.inClear, v.withheld = false, v.withheld[:0]
	v.pes.Gap()
	v.parser.Gap()
}

// add takes a frame in coded order.
func (v *video) add(f codec.Frame) {
	switch {
	case f.Doubtful && v.stream.content == "":
		// Other data has happened to read as a header of the codec that the PMT names.
	case f.Format.Width > 0:
		v.hasSize, v.hasNews = true, true
		for _, t := range v.tracks {
			t.add(f)
		}
	case f.Format.AFD != afd.None:
		v.stream.sizeless = f.Format.AFD
	}
}

// report acts on the frames that have been found.
func (v *video) report() {
	v.hasNews = false
	undecided := false
	for _, t := range v.tracks {
		v.demux.deliver(t, false)
		undecided = undecided || !t.chosen
	}
	if undecided {
		v.demux.review(false)
	}
}
