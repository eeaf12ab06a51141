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
	join  *join
	shift uint32 // from its timestamps to the video's

	gap       bool // packets are missing since the last, as they may be before the first
	heard     bool
	timestamp uint32
	field     fieldCode
	// marksAll says that the sender sets the marker before a field's last packet.
	marksAll bool

	// Alone, with no video, the flow's own timestamps make the frames.
	alone, interlaced bool
	fieldDelay        int64 // ticks from a first field to its second: none for PsF
}

// NewAncillaryReceiver returns a receiver for a flow without its video. Its
// pictures have no size, and no aspect while there is no AFD.
func NewAncillaryReceiver(sink media.Sink) *AncillaryReceiver {
	timeline := essence.NewTimeline(sink, nil)
	return &AncillaryReceiver{join: &join{timeline: timeline, clock: &clock{}, damage: &timeline.Damage}, alone: true, gap: true}
}

// Packet takes the next packet in sequence, and the number lost just before it.
func (a *AncillaryReceiver) Packet(p *rtp.Packet, lost int) {
	content, ok := parseAncillary(p.Payload)
	a.gap = a.gap || lost > 0
	if content.field == badField {
		// A damaged payload may only seem to be one that RFC 8331 says to ignore.
		if ok {
			return
		}
		content = ancillary{}
	}
	a.join.damage.Add(essence.BadAncillary, int64(content.damaged))
	if !ok {
		if content.cut {
			a.join.damage.Add(essence.CutShort, 1)
		} else {
			a.join.damage.Add(essence.Malformed, 1)
		}
		if content.reading.Verdict != anc.Found {
			a.gap = true
			return
		}
	}
	timestamp := p.Timestamp + a.shift
	same := a.heard && timestamp == a.timestamp && content.field == a.field
	if a.alone {
		a.join.clock.lossy = a.join.clock.lossy || a.gap && a.heard
	}
	if !same {
		a.join.addField(timestamp, a.gap)
	} else if a.join.reopen(timestamp, a.gap) {
		a.marksAll = true
	}
	a.join.read(content.reading, p.Marker && !a.marksAll)
	if a.alone && !same {
		a.makeFrame(timestamp, content)
	}
	a.gap, a.heard, a.timestamp, a.field = !ok, true, timestamp, content.field
	a.join.settle(false)
}

// makeFrame starts a frame if a field with this timestamp belongs to none yet.
func (a *AncillaryReceiver) makeFrame(timestamp uint32, content ancillary) {
	clock := a.join.clock
	// Some senders put the lines of both fields under one timestamp, so a line
	// shows a second field only if it is known to come first.
	second := content.field == secondField || content.field == noField && content.secondHalf && (a.interlaced || !a.gap)
	if !a.interlaced && (second || content.field == firstField) {
		a.interlaced, clock.rate = true, frame.Rate{} // what was learnt is the rate of fields
	}
	_, after := clock.window(a.interlaced)
	step := since(clock.last, timestamp)
	switch {
	case a.interlaced && clock.running && step >= 0 && step < after && (content.field != firstField || step == 0):
		a.fieldDelay = step
		return
	case second && clock.period() == 0:
		return // its frame began before the flow was joined
	case second:
		timestamp -= uint32(a.fieldDelay)
	}
	elapsed, duration := clock.advance(timestamp)
	a.join.addFrame(a.join.timeline.Begin(elapsed, duration, int64(timestamp), afd.Format{AFD: afd.None}, a.interlaced))
}

// Restart says that the sender has begun again. The AFD holds until it is heard from.
func (a *AncillaryReceiver) Restart() {
	a.gap, a.heard, a.marksAll = true, false, false
	if a.alone {
		a.join.flush()
		a.interlaced, *a.join.clock = false, clock{rate: a.join.clock.rate}
	}
}

// Flush delivers all that is under way, when the input ends. For a flow that is
// joined to its video, Receiver.Flush does that.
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
// timestamp of its video's Sender.
type AncillarySender struct {
	video   Video
	outlet  essence.Outlet
	frames  int64
	words   []uint16
	payload []byte
}

// NewAncillarySender returns the sender that goes with v, which must have a rate.
func NewAncillarySender(v Video, flow essence.Flow) (*AncillarySender, error) {
	if err := v.Rate.Check(); err != nil {
		return nil, fmt.Errorf("ancillary data needs its video's rate, not %w", err)
	}
	return &AncillarySender{video: v, outlet: essence.Outlet{Flow: flow}}, nil
}

// Send emits a packet for each field of the next frame, an empty one if there is
// no AFD. Of format it uses the aspect, AFD and bars.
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
		s.payload = appendAncillary(s.payload[:0], s.outlet.Sequence, code, anyVANCLine, s.words)
		ticks, at := v.fieldStart(number, field)
		if err := s.outlet.Send(emit, s.payload, ticks, true, at); err != nil {
			return err
		}
	}
	return nil
}
