// Package playout puts one video stream's frames into display order, and says when each
// is shown. It gives the frames and the sender's clock in playout time, which starts at 0
// with the first frame and runs on across wraps and splices.
package playout

import (
	"slices"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/codec"
	"example.com/aspectd/internal/media"
)

const (
	// MaxGap is the longest step forward that is taken as lost time. A longer one
	// is a splice, unless the PCR ran steadily through it.
	MaxGap = media.Second
	// maxDelay is the longest credible time from arrival to decoding, or from
	// decoding to display.
	maxDelay = 10 * media.Second
	// UsualPeriod stands in until a stream shows its frame rate.
	UsualPeriod = media.Second / 25
	// maxWaiting is the most frames that wait for their turn. It leaves room for a stream of fields.
	maxWaiting = 2 * codec.MaxReorder
	// maxExtraDelay is the most frames that are held back because a stream reorders more than it declares.
	maxExtraDelay = 4
)

// Frame is a frame in display order.
type Frame struct {
	Format afd.Format
	Number int64
	// PTS is as the stream wrote it, or would have.
	PTS media.Ticks
	// Time counts from frame 0. Duration is 0 if it is not known.
	Time, Duration media.Ticks
}

// Consumer takes the frames that a FrameScheduler has ordered.
type Consumer interface {
	// Show is called for each frame, as soon as its turn is certain.
	Show(Frame)
	// Splice is called when the time stamps jump to pts, after the last frame before.
	Splice(pts media.Ticks)
}

// FrameScheduler orders and times the frames of one stream.
type FrameScheduler struct {
	consumer Consumer
	clock    pcrClock

	// These follow the frames in coded order. Time stamps are unwrapped: only their low 33 bits are the stream's.
	decode     decodeTime
	stamps     stampCheck
	waiting    []codec.Frame // sorted for display
	entry      codec.Frame   // the first frame
	opening    bool          // no frame to be shown after entry has come yet
	extraDelay int           // frames to keep waiting whatever the stream says

	// These follow the frames in display order.
	shown      int64
	lastOrder  int64       // of the latest picture
	last, next media.Ticks // the start and end of the latest picture
	offset     media.Ticks // added to a time stamp, it gives playout time
	settled    bool        // offset is known for the stamps now in use
	halfShown  bool        // the latest picture was a first field
}

// New returns a FrameScheduler that calls c.
func New(c Consumer) *FrameScheduler { return &FrameScheduler{consumer: c} }

// Quirks are the faults of the sender that a FrameScheduler is working around.
type Quirks struct {
	FrozenPCR           bool
	StampedInCodedOrder bool
}

// Quirks returns those that hold now.
func (s *FrameScheduler) Quirks() Quirks {
	return Quirks{FrozenPCR: s.clock.isFrozen(), StampedInCodedOrder: s.stamps.verdict == codedOrder}
}

// Clone returns a copy of s that calls c.
func (s *FrameScheduler) Clone(c Consumer) *FrameScheduler {
	clone := *s
	clone.consumer, clone.waiting = c, slices.Clone(s.waiting)
	return &clone
}

// Add takes the next frame in coded order. It must have a size.
func (s *FrameScheduler) Add(f codec.Frame) {
	spliced := s.decode.advance(&f, &s.clock)
	if spliced || s.overlaps(&f) {
		s.Flush()
		s.settled, s.opening = false, false
		s.extraDelay = 0
		s.stamps = stampCheck{}
		s.clock.splice()
		s.consumer.Splice(f.PTS)
	}
	s.stamps.take(&f)
	if f.HasPTS {
		s.clock.align(s.decode.now)
	}
	switch {
	case s.entry.Format.Width == 0:
		s.entry, s.opening = f, true
	case !s.opening:
	case !s.precedes(&f, &s.entry):
		s.opening = false
	case f.Leading:
		f.Format.Width = 0 // no decoder can show it
	}
	if f.Format.Width != 0 {
		s.insert(f)
	}
	s.release(s.countReady(&f))
	s.readClock()
}

