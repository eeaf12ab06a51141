package mpegts

import (
	"cmp"
	"fmt"
	"slices"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/codec"
	"example.com/aspectd/internal/media"
)

// The kinds of damage.
const (
	syncLosses       = "sync losses"
	inputGaps        = "gaps in the input"
	transportErrors  = "packets marked as errors"
	malformedPackets = "malformed packets"
	continuityGaps   = "continuity gaps"
	badSections      = "bad table sections"
	badPESHeaders    = "bad PES headers"
	badHeaders       = "bad video headers"
)

// Why a service has no frames.
const (
	noteScrambled   = "scrambled"
	noteRadio       = "radio only"
	noteNoVideo     = "no video"
	noteNoPMT       = "no PMT seen"
	noteAbsent      = "no video packets"
	noteNotSelected = "not selected"
)

// Summary tells what has been seen so far.
func (d *Demux) Summary() media.Summary {
	d.mu.Lock()
	defer d.mu.Unlock()
	summary := media.Summary{Packets: d.packets, Services: d.services()}
	summary.Damage.Merge(d.damage)
	for _, t := range d.tracks {
		summary.Damage.Add(badHeaders, t.parser.BadHeaders())
	}
	if !slices.ContainsFunc(d.tracks, func(t *track) bool { return t.chosen && !t.stream.scrambled() }) {
		summary.NoPicture = d.cause()
	}
	return summary
}

// services lists the programmes in the PAT's order, then the video outside them.
func (d *Demux) services() []media.Service {
	var services []media.Service
	listed := make(map[media.PID]bool)
	for _, p := range d.tables.programs {
		before := len(services)
		for _, e := range p.pmt.Streams {
			if codec := e.Codec(); codec != "" {
				listed[e.PID] = true
				services = append(services, d.videoService(media.Stream{Program: p.Program, PID: e.PID, Codec: codec}))
			}
		}
		if len(services) == before {
			services = append(services, media.Service{
				Stream: media.Stream{Program: p.Program}, Name: d.tables.names[p.Program], Note: p.lacksVideo(),
			})
		}
	}
	for _, s := range d.streams {
		if !listed[s.PID] && (s.frames > 0 || s.Codec != "" && !s.listed) {
			id := s.Stream
			id.Program = cmp.Or(id.Program, d.tables.owner())
			services = append(services, d.videoService(id))
		}
	}
	if d.tables.owner() != 0 && len(services) > 1 {
		return services[1:] // its video has been found without its PMT
	}
	return services
}

func (d *Demux) videoService(id media.Stream) media.Service {
	service := media.Service{Stream: id, Name: d.tables.names[id.Program]}
	switch s := d.byPID[id.PID]; {
	case s.frames > 0:
		service.Frames = s.frames
	case s.packets == 0:
		service.Note = noteAbsent
	case s.scrambled():
		service.Note = noteScrambled
	case s.hasSize && s.track != nil && (s.track.chosen || d.tuner.followed == nil):
		// Its first frames are on their way.
	case s.hasSize || !d.tuner.admits(id.Program, id.PID) || s.track == nil && d.tuner.followed != nil:
		service.Note = noteNotSelected
	default:
		service.Note = lacksSize(id.Codec, s.sizeless)
	}
	return service
}

func lacksSize(name media.Codec, seen afd.Code) string {
	note := "no " + codec.Named(name).SequenceHeaderName
	if seen != afd.None {
		note += fmt.Sprintf(", though AFD %v was seen", seen)
	}
	return note
}

// lacksVideo says what a programme has instead of video that can be read.
func (p *program) lacksVideo() string {
	if !p.hasPMT {
		return noteNoPMT
	}
	note := noteNoVideo
	for _, e := range p.pmt.Streams {
		switch {
		case e.OtherVideo() != "":
			return e.OtherVideo() + " video, which cannot be read"
		case e.IsT2MI():
			return "a multiplex wrapped in T2-MI, which must be extracted first"
		case e.IsAudio():
			note = noteRadio
		}
	}
	return note
}
