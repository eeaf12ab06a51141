package st2110

import (
	"errors"
	"fmt"
	"slices"

	"github.com/pion/rtp"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/raw/anc"
	"example.com/aspectd/internal/raw/essence"
	"example.com/aspectd/internal/raw/frame"
)

// VideoReceiver finds the pictures in an ST 2110-20 or RFC 4175 flow. It and its
// AncillaryReceiver share state, and must not be used concurrently.
type VideoReceiver struct {
	video    wireLayout
	timeline *essence.FrameTimeline
	clock    frameClock
	join     *joiner      // nil without an ancillary flow
	pixels   *frame.Frame // nil unless they are wanted

	// wovenRows says that the sender numbers rows through the frame, as GStreamer
	// does, and not within each field.
	wovenRows bool
	last      rowSegment // the last segment, without its data
	timestamp uint32     // of the last packet
	marked    bool       // that packet ended a field
	gap       bool       // packets are missing since then

	open     bool
	received int64 // bytes of the frame
}

// NewVideoReceiver returns a receiver that delivers to sink. Unless onFrame is nil it
// also unpacks each frame, which may then come before its picture.
func NewVideoReceiver(v Video, sink media.Sink, onFrame func(frame.Received)) (*VideoReceiver, error) {
	l, err := v.layout()
	if err != nil {
		return nil, err
	}
	clock := frameClock{rate: v.Rate, declared: v.Rate != frame.Rate{}}
	return &VideoReceiver{video: l, timeline: essence.NewFrameTimeline(sink, onFrame), clock: clock}, nil
}

// Ancillary joins an ST 2110-40 flow to the video, and returns its receiver. Adding
// shift to its timestamps puts them on the video's clock.
// Call it once, before the first packet. Pictures then wait for their AFD.
func (r *VideoReceiver) Ancillary(shift uint32) *AncillaryReceiver {
	r.join = &joiner{timeline: r.timeline, clock: &r.clock, damage: new(media.Damage)}
	return &AncillaryReceiver{join: r.join, shift: shift, gap: true}
}

// Packet takes the next packet in sequence, and the number lost just before it.
// A payload that a capture has cut short still counts towards the pictures.
func (r *VideoReceiver) Packet(p *rtp.Packet, lost int) {
	r.gap = r.gap || lost > 0
	rows, ok := parseRows(p.Payload)
	if !ok {
		r.timeline.Damage.Add(essence.Malformed, 1)
		r.gap = true
		return
	}
	cut := false
	for s := range rows.segments() {
		cut = cut || len(s.data) < s.length
		y, fits := r.place(s)
		if fits {
			r.take(s, y, p.Timestamp)
		} else {
			r.timeline.Damage.Add(essence.StrayRows, 1)
			r.gap = true
		}
	}
	if cut {
		r.timeline.Damage.Add(essence.CutShort, 1)
	}
	r.marked = p.Marker
	if r.marked && r.last.field == r.video.Scan.Fields()-1 {
		r.endFrame()
	}
}

// place returns the row of the frame that a segment belongs to, and reports whether the
// segment fits the picture. On the way it learns how the sender numbers interlaced rows.
func (r *VideoReceiver) place(s rowSegment) (y int, ok bool) {
	v, g := &r.video, &r.video.group
	wholeGroups := s.length%g.Bytes == 0 && s.offset%g.Width == 0
	if !wholeGroups || s.offset/g.Width*g.Bytes+s.length > v.rowBytes {
		return 0, false
	}
	if v.Scan == frame.Progressive {
		startsGroup := s.row&(g.Height-1) == 0
		return s.row, s.field == 0 && s.row < v.Height && startsGroup
	}
	followsLast := !r.gap && r.open && s.field == r.last.field
	switch {
	case s.row&1 != s.field: // woven rows are even in the first field and odd in the second
		r.wovenRows = false
	case s.row >= v.fieldRows(s.field) && s.row < v.Height: // too high for a row of one field
		r.wovenRows = true
	case followsLast && s.row == r.last.row+2:
		r.wovenRows = true
	}
	y = s.row
	if !r.wovenRows {
		y = 2*s.row + s.field
	}
	return y, y < v.Height
}

func (r *VideoReceiver) take(s rowSegment, y int, timestamp uint32) {
	r.clock.lossy = r.clock.lossy || r.gap
	if r.startsFrame(s, timestamp) {
		r.endFrame()
		r.beginFrame(timestamp - uint32(r.fieldDelay(s.field)))
	}
	r.timestamp = timestamp
	r.marked, r.gap = false, false
	if r.open {
		r.received += int64(len(s.data))
		if r.pixels != nil {
			r.video.group.Unpack(r.pixels, s.offset, y, s.data)
		}
	}
	s.data = nil
	r.last = s
}

// fieldDelay returns the ticks by which a field's timestamp follows its frame's.
func (r *VideoReceiver) fieldDelay(field int) int64 {
	if r.video.Scan != frame.Interlaced {
		return 0
	}
	return int64(field) * r.clock.period() / 2
}

// startsFrame reports whether a segment is the first to arrive of a new frame.
func (r *VideoReceiver) startsFrame(s rowSegment, timestamp uint32) bool {
	atTop := s.row == 0 && s.offset == 0 && s.field == 0
	switch {
	case !r.clock.running:
		return true
	case timestamp == r.timestamp:
		return atTop && r.marked // a sender whose clock stands still
	case s.field == 0:
		// Within an unbroken field, a new timestamp is only a damaged one.
		return atTop || r.marked || r.gap
	case r.last.field == 0 && !r.gap:
		return false
	}
	_, after := r.clock.window(true)
	step := since(r.clock.last, timestamp)
	outsideFrame := step < 0 || step >= after
	return outsideFrame && (r.marked || r.gap)
}

func (r *VideoReceiver) beginFrame(timestamp uint32) {
	v := &r.video
	elapsed, duration := r.clock.advance(timestamp)
	f := r.timeline.Begin(elapsed, duration, int64(timestamp), v.plain(), v.Scan != frame.Progressive)
	r.open, r.received = true, 0
	r.pixels = r.timeline.Pixels(v.Format)
	if r.join != nil {
		r.join.addFrame(f)
	} else {
		r.timeline.Deliver(f, anc.Reading{})
	}
}

func (r *VideoReceiver) endFrame() {
	if r.open {
		r.open = false
		r.timeline.End(r.received != int64(r.video.bytesIn(r.video.Height)), false)
	}
}

// Restart says that the sender has begun again. Frame numbers and time run on.
func (r *VideoReceiver) Restart() {
	r.endFrame()
	r.clock.running = false
}

// Flush delivers all that is under way. Call it when the input ends, after the
// last packet of both flows.
func (r *VideoReceiver) Flush() {
	r.Restart()
	if r.join != nil {
		r.join.flush()
	}
	r.timeline.Flush()
}

// Damage counts what was wrong with the video's payloads.
func (r *VideoReceiver) Damage() media.Damage { return r.timeline.Damage }

// Err says why the flow has given no pictures, or is nil if it has.
func (r *VideoReceiver) Err() error {
	switch {
	case r.timeline.Begun():
		return nil
	case has(r.timeline.Damage, essence.StrayRows):
		return fmt.Errorf("the rows in the ST 2110-20 flow do not fit its description, %v", r.video)
	case has(r.timeline.Damage, essence.Malformed):
		return errors.New("the payloads are not ST 2110-20 video")
	}
	return errors.New("no ST 2110-20 video arrived")
}

func has(damage media.Damage, kind string) bool {
	return slices.ContainsFunc(damage, func(c media.Count) bool { return c.Kind == kind })
}
