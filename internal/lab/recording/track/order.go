package track

import (
	"cmp"
	"slices"

	"example.com/aspectd/internal/codec"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/raw/anc"
)

const (
	// leastDepth allows for a stream that reorders more than it admits.
	leastDepth = 4
	// usualDuration stands in where neither video nor container has a frame rate.
	usualDuration = media.Second / 25
	// maxStep is the longest step of the time stamps that need not be a splice.
	maxStep = 10 * media.Second
)

// displaySlot is a place in time, with what the container ties to it.
type displaySlot struct {
	pts, duration media.Ticks
	ancillary     anc.Reading
}

// heldPacket is a packet on its way from coded order to display order.
type heldPacket struct {
	*VideoDescription
	number int64 // in coded order
	hidden bool
	joined bool
	// slot is the packet's own until it is placed, and then the one in which it is shown.
	slot  displaySlot
	frame codec.Frame
	state packetState
	data  []byte // kept only for a transport stream
}

type packetState uint8

const (
	unparsed  packetState = iota // the parser may yet find a frame in it
	frameless                    // it opens no frame that is shown
	waiting                      // its frame is in the sorter
	placed                       // its frame has a slot
)

func (e *heldPacket) isSettled() bool { return e.state == placed || e.state == frameless }

// displaySorter puts frames in display order, and gives each the earliest slot that is left.
type displaySorter struct {
	place func(e *heldPacket, spliced bool)

	frames  []*heldPacket
	slots   []displaySlot
	depth   int
	latest  media.Ticks // the time stamp of the latest frame added
	placed  media.Ticks // the time stamp of the latest frame placed
	running bool        // a frame has been placed since the last splice
}

func (s *displaySorter) add(e *heldPacket) {
	if e.Unordered && e.frame.Closed {
		s.flush()
	}
	if s.isSplice(e) {
		s.splice()
	}
	s.latest, e.state = e.slot.pts, waiting
	s.frames = insertSorted(s.frames, e, func(a, b *heldPacket) int {
		if e.Unordered {
			return cmp.Compare(a.frame.Order, b.frame.Order)
		}
		return compareSlots(a.slot, b.slot)
	})
	s.slots = insertSorted(s.slots, e.slot, compareSlots)
	s.depth = max(s.depth, e.frame.Reorder, leastDepth)
	for len(s.frames) > s.depth {
		s.placeFirst()
	}
}

func (s *displaySorter) isSplice(e *heldPacket) bool {
	step := e.slot.pts - s.latest
	isTooLate := s.running && e.slot.pts < s.placed
	jumps := max(step, -step) > maxStep || (e.frame.Closed && step < 0)
	return isTooLate || (e.Splices && jumps)
}

// splice says that the frames to come have times of their own.
func (s *displaySorter) splice() {
	s.flush()
	s.running = false
}

// trade adds a slot and drops the earliest, which belonged to a frame that is not shown.
func (s *displaySorter) trade(later displaySlot) {
	s.slots = insertSorted(s.slots, later, compareSlots)[1:]
}

func compareSlots(a, b displaySlot) int { return cmp.Compare(a.pts, b.pts) }

func (s *displaySorter) flush() {
	for len(s.frames) > 0 {
		s.placeFirst()
	}
}

func (s *displaySorter) placeFirst() {
	e := s.frames[0]
	e.slot, e.state = s.slots[0], placed
	s.frames, s.slots = slices.Delete(s.frames, 0, 1), slices.Delete(s.slots, 0, 1)
	spliced := !s.running
	s.placed, s.running = e.slot.pts, true
	s.place(e, spliced)
}

// insertSorted puts v after its equals.
func insertSorted[T any](list []T, v T, compare func(a, b T) int) []T {
	i := len(list)
	for i > 0 && compare(v, list[i-1]) < 0 {
		i--
	}
	return slices.Insert(list, i, v)
}
