package hbrmt

import (
	"errors"
	"fmt"

	"github.com/pion/rtp"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/raw/essence"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/internal/raw/sdi"
)

// formatProof is how many packets in a row must agree on a new format. Fewer are
// damaged headers, which must not cost the raster its lock or its AFD.
const formatProof = 4

// Receiver finds the pictures in an ST 2022-6 flow. It is not safe for concurrent use.
type Receiver struct {
	timeline *essence.Timeline
	problem  error

	// kind is the header, without FRCount and FEC, that raster and refusal are for.
	kind    header
	settled bool
	raster  sdi.Raster
	refusal error
	sdi     *sdi.Receiver // nil if refused

	candidate      header // a kind that may be taking over
	candidateMedia [formatProof - 1][MediaBytes]byte
	candidates     int

	packets, padding int   // of each frame
	index            int   // of the next packet within its frame, or -1
	frCount          uint8 // of the next packet
	missed           int64 // packets lost or dropped since the last good one
}

// NewReceiver returns a receiver that delivers to sink. Unless onFrame is nil it
// also rebuilds each frame and checks all its line CRCs.
func NewReceiver(sink media.Sink, onFrame func(frame.Received)) *Receiver {
	return &Receiver{timeline: essence.NewTimeline(sink, onFrame)}
}

// Packet takes the next packet in sequence, and the number lost just before it.
func (r *Receiver) Packet(p *rtp.Packet, lost int) {
	r.missed += int64(max(lost, 0))
	var h header
	data, err := h.unmarshal(p.Payload)
	if err != nil {
		kind := essence.Malformed
		if errors.Is(err, errShort) {
			kind = essence.CutShort
		}
		r.timeline.Damage.Add(kind, 1)
		r.problem = err
		r.missed++
		return
	}
	pts := int64(p.Timestamp) / (ClockRate / 90_000)
	if kind := (header{s: h.s, format: h.format}); (!r.settled || kind != r.kind) && !r.tryKind(kind, data, lost, pts) {
		return
	}
	r.timeline.Damage.Add(essence.Malformed, int64(r.candidates)) // they came to nothing
	r.candidates = 0
	if r.sdi == nil {
		r.timeline.Damage.Add(essence.Unsupported, 1)
		return
	}
	if r.missed > 0 {
		r.skip(h.frCount)
	}
	r.frCount = h.frCount
	if r.index >= 0 {
		r.index++
	}
	if !p.Marker && r.index < r.packets {
		r.sdi.Write(data, pts)
		return
	}
	// Less the padding, the frames join up into one raster wherever they were cut.
	r.sdi.Write(data[:MediaBytes-r.padding], pts)
	r.sdi.ExpectFrame()
	r.index, r.frCount = 0, h.frCount+1
}

// tryKind takes a packet of another kind, and reports whether that kind has now taken over.
func (r *Receiver) tryKind(kind header, data []byte, lost int, pts int64) bool {
	if kind != r.candidate || lost > 0 {
		r.timeline.Damage.Add(essence.Malformed, int64(r.candidates))
		r.candidate, r.candidates = kind, 0
	}
	if r.settled && r.candidates < len(r.candidateMedia) {
		copy(r.candidateMedia[r.candidates][:], data)
		r.candidates++
		r.missed++
		return false
	}
	held := r.candidateMedia[:r.candidates]
	r.Flush()
	r.kind, r.settled = kind, true
	if r.raster, r.refusal = kind.raster(); r.refusal != nil {
		r.timeline.Damage.Add(essence.Unsupported, int64(len(held)))
		return true
	}
	r.sdi = sdi.NewReceiver(r.raster, r.timeline)
	r.packets = Packets(r.raster)
	r.padding = r.packets*MediaBytes - r.raster.FrameBytes()
	for i := range held {
		r.sdi.Write(held[i][:], pts)
	}
	return true
}

// skip passes over the packets that were missed, of which those that ended a
// frame were partly padding.
func (r *Receiver) skip(frCount uint8) {
	packets := int64(r.packets)
	ends := r.missed / packets
	if r.index >= 0 {
		next := int64(r.index) + r.missed
		ends, r.index = next/packets, int(next%packets)
	} else if frCount != r.frCount+uint8(ends) {
		ends++
	}
	r.sdi.Skip(r.missed*MediaBytes - ends*int64(r.padding))
	if r.index == 0 {
		r.sdi.ExpectFrame()
	}
	r.missed = 0
}

// Restart says that the sender has begun again. Frame numbers and time run on.
func (r *Receiver) Restart() { r.Flush() }

// Flush delivers the frame that is under way. Call it when the input ends.
func (r *Receiver) Flush() {
	if r.sdi != nil {
		r.sdi.Flush()
	}
	r.timeline.Flush()
	r.sdi, r.settled, r.candidates, r.index, r.missed = nil, false, 0, -1, 0
}

// Damage counts what was wrong with the payloads.
func (r *Receiver) Damage() media.Damage { return r.timeline.Damage }

// Err says why the flow gives no pictures: it has given none, or has changed to
// a format that is not unpacked. Otherwise it is nil.
func (r *Receiver) Err() error {
	switch {
	case r.refusal != nil:
		return r.refusal
	case r.timeline.Begun():
		return nil
	case r.raster != sdi.Raster{}:
		return fmt.Errorf("ST 2022-6 headers say %v, but no line of that raster was found", r.raster)
	case r.problem != nil:
		return r.problem
	}
	return errors.New("no ST 2022-6 packet arrived")
}
