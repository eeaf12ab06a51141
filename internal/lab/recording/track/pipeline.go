package track

import (
	"cmp"
	"fmt"
	"slices"
	"sync/atomic"

	"example.com/aspectd/internal/codec"
	"example.com/aspectd/internal/media"
)

// maxHeld bounds the packets that wait, even behind a frame whose turn never comes.
const maxHeld = 8 * codec.MaxReorder

// pipeline takes packets in coded order, and gives pictures in display order.
//
//	packet ─► parser ─► sorter ─► scales ─► picture
//	                       └────► transport stream
type pipeline struct {
	config  Config
	deliver func(media.Picture)

	description *Description
	framer      *framer       // nil for foreign video
	parser      *codec.Parser // likewise
	foreign     foreignVideo
	badHeaders  atomic.Int64

	packets  int64
	coded    []*entry // not yet written or let go
	opening  *entry   // the first frame, until one to be shown after it comes
	begun    bool
	previous entry // the latest that had a frame, as it was then
	err      error // of writing the transport stream
	sorter   sorter
	stream   *transport // nil if none is wanted

	shown     []shown // waiting for their packets to be written
	scales    scales
	crop      Crop
	frames    int64
	start     media.Ticks // the time stamp of the first picture
	offset    media.Ticks // from a time stamp to Picture.Time
	end       media.Ticks // of the latest picture
	halfShown bool        // that was the first of two fields
}

// shown is a picture, and the number of the packet that opens it.
type shown struct {
	media.Picture
	packet int64
}

func newPipeline(config Config) *pipeline {
	p := &pipeline{config: config, scales: scales{authority: config.Authority, warn: func(string) {}}}
	p.sorter.place = p.place
	if config.Warn != nil {
		p.scales.warn = config.Warn
	}
	if config.Stream != nil {
		p.stream = newTransport(config.Stream)
	}
	return p
}

func (p *pipeline) take(packet *Packet) error {
	if packet.Description != p.description {
		p.configure(packet.Description)
	}
	if p.parser == nil && p.config.NeedsStream {
		return fmt.Errorf("the video is %s, and only MPEG-1, MPEG-2, H.264 and HEVC go into a transport stream, which is what dump writes, a network carries and play makes of RTSP", packet.Codec)
	}
	e := &entry{
		Description: packet.Description, number: p.packets, hidden: packet.Hidden, joined: packet.Joined,
		slot: slot{packet.PTS, packet.Duration, packet.Ancillary},
	}
	p.packets++
	p.coded = append(p.coded, e)
	if p.parser == nil {
		p.found(e, p.foreign.frame(packet))
	} else {
		p.parse(e, packet)
	}
	p.release()
	return p.err
}

// configure starts afresh, as a decoder does that is given another configuration.
func (p *pipeline) configure(d *Description) {
	if p.parser != nil {
		p.parser.Flush()
	}
	p.description, p.framer, p.parser = d, nil, nil
	if syntax := codec.Named(d.Codec); syntax != nil {
		p.framer, p.parser = newFramer(syntax, d.Config), syntax.NewParser(p.parsed)
		return
	}
	p.foreign = newForeignVideo(d)
	if warning := blindSpot(d); warning != "" {
		p.scales.warn(warning)
	}
}

var prefix = []byte(codec.Prefix)

func (p *pipeline) parse(e *entry, packet *Packet) {
	// The parser hands this back with the frame that starts here.
	p.parser.Stamp(media.Stamp{PTS: media.Ticks(e.number), HasPTS: true})
	units := p.framer.split(packet)
	if p.stream != nil {
		for _, unit := range units {
			e.data = appendUnit(e.data, p.framer, unit)
		}
	}
	bad := p.parser.BadHeaders()
	for _, unit := range units {
		p.parser.Scan(prefix)
		p.parser.Scan(unit)
	}
	p.badHeaders.Add(p.parser.BadHeaders() - bad)
}

// parsed finds the packet of a frame.
func (p *pipeline) parsed(frame codec.Frame) {
	if !frame.HasPTS {
		p.another(frame)
		return
	}
	for _, e := range p.coded {
		switch {
		case e.state != unparsed:
		case e.number < int64(frame.PTS):
			e.state = frameless
		case e.number == int64(frame.PTS):
			p.found(e, frame)
		}
	}
}

