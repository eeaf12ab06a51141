package mpegts

import (
	"cmp"
	"slices"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/psi"
	"example.com/aspectd/internal/mpegts/ts"
)

// rewire opens and drops tracks, so that what is read agrees with the tables and the selection.
func (d *Demux) rewire() {
	d.markListed()
	d.dropIf(func(t *videoTrack) bool {
		followsPID := t == d.choice.followed && d.choice.wantsPIDOnly()
		if followsPID && !d.stillCarried(t) {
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
	d.wirePCRAndVBI()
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
		carriesTable := carriesPMT[s.PID] || (carriesFixedTable(s.PID) && !s.listed)
		switch {
		case !carriesTable:
			s.sections = nil
		case s.sections == nil:
			s.sections = new(psi.Assembler)
		}
	}
}

func carriesFixedTable(pid media.PID) bool {
	return pid == psi.PATPID || pid == psi.SDTPID || pid == psi.VCTPID
}

// stillCarried reports whether, by the current tables, t's PID is still video of t's programme.
func (d *Demux) stillCarried(t *videoTrack) bool {
	switch {
	case t.stream.sections != nil:
		return false
	case t.program == 0 && !t.stream.listed:
		return true
	}
	isThisVideo := func(e psi.Component) bool { return e.PID == t.stream.PID && d.isReadableVideo(e) }
	return slices.ContainsFunc(d.tables.programs, func(p *listedProgram) bool {
		mayOwn := t.program == 0 || t.program == p.Program
		return mayOwn && slices.ContainsFunc(p.pmt.Streams, isThisVideo)
	})
}

// wireVideo reads a video stream that a PMT names, if it is wanted.
func (d *Demux) wireVideo(s *pidStream, number media.Program, codec media.Codec) {
	if s.video != nil {
		s.video.setCodec(codec)
	}
	if s.trackOf(number) != nil || !d.choice.admits(number, s.PID) {
		return
	}
	switch unnamed := s.trackOf(0); {
	case unnamed != nil && d.mayClaim(unnamed, number):
		d.assignProgram(unnamed, number)
	case d.takesNewVideo():
		d.openTrack(s, number, codec)
	}
}

// mayClaim reports whether a programme can have the frames that t found before any
// PMT named it. It cannot if they came while its earlier video was still running.
func (d *Demux) mayClaim(t *videoTrack, number media.Program) bool {
	earlier, resumes := d.progress[d.timelineOf(number)]
	return t == d.choice.followed || !resumes || t.openedAt >= earlier.arrivedAt
}

func (d *Demux) assignProgram(t *videoTrack, number media.Program) {
	t.program = number
	if t == d.choice.followed {
		d.choice.preferred = cmp.Or(d.choice.preferred, number)
	} else {
		_, t.resumes = d.progress[d.timelineOf(number)]
	}
}

// wirePCRAndVBI gives each track its programme's PCR and VBI data.
func (d *Demux) wirePCRAndVBI() {
	var needed [ts.NullPID]bool
	for _, t := range d.tracks {
		t.clockPID = t.stream.PID
		t.vbi, t.promisedWSS = t.vbi[:0], false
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
			if e.MayCarryVBI() && !d.isReadableVideo(e) {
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

// openTrack starts a programme's track of the video on s. If that is already being read,
// the track shares the frames that still wait, or else joins at the next entry point.
func (d *Demux) openTrack(s *pidStream, number media.Program, codec media.Codec) {
	if len(d.tracks) == MaxVideos || s.sections != nil {
		return
	}
	if s.video == nil {
		s.video = &videoReader{demux: d, stream: s}
		s.video.setCodec(codec)
	}
	t := newTrack(s.video)
	canShare := func(other *videoTrack) bool { return !other.chosen && d.mayClaim(other, number) }
	if i := slices.IndexFunc(s.video.tracks, canShare); i >= 0 {
		t.copyFrames(s.video.tracks[i])
	}
	d.assignProgram(t, number)
	s.video.tracks = append(s.video.tracks, t)
	d.tracks = append(d.tracks, t)
}

func (d *Demux) dropIf(unwanted func(*videoTrack) bool) (dropped bool) {
	for _, t := range slices.Backward(d.tracks) { // dropping moves only the later ones
		if unwanted(t) {
			d.drop(t)
			dropped = true
		}
	}
	return dropped
}

// drop ends t. If t was being delivered, its last pictures are delivered first.
func (d *Demux) drop(t *videoTrack) {
	v := t.video
	if len(v.tracks) == 1 {
		v.parser.Flush()
		d.damage.Add(badHeaders, v.parser.BadHeaders())
		t.stream.video = nil
	}
	t.finish()
	t.stream.hadSize = t.stream.hadSize || v.hasSize
	isThis := func(other *videoTrack) bool { return other == t }
	v.tracks = slices.DeleteFunc(v.tracks, isThis)
	d.tracks = slices.DeleteFunc(d.tracks, isThis)
	if t == d.choice.followed {
		d.choice.followed = nil
		d.choice.lostVideo = true
		d.choice.since = d.elapsed
	}
}
