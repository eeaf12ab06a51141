package mpegts

import (
	"slices"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/psi"
	"example.com/aspectd/internal/mpegts/ts"
)

// rewire makes what is read agree with the tables and the selection.
func (d *Demux) rewire() {
	d.markListed()
	for _, t := range slices.Clone(d.tracks) {
		if !d.stillCarried(t) {
			d.drop(t)
		}
	}
	for _, p := range d.tables.programs {
		for _, e := range p.pmt.Streams {
			if codec := e.Codec(); codec != "" {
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
	switch {
	case t.stream.sections != nil:
		return false
	case t.Program != 0:
		return d.tables.find(t.Program).carries(t.PID, t.Codec)
	case !t.stream.listed:
		return true
	}
	return slices.ContainsFunc(d.tables.programs, func(p *program) bool { return p.carries(t.PID, t.Codec) })
}

// wireVideo reads a video stream that a PMT names, if it is wanted.
func (d *Demux) wireVideo(s *stream, number media.Program, codec media.Codec) {
	switch t := s.track; {
	case t == nil && d.wants(s, number):
		d.open(s, number, codec)
	case t != nil && t.Program == 0 && t.Codec == codec && d.tuner.admits(number, s.PID):
		t.Program = number
	}
}

// wireCompanions gives each track its programme's PCR and VBI data.
func (d *Demux) wireCompanions() {
	var needed [ts.NullPID]bool
	for _, t := range d.tracks {
		t.clockPID, t.vbi, t.promisedWSS = t.PID, t.vbi[:0], false
		p := d.tables.find(t.Program)
		if p == nil {
			continue
		}
		if p.pmt.PCR != ts.NullPID {
			t.clockPID = p.pmt.PCR
		}
		for _, e := range p.pmt.Streams {
			if !e.MayCarryVBI() {
				continue
			}
			s := d.stream(e.PID)
			if s.vbi == nil {
				s.vbi = new(wssReader)
			}
			needed[s.PID], t.vbi = true, append(t.vbi, s.vbi)
			t.promisedWSS = t.promisedWSS || e.AnnouncesWSS()
		}
	}
	for _, s := range d.streams {
		if !needed[s.PID] {
			s.vbi = nil
		}
	}
}

func (d *Demux) open(s *stream, number media.Program, codec media.Codec) {
	if len(d.tracks) < MaxVideos && s.sections == nil {
		s.track = newTrack(d, s, media.Stream{Program: number, PID: s.PID, Codec: codec})
		d.tracks = append(d.tracks, s.track)
	}
}

// drop stops reading t. If it was being delivered, its last pictures are.
func (d *Demux) drop(t *track) {
	if t.chosen {
		t.flush()
		d.deliver(t, true)
	}
	if t.stream.track = nil; t.stream.frames == 0 {
		t.stream.Stream = t.Stream
	}
	d.damage.Add(badHeaders, t.parser.BadHeaders())
	d.tracks = slices.DeleteFunc(d.tracks, func(other *track) bool { return other == t })
	if t == d.tuner.followed {
		d.tuner.followed, d.tuner.preferred, d.tuner.since = nil, t.Program, d.elapsed
		d.sayRetuned()
	}
}