// another takes a later frame of a packet that holds several, and has it follow the one before.
func (p *pipeline) another(frame codec.Frame) {
	e := &entry{Description: p.description, number: p.packets, hidden: p.previous.hidden, slot: p.previous.slot}
	e.slot.duration = cmp.Or(p.previous.frame.Duration, usualDuration)
	e.slot.pts += e.slot.duration
	p.packets++
	p.coded = append(p.coded, e)
	p.found(e, frame)
	p.release() // as one packet may hold a whole clip
}

func (p *pipeline) found(e *entry, frame codec.Frame) {
	e.frame, e.state = frame, frameless
	p.previous = *e
	if e.joined {
		p.sorter.splice()
	}
	if frame.Format.Width > 0 && !p.isBroken(e) && !e.hidden {
		p.sorter.add(e)
	}
}

// isBroken reports whether e is built on frames from before the recording began.
func (p *pipeline) isBroken(e *entry) bool {
	switch {
	case !p.begun, e.joined:
		p.begun, p.opening = true, e
	case p.opening == nil:
	case e.frame.Order >= p.opening.frame.Order:
		p.opening = nil
	case e.frame.Leading:
		if e.Unordered { // it would have been shown in the earliest slot
			p.sorter.trade(e.slot)
		}
		return true
	}
	return false
}

// place takes each frame in display order.
func (p *pipeline) place(e *entry, spliced bool) {
	// A player shows an MXF file's precharge and rollout, so they are kept for one.
	if !e.Container.plays(e.slot.pts+e.slot.duration/2) && !p.config.KeepTimes {
		e.state = frameless
		return
	}
	if spliced || p.end == 0 {
		p.offset = p.end - e.slot.pts
	}
	if p.end == 0 {
		p.start = e.slot.pts + p.config.Lead
	}
	at, own := e.slot.pts+p.offset, e.slot.pts+p.config.Lead
	e.slot.pts = p.start + at
	if p.stream != nil {
		p.stream.placed(e.slot, p.sorter.depth)
	}
	pts := e.slot.pts
	if p.config.KeepTimes || codec.Named(e.Codec) == nil { // the frame will be sought by it
		pts = own
	}
	duration := cmp.Or(e.frame.Duration, max(e.slot.duration, 0))
	p.end = at + cmp.Or(duration, usualDuration)

	p.halfShown = e.frame.Field && !p.halfShown
	switch {
	case p.halfShown:
		duration *= 2
	case e.frame.Field:
		return
	}
	format, crop := p.scales.weigh(p.frames, &e.frame, e.Description, e.slot.ancillary)
	if crop != p.crop && p.config.Cropped != nil {
		p.config.Cropped(crop)
	}
	p.crop = crop
	p.shown = append(p.shown, shown{packet: e.number, Picture: media.Picture{
		Stream: media.Stream{Program: program, PID: pid, Codec: e.Codec}, Format: format, Frame: p.frames,
		Time: at.Duration(), Due: at.Duration(), Duration: duration.Duration(),
		PTS: int64(pts & (media.Wrap - 1)),
	}})
	p.frames++
}

// release writes the packets whose times are settled, and then delivers their pictures.
func (p *pipeline) release() {
	if len(p.coded) > maxHeld {
		p.settle()
	}
	for len(p.coded) > 0 && (p.coded[0].state == placed || p.coded[0].state == frameless) {
		if p.stream != nil && p.err == nil {
			p.err = p.stream.write(p.coded[0])
		}
		p.coded = slices.Delete(p.coded, 0, 1)
	}
	written := p.packets - int64(len(p.coded))
	for len(p.shown) > 0 && p.shown[0].packet < written {
		p.deliver(p.shown[0].Picture)
		p.shown = slices.Delete(p.shown, 0, 1)
	}
}

// settle waits for nothing more.
func (p *pipeline) settle() {
	p.sorter.flush()
	for _, e := range p.coded {
		if e.state == unparsed {
			e.state = frameless
		}
	}
}

func (p *pipeline) flush() error {
	if p.parser != nil {
		p.parser.Flush()
	}
	p.settle()
	p.release()
	return p.err
}