// overlaps reports whether f opens a closed group, and yet is stamped no later than a
// frame before it. Joined segments do that if the DTS runs on and the second reorders less.
func (s *FrameScheduler) overlaps(f *codec.Frame) bool {
	if !f.Closed || !f.HasPTS {
		return false
	}
	if n := len(s.waiting); n > 0 {
		return s.waiting[n-1].HasPTS && f.PTS <= s.waiting[n-1].PTS
	}
	return s.settled && f.PTS+s.offset <= s.last
}

// Flush shows the frames that are waiting.
func (s *FrameScheduler) Flush() {
	s.release(len(s.waiting))
	s.readClock()
}

func (s *FrameScheduler) precedes(a, b *codec.Frame) bool {
	if a.HasPTS && b.HasPTS && s.stamps.verdict != codedOrder {
		return a.PTS < b.PTS
	}
	return a.Order < b.Order
}

func (s *FrameScheduler) insert(f codec.Frame) {
	inCodedOrder := s.stamps.verdict == codedOrder
	if inCodedOrder && f.Order < s.lastOrder { // the order count was reset at a picture that was lost
		s.release(len(s.waiting))
	}
	s.waiting = append(s.waiting, f)
	for i := len(s.waiting) - 1; i > 0 && s.precedes(&s.waiting[i], &s.waiting[i-1]); i-- {
		a, b := &s.waiting[i-1], &s.waiting[i]
		*a, *b = *b, *a
		if inCodedOrder { // the times are right, though not for these pictures
			a.Stamp, b.Stamp = b.Stamp, a.Stamp
		}
	}
}

// countReady counts the waiting frames that no later frame can be shown before. That is known
// from the headers, or from the time stamps, since no frame is shown before it is decoded.
func (s *FrameScheduler) countReady(latest *codec.Frame) int {
	if s.stamps.verdict == codedOrder {
		depth := latest.Reorder
		if depth == codec.MaxReorder { // the stream does not say
			depth = maxExtraDelay
		}
		return max(len(s.waiting)-depth, 0)
	}
	n := max(len(s.waiting)-latest.Reorder, 0)
	horizon := s.decode.horizon(latest)
	for i := n; i < len(s.waiting); i++ {
		if f := &s.waiting[i]; f.HasPTS && f.PTS <= horizon {
			n = i + 1
		}
	}
	if n == 0 && s.isUnstampedFrameDue() {
		n = 1
	}
	if s.stamps.shouldHold(latest, s.decode.step) {
		n = min(n, len(s.waiting)-1)
	}
	n = min(n, len(s.waiting)-s.extraDelay)
	return max(n, len(s.waiting)-maxWaiting, 0)
}

// isUnstampedFrameDue reports whether the first waiting frame has no PTS, and decoding has reached its turn.
func (s *FrameScheduler) isUnstampedFrameDue() bool {
	if len(s.waiting) == 0 || s.waiting[0].HasPTS {
		return false
	}
	return s.settled && s.next-s.offset <= s.decode.now
}

func (s *FrameScheduler) release(n int) {
	for i := range n {
		s.show(&s.waiting[i])
	}
	s.waiting = slices.Delete(s.waiting, 0, n)
}

func (s *FrameScheduler) show(f *codec.Frame) {
	if f.HasPTS && !s.settled {
		s.offset, s.settled = s.next-f.PTS, true
	}
	at, pts := s.next, s.next-s.offset
	if f.HasPTS {
		at, pts = f.PTS+s.offset, f.PTS
	}
	if at < s.last { // the stream reorders more than it declares
		at = s.last
		s.extraDelay = min(s.extraDelay+1, maxExtraDelay)
	}
	length := s.decode.length(f)
	isSecondField := f.Field && s.halfShown && at < s.last+length*3/2
	s.last, s.next = at, at+length
	s.halfShown = f.Field && !isSecondField
	s.lastOrder = f.Order
	s.clock.standIn(at, length)
	if isSecondField {
		return
	}
	duration := s.decode.knownLength(f)
	if f.Field {
		duration *= 2
	}
	s.consumer.Show(Frame{Format: f.Format, Number: s.shown, PTS: pts & (media.Wrap - 1), Time: at, Duration: duration})
	s.shown++
}
