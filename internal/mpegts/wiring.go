package mpegts

import (
	"cmp"
	"slices"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/psi"
	"example.com/aspectd/internal/mpegts/ts"
)

// rewire makes what is read agree with the tables and the selection.
func (d *Demux) rewire() {
	d.markListed()
	d.dropIf(func(t *track) bool {
		if t == d.tuner.followed && d.tuner.PID != 0 && d.tuner.Program == 0 && !d.stillCarried(t) {
			t.program = 0 // the PID was asked for, whichever programme has it
		}
		disowned := t.chosen && !t.selected() // the programme's own video has turned up
		return disowned || !d.stillCarried(t)
	})
	for _, p := range d.tables.programs {
		for _, e := range p.pmt.Streams {
			if codec := d.codecOf(e); codec != "" {
				d.wireVideo(d.stream(e.PID), p.Program, codec)
			}
		}
	}
	d.wireCompanions()
	d.review(false)
}

// markListed notes which PIDs the tables name, and which carry tables.
func (d *Demux) markListed() {
	var carriesPMT [ts.NullPID]bool
	for _, s := range d.streams {
		s.listed = false
	}
	for _, p := range d.tables.programs {
		carriesPMT[d.stream(p.PMT).PID] = true
		for _, e := range p.pmt.Streams {
			d.stream(e.PID).listed = true
		}
	}
	for _, s := range d.streams {
		switch {
		case !carriesPMT[s.PID] && (s.listed || !carriesFixedTable(s.PID)):
			s.sections = nil
		case s.sections == nil:
			s.sections = new(psi.Assembler)
		}
	}
}

func carriesFixedTable(pid media.PID) bool {
	return pid == psi.PATPID || pid == psi.SDTPID || pid == psi.VCTPID
}

// stillCarried reports whether the tables leave t what it was taken for.
func (d *Demux) stillCarried(t *track) bool {
	carries := func(p *program) bool {
		return (t.program == 0 || t.program == p.Program) &&
			slices.ContainsFunc(p.pmt.Streams, func(e psi.Stream) bool { return e.PID == t.stream.PID && d.codecOf(e) != "" })
	}
	return t.stream.sections == nil && (t.program == 0 && !t.stream.listed || slices.ContainsFunc(d.tables.programs, carries))
}

// wireVideo reads a video stream that a PMT names, if it is wanted.
func (d *Demux) wireVideo(s *stream, number media.Program, codec media.Codec) {
	if s.video != nil {
		s.video.setCodec(codec)
	}
	if s.trackOf(number) != nil || !d.tuner.admits(number, s.PID) {
		return
	}
	switch unnamed := s.trackOf(0); {
	case unnamed != nil && d.mayClaim(unnamed, number):
		d.name(unnamed, number)
	case d.tuner.All || d.searching():
		d.open(s, number, codec)
	}
}

// mayClaim reports whether a programme can have the frames that t found before any
// PMT named it. It cannot if they came while its earlier video was still running.
func (d *Demux) mayClaim(t *track, number media.Program) bool {
	earlier, resumes := d.progress[d.timelineOf(number)]
	return t == d.tuner.followed || !resumes || t.openedAt >= earlier.arrivedAt
}

func (d *Demux) name(t *track, number media.Program) {
	t.program = number
	if t == d.tuner.followed {
		d.tuner.preferred = cmp.Or(d.tuner.preferred, number)
	} else {
		_, t.resumes = d.progress[d.timelineOf(number)]
	}
}

// wireCompanions gives each track its programme's PCR and VBI data.
func (d *Demux) wireCompanions() {
	var needed [ts.NullPID]bool
	for _, t := range d.tracks {
		t.clockPID, t.vbi, t.promisedWSS = t.stream.PID, t.vbi[:0], false
		p := d.tables.find(t.program)
		if p == nil {
			continue
		}
		if p.pmt.PCR != ts.NullPID {
			t.clockPID = p.pmt.PCR
		}
		for _, e := range p.pmt.Streams {
			if e.PID == t.stream.PID {
				t.checkType(e)
			}
			if e.MayCarryVBI() && d.codecOf(e) == "" {
				needed[e.PID] = true
				t.addVBI(d.stream(e.PID), e.AnnouncesWSS())
			}
		}
	}
	for _, s := range d.streams {
		if !needed[s.PID] {
			s.wss = nil
		}
	}
}

// open starts a programme's track of the video on s. If that is already being read,
// the track shares the frames that still wait, or else joins at the next entry point.
func (d *Demux) open(s *stream, number media.Program, codec media.Codec) {
	if len(d.tracks) == MaxVideos || s.sections != nil {
		return
	}
	if s.video == nil {
		s.video = &video{demux: d, stream: s}
		s.video.setCodec(codec)
	}
	t := newTrack(s.video)
	if i := slices.IndexFunc(s.video.tracks, func(other *track) bool { return !other.chosen && d.mayClaim(other, number) }); i >= 0 {
		t.copyFrames(s.video.tracks[i])
	}
	d.name(t, number)
	s.video.tracks, d.tracks = append(s.video.tracks, t), append(d.tracks, t)
}

func (d *Demux) dropIf(unwanted func(*track) bool) (dropped bool) {
	for _, t := range slices.Backward(d.tracks) { // dropping moves only the later ones
		if unwanted(t) {
			d.drop(t)
			dropped = true
		}
	}
	return dropped
}

// drop ends t. If it was being delivered, its last pictures are.
func (d *Demux) drop(t *track) {
	v, isThis := t.video, func(other *track) bool { return other == t }
	if len(v.tracks) == 1 {
		v.parser.Flush()
		d.damage.Add(badHeaders, v.parser.BadHeaders())
		t.stream.video = nil
	}
	t.finish()
	t.stream.hadSize = t.stream.hadSize || v.hasSize
	v.tracks, d.tracks = slices.DeleteFunc(v.tracks, isThis), slices.DeleteFunc(d.tracks, isThis)
	if t == d.tuner.followed {
		d.tuner.followed, d.tuner.moving, d.tuner.since = nil, true, d.elapsed
	}
}
