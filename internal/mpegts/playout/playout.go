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

// Viewer takes the frames that a Line has ordered.
type Viewer interface {
	// Show is called for each frame, as soon as its turn is certain.
	Show(Frame)
	// Splice is called when the time stamps jump to pts, after the last frame before.
	Splice(pts media.Ticks)
}

// Line orders and times the frames of one stream.
type Line struct {
	viewer Viewer
	clock  pcrClock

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

// New returns a Line that calls v.
func New(v Viewer) *Line { return &Line{viewer: v} }

// Quirks are the faults of the sender that a Line is working around.
type Quirks struct {
	FrozenPCR           bool
	StampedInCodedOrder bool
}

// Quirks returns those that hold now.
func (l *Line) Quirks() Quirks {
	return Quirks{FrozenPCR: l.clock.isFrozen(), StampedInCodedOrder: l.stamps.verdict == codedOrder}
}

// Clone returns a copy of l that calls v.
func (l *Line) Clone(v Viewer) *Line {
	clone := *l
	clone.viewer, clone.waiting = v, slices.Clone(l.waiting)
	return &clone
}

// Add takes the next frame in coded order. It must have a size.
func (l *Line) Add(f codec.Frame) {
	spliced := l.decode.advance(&f, &l.clock)
	if spliced || l.overlaps(&f) {
		l.Flush()
		l.settled, l.opening = false, false
		l.extraDelay = 0
		l.stamps = stampCheck{}
		l.clock.splice()
		l.viewer.Splice(f.PTS)
	}
	l.stamps.take(&f)
	if f.HasPTS {
		l.clock.align(l.decode.now)
	}
	switch {
	case l.entry.Format.Width == 0:
		l.entry, l.opening = f, true
	case !l.opening:
	case !l.precedes(&f, &l.entry):
		l.opening = false
	case f.Leading:
		f.Format.Width = 0 // no decoder can show it
	}
	if f.Format.Width != 0 {
		l.insert(f)
	}
	l.release(l.countReady(&f))
	l.readClock()
}

// overlaps reports whether f opens a closed group, and yet is stamped no later than a
// frame before it. Joined segments do that if the DTS runs on and the second reorders less.
func (l *Line) overlaps(f *codec.Frame) bool {
	if !f.Closed || !f.HasPTS {
		return false
	}
	if n := len(l.waiting); n > 0 {
		return l.waiting[n-1].HasPTS && f.PTS <= l.waiting[n-1].PTS
	}
	return l.settled && f.PTS+l.offset <= l.last
}

// Flush shows the frames that are waiting.
func (l *Line) Flush() {
	l.release(len(l.waiting))
	l.readClock()
}

func (l *Line) precedes(a, b *codec.Frame) bool {
	if a.HasPTS && b.HasPTS && l.stamps.verdict != codedOrder {
		return a.PTS < b.PTS
	}
	return a.Order < b.Order
}

func (l *Line) insert(f codec.Frame) {
	inCodedOrder := l.stamps.verdict == codedOrder
	if inCodedOrder && f.Order < l.lastOrder { // the order count was reset at a picture that was lost
		l.release(len(l.waiting))
	}
	l.waiting = append(l.waiting, f)
	for i := len(l.waiting) - 1; i > 0 && l.precedes(&l.waiting[i], &l.waiting[i-1]); i-- {
		a, b := &l.waiting[i-1], &l.waiting[i]
		*a, *b = *b, *a
		if inCodedOrder { // the times are right, though not for these pictures
			a.Stamp, b.Stamp = b.Stamp, a.Stamp
		}
	}
}

// countReady counts the waiting frames that no later frame can be shown before. That is known
// from the headers, or from the time stamps, since no frame is shown before it is decoded.
func (l *Line) countReady(latest *codec.Frame) int {
	if l.stamps.verdict == codedOrder {
		depth := latest.Reorder
		if depth == codec.MaxReorder { // the stream does not say
			depth = maxExtraDelay
		}
		return max(len(l.waiting)-depth, 0)
	}
	n := max(len(l.waiting)-latest.Reorder, 0)
	horizon := l.decode.horizon(latest)
	for i := n; i < len(l.waiting); i++ {
		if f := &l.waiting[i]; f.HasPTS && f.PTS <= horizon {
			n = i + 1
		}
	}
	if n == 0 && l.isUnstampedFrameDue() {
		n = 1
	}
	if l.stamps.shouldHold(latest, l.decode.step) {
		n = min(n, len(l.waiting)-1)
	}
	n = min(n, len(l.waiting)-l.extraDelay)
	return max(n, len(l.waiting)-maxWaiting, 0)
}

// isUnstampedFrameDue reports whether the first waiting frame has no PTS, and decoding has reached its turn.
func (l *Line) isUnstampedFrameDue() bool {
	if len(l.waiting) == 0 || l.waiting[0].HasPTS {
		return false
	}
	return l.settled && l.next-l.offset <= l.decode.now
}

func (l *Line) release(n int) {
	for i := range n {
		l.show(&l.waiting[i])
	}
	l.waiting = slices.Delete(l.waiting, 0, n)
}

func (l *Line) show(f *codec.Frame) {
	if f.HasPTS && !l.settled {
		l.offset, l.settled = l.next-f.PTS, true
	}
	at, pts := l.next, l.next-l.offset
	if f.HasPTS {
		at, pts = f.PTS+l.offset, f.PTS
	}
	if at < l.last { // the stream reorders more than it declares
		at = l.last
		l.extraDelay = min(l.extraDelay+1, maxExtraDelay)
	}
	length := l.decode.length(f)
	isSecondField := f.Field && l.halfShown && at < l.last+length*3/2
	l.last, l.next = at, at+length
	l.halfShown = f.Field && !isSecondField
	l.lastOrder = f.Order
	l.clock.standIn(at, length)
	if isSecondField {
		return
	}
	duration := l.decode.knownLength(f)
	if f.Field {
		duration *= 2
	}
	l.viewer.Show(Frame{Format: f.Format, Number: l.shown, PTS: pts & (media.Wrap - 1), Time: at, Duration: duration})
	l.shown++
}
