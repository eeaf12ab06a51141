package st2110

import (
	"errors"
	"fmt"

	"github.com/pion/rtp"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/raw/anc"
	"example.com/aspectd/internal/raw/essence"
	"example.com/aspectd/internal/raw/frame"
)

// AncillaryReceiver finds the AFD in an ST 2110-40 flow.
type AncillaryReceiver struct {
	join  *joiner
	shift uint32 // added to its timestamps, this puts them on the video's clock

	gap bool // packets may be missing since the last one, as they may before the first
	// timestamp and field are those of the last packet, if heard is set.
	heard     bool
	timestamp uint32
	field     fieldCode
	// marksAll says that the sender sets the marker bit on more than a field's last packet.
	marksAll bool

	// alone says that there is no video, so the flow's own timestamps make the frames.
	alone      bool
	interlaced bool
	fieldDelay int64 // the ticks from a first field to its second, which is 0 for PsF
}

// NewAncillaryReceiver returns a receiver for a flow without its video. Its
// pictures have no size, and no aspect while there is no AFD.
func NewAncillaryReceiver(sink media.Sink) *AncillaryReceiver {
	timeline := essence.NewFrameTimeline(sink, nil)
	join := &joiner{timeline: timeline, clock: &frameClock{}, damage: &timeline.Damage}
	return &AncillaryReceiver{join: join, alone: true, gap: true}
}

// Packet takes the next packet in sequence, and the number lost just before it.
func (a *AncillaryReceiver) Packet(p *rtp.Packet, lost int) {
	content, ok := parseAncillary(p.Payload)
	a.gap = a.gap || lost > 0
	if content.field == badField {
		// RFC 8331 says to ignore this payload. But if it is damaged, the field code may be too.
		if ok {
			return
		}
		content = ancillaryPayload{}
	}
	a.join.damage.Add(essence.BadAncillary, int64(content.damaged))
	if !ok {
		if content.cut {
			a.join.damage.Add(essence.CutShort, 1)
		} else {
			a.join.damage.Add(essence.Malformed, 1)
		}
		if content.reading.Presence != anc.Found {
			a.gap = true
			return
		}
	}
	timestamp := p.Timestamp + a.shift
	sameField := a.heard && timestamp == a.timestamp && content.field == a.field
	if a.alone && a.gap && a.heard {
		a.join.clock.lossy = true
	}
	if sameField {
		wasClosed := a.join.reopen(timestamp, a.gap)
		a.marksAll = a.marksAll || wasClosed
	} else {
		a.join.addField(timestamp, a.gap)
	}
	a.join.read(content.reading, p.Marker && !a.marksAll)
	if a.alone && !sameField {
		a.makeFrame(timestamp, content)
	}
	a.gap, a.heard = !ok, true
	a.timestamp, a.field = timestamp, content.field
	a.join.settle(false)
}

// makeFrame starts a new frame for a field, unless the field belongs to the last frame.
func (a *AncillaryReceiver) makeFrame(timestamp uint32, content ancillaryPayload) {
	clock := a.join.clock
	// Some senders put the lines of both fields under one timestamp. So a line number shows
	// a second field only if no earlier packet with that timestamp can have been lost, or if
	// the flow is already known to be interlaced.
	secondByLine := content.secondHalf && (a.interlaced || !a.gap)
	second := content.field == secondField || (content.field == noField && secondByLine)
	if !a.interlaced && (second || content.field == firstField) {
		a.interlaced = true
		clock.rate = frame.Rate{} // the rate learnt so far was that of fields
	}
	_, after := clock.window(a.interlaced)
	step := since(clock.last, timestamp)
	withinFrame := clock.running && step >= 0 && step < after
	newFirstField := content.field == firstField && step != 0
	switch {
	case a.interlaced && withinFrame && !newFirstField:
		a.fieldDelay = step
		return
	case second && clock.period() == 0:
		return // its frame began before the flow was joined
	case second:
		timestamp -= uint32(a.fieldDelay)
	}
	elapsed, duration := clock.advance(timestamp)
	f := a.join.timeline.Begin(elapsed, duration, int64(timestamp), afd.Format{AFD: afd.None}, a.interlaced)
	a.join.addFrame(f)
}

// Restart says that the sender has begun again. The last AFD stays in force until a new packet comes.
func (a *AncillaryReceiver) Restart() {
	a.gap = true
	a.heard, a.marksAll = false, false
	if a.alone {
		a.join.flush()
		a.interlaced = false
		*a.join.clock = frameClock{rate: a.join.clock.rate}
	}
}

// Flush delivers all that is under way, when the input ends. For a flow that is
// joined to its video, VideoReceiver.Flush does that.
func (a *AncillaryReceiver) Flush() {
	if a.alone {
		a.Restart()
		a.join.timeline.Flush()
	}
}

// Damage counts what was wrong with the ancillary payloads.
func (a *AncillaryReceiver) Damage() media.Damage { return *a.join.damage }

// Err says why a flow without its video has given no pictures. Otherwise it is nil.
func (a *AncillaryReceiver) Err() error {
	switch {
	case !a.alone || a.join.timeline.Begun():
		return nil
	case has(a.Damage(), essence.Malformed):
		return errors.New("the payloads are not ancillary data as RFC 8331 lays it out")
	}
	return errors.New("no frame of ST 2110-40 ancillary data arrived")
}

// AncillarySender turns formats into an ST 2110-40 flow. Give it the first
// timestamp of its video's VideoSender.
type AncillarySender struct {
	video   Video
	out     essence.RTPWriter
	frames  int64
	words   []uint16
	payload []byte
}

// NewAncillarySender returns the sender that goes with v, which must have a rate.
func NewAncillarySender(v Video, flow essence.RTPLabels) (*AncillarySender, error) {
	if err := v.Rate.Check(); err != nil {
		return nil, fmt.Errorf("ancillary data needs its video's rate, not %w", err)
	}
	return &AncillarySender{video: v, out: essence.RTPWriter{RTPLabels: flow}}, nil
}

// Send emits a packet for each field of the next frame. It uses the aspect, AFD and bars of
// format. If there is no AFD, the packets are empty.
func (s *AncillarySender) Send(format afd.Format, emit essence.Emit) error {
	v, number := s.video, s.frames
	s.frames++
	format.Width, format.Height = v.Width, v.Height
	s.words = s.words[:0]
	if a, ok := anc.Describe(format, v.Scan != frame.Progressive); ok {
		s.words = a.Append(s.words)
	}
	for field := range v.Scan.Fields() {
		code := noField
		if v.Scan != frame.Progressive {
			code = firstField + fieldCode(field)
		}
		s.payload = appendAncillary(s.payload[:0], s.out.Sequence, code, anyVANCLine, s.words)
		ticks, at := v.fieldStart(number, field)
		if err := s.out.Send(emit, s.payload, ticks, true, at); err != nil {
			return err
		}
	}
	return nil
}
