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

// These notes say why a service has no frames.
const (
	noteScrambled   = "scrambled"
	noteRadio       = "radio only"
	noteNoVideo     = "no video"
	noteNoPMT       = "no PMT seen"
	noteAbsent      = "no video packets"
	noteNotSelected = "not selected"
)

// maxServices bounds what a Summary remembers.
const maxServices = 4096

// Summary tells what has been seen so far.
func (d *Demux) Summary() media.Summary {
	d.mu.Lock()
	defer d.mu.Unlock()
	summary := media.Summary{Packets: d.packets, Services: d.services(), Warnings: slices.Clone(d.warnings)}
	summary.Damage.Merge(d.damage)
	for _, s := range d.streams {
		if s.video != nil {
			summary.Damage.Add(badHeaders, s.video.parser.BadHeaders())
		}
	}
	givesPictures := func(t *videoTrack) bool { return t.service != nil && !t.stream.scrambled() }
	if !slices.ContainsFunc(d.tracks, givesPictures) {
		summary.NoPicture = d.cause()
	}
	return summary
}

// countFrame notes that a frame of t is being delivered.
func (d *Demux) countFrame(t *videoTrack) {
	id := t.identity()
	if t.service == nil || t.service.Stream != id {
		t.service = d.deliveredOf(id)
		if t.service == nil {
			t.service = new(media.Service)
			if len(d.delivered) < maxServices {
				d.delivered = append(d.delivered, t.service)
			}
		}
		t.service.Stream = id
		if p := d.tables.find(t.program); p != nil {
			p.hadVideo = true
		}
	}
	t.service.Frames++
	d.warnOfQuirks(t)
	// When the codec changes, the PMT may be a little before or behind the video.
	if t.mislabel != "" && d.elapsed-t.mislabelledAt > pmtWait {
		d.warn(t.mislabel)
	}
}

func (d *Demux) deliveredOf(id media.Stream) *media.Service {
	for _, s := range d.delivered {
		if s.Program == id.Program && s.PID == id.PID {
			return s
		}
	}
	return nil
}

// services lists what the stream carries now, and then any other video that gave frames.
func (d *Demux) services() []media.Service {
	services := d.currentServices()
	offered := len(services)
	services = slices.Grow(services, len(d.delivered))
	for _, done := range d.delivered {
		i := slices.IndexFunc(services[:offered], func(s media.Service) bool {
			isUnclaimed := s.Program == 0 && s.Frames == 0
			return s.PID == done.PID && (s.Program == done.Program || isUnclaimed)
		})
		if i < 0 {
			i = len(services)
			services = append(services, media.Service{})
		}
		services[i] = media.Service{Stream: done.Stream, Name: d.tables.names[done.Program], Frames: done.Frames}
	}
	return services
}

// currentServices lists the programmes in the PAT's order, then the video outside them,
// each with the reason, if there is one, why it gives no picture now.
func (d *Demux) currentServices() []media.Service {
	var services []media.Service
	add := func(id media.Stream, note string) {
		services = append(services, media.Service{Stream: id, Name: d.tables.names[id.Program], Note: note})
	}
	for _, p := range d.tables.programs {
		before := len(services)
		for _, e := range p.pmt.Streams {
			id := media.Stream{Program: p.Program, PID: e.PID, Codec: d.codecOf(e)}
			if id.Codec != "" {
				add(id, d.noPictureNote(id))
			}
		}
		if len(services) == before {
			add(media.Stream{Program: p.Program}, d.noVideoNote(p))
		}
	}
	for _, s := range d.streams {
		id := media.Stream{Program: cmp.Or(s.program, d.owner()), PID: s.PID, Codec: s.content}
		isUnlistedVideo := id.Codec != "" && !s.listed && s.sections == nil
		if isUnlistedVideo {
			add(id, d.noPictureNote(id))
		}
	}
	if d.owner() != 0 && len(services) > 1 && services[0].PID == 0 {
		return services[1:] // the only programme's video has been found without its PMT
	}
	return services
}

// noPictureNote says why a video stream gives no picture, or returns "" if its frames are on their way.
func (d *Demux) noPictureNote(id media.Stream) string {
	s := d.stream(id.PID)
	t := cmp.Or(s.trackOf(id.Program), s.trackOf(0))
	passedOver := d.choice.followed != nil && t != d.choice.followed
	unwanted := passedOver || !d.choice.admits(id.Program, id.PID)
	silentSinceOpened := t != nil && s.seenAt < t.openedAt
	noLongerRead := t == nil && s.hadSize
	switch {
	case unwanted && d.isBlocked(s):
		return noteNotSelected
	case !s.seen || silentSinceOpened:
		return noteAbsent
	case s.scrambled():
		return noteScrambled
	case unwanted || noLongerRead:
		return noteNotSelected
	case t != nil && t.video.hasSize:
		return ""
	}
	return noSizeNote(id.Codec, s.afdWithoutSize)
}

func noSizeNote(name media.Codec, seen afd.Code) string {
	note := "no " + codec.Named(name).SequenceHeaderName
	if seen != afd.None {
		note += fmt.Sprintf(", though AFD %v was seen", seen)
	}
	return note
}

// noVideoNote says what a programme has instead of video that can be read.
func (d *Demux) noVideoNote(p *listedProgram) string {
	if !p.hasPMT && d.isBlocked(d.stream(p.PMT)) && d.choice.followed != nil {
		return noteNotSelected
	}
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
		case e.MayBeVideo() && d.stream(e.PID).scrambled():
			return noteScrambled
		case e.IsAudio():
			note = noteRadio
		}
	}
	return note
}
