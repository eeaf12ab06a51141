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
//	packet ─► parser ─► sorter ─► arbiter ─► picture
//	                       └────► transport stream
type pipeline struct {
	config  Config
	deliver func(media.Picture)

	description *VideoDescription
	framer      *annexBFramer // nil for foreign video
	parser      *codec.Parser // likewise
	foreign     foreignVideo
	badHeaders  atomic.Int64

	packets  int64
	coded    []*heldPacket // not yet written or let go
	opening  *heldPacket   // the first frame; nil once one that is shown after it has come
	begun    bool          // a frame has been found
	previous heldPacket    // a copy of the latest packet that had a frame
	err      error         // of writing the transport stream
	sorter   displaySorter
	stream   *transportWriter // nil if none is wanted

	shown     []pendingPicture // waiting for their packets to be written
	arbiter   arbiter
	crop      Crop
	frames    int64
	start     media.Ticks // the time stamp of the first picture
	offset    media.Ticks // from a time stamp to Picture.Time
	end       media.Ticks // of the latest picture
	halfShown bool        // the latest picture was the first of two fields
}

// pendingPicture is a picture, and the number of the packet that opens it.
type pendingPicture struct {
	media.Picture
	packet int64
}

func newPipeline(config Config) *pipeline {
	p := &pipeline{config: config, arbiter: arbiter{authority: config.Authority, warn: func(string) {}}}
	p.sorter.place = p.place
	if config.Warn != nil {
		p.arbiter.warn = config.Warn
	}
	if config.Stream != nil {
		p.stream = newTransportWriter(config.Stream)
	}
	return p
}

func (p *pipeline) take(packet *Packet) error {
	if packet.VideoDescription != p.description {
		p.configure(packet.VideoDescription)
	}
	if p.parser == nil && p.config.NeedsStream {
		return fmt.Errorf("the video is %s, and only MPEG-1, MPEG-2, H.264 and HEVC go into a transport stream, which is what dump writes, a network carries and play makes of RTSP", packet.Codec)
	}
	e := &heldPacket{
		VideoDescription: packet.VideoDescription, number: p.packets, hidden: packet.Hidden, joined: packet.Joined,
		slot: displaySlot{packet.PTS, packet.Duration, packet.Ancillary},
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
func (p *pipeline) configure(d *VideoDescription) {
	if p.parser != nil {
		p.parser.Flush()
	}
	p.description = d
	p.framer, p.parser = nil, nil
	if syntax := codec.Named(d.Codec); syntax != nil {
		p.framer, p.parser = newAnnexBFramer(syntax, d.Config), syntax.NewParser(p.parsed)
		return
	}
	p.foreign = newForeignVideo(d)
	if warning := blindSpot(d); warning != "" {
		p.arbiter.warn(warning)
	}
}

var prefix = []byte(codec.Prefix)

func (p *pipeline) parse(e *heldPacket, packet *Packet) {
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
		p.addLaterFrame(frame)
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

// addLaterFrame takes a later frame of a packet that holds several, and has it follow the one before.
func (p *pipeline) addLaterFrame(frame codec.Frame) {
	e := &heldPacket{VideoDescription: p.description, number: p.packets, hidden: p.previous.hidden, slot: p.previous.slot}
	e.slot.duration = cmp.Or(p.previous.frame.Duration, usualDuration)
	e.slot.pts += e.slot.duration
	p.packets++
	p.coded = append(p.coded, e)
	p.found(e, frame)
	p.release() // as one packet may hold a whole clip
}

func (p *pipeline) found(e *heldPacket, frame codec.Frame) {
	e.frame, e.state = frame, frameless
	p.previous = *e
	if e.joined {
		p.sorter.splice()
	}
	if frame.Format.Width == 0 {
		return
	}
	isBroken := p.dropIfBroken(e)
	if !isBroken && !e.hidden {
		p.sorter.add(e)
	}
}

// dropIfBroken reports whether e is built on frames from before the recording began, and then gives up its slot.
func (p *pipeline) dropIfBroken(e *heldPacket) bool {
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
func (p *pipeline) place(e *heldPacket, spliced bool) {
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
	at := e.slot.pts + p.offset
	containerPTS := e.slot.pts + p.config.Lead
	e.slot.pts = p.start + at
	if p.stream != nil {
		p.stream.placed(e.slot, p.sorter.depth)
	}
	pts := e.slot.pts
	if p.config.KeepTimes || codec.Named(e.Codec) == nil { // the frame will be sought by it
		pts = containerPTS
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
	format, crop := p.arbiter.weigh(p.frames, &e.frame, e.VideoDescription, e.slot.ancillary)
	if crop != p.crop && p.config.Cropped != nil {
		p.config.Cropped(crop)
	}
	p.crop = crop
	p.shown = append(p.shown, pendingPicture{packet: e.number, Picture: media.Picture{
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
	for len(p.coded) > 0 && p.coded[0].isSettled() {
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

// settle gives up waiting: it places every frame, and takes any other packet to have none.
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
