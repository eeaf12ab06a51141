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

// formatProof is how many packets in a row must agree on a new format. Fewer are taken
// for damaged headers, which must not make the reader lose its place or its AFD.
const formatProof = 4

// SDIReceiver finds the pictures in an ST 2022-6 flow. It is not safe for concurrent use.
type SDIReceiver struct {
	timeline *essence.FrameTimeline
	problem  error // what was wrong with the last bad payload

	// kind is the header of the format being received, without FRCount and FEC.
	// It means nothing until settled is set.
	kind    payloadHeader
	settled bool
	raster  sdi.Raster
	refusal error             // why that format cannot be unpacked
	sdi     *sdi.RasterReader // nil if there is a refusal

	// candidate is another kind that may be taking over. Its packets are held until that is clear.
	candidate      payloadHeader
	candidateMedia [formatProof - 1][MediaBytes]byte
	candidates     int

	packets int   // the packets in each frame
	padding int   // the bytes that fill up a frame's last packet
	index   int   // the next packet's place within its frame, or -1 if that is not known
	frCount uint8 // the FRCount that the next packet should have
	missed  int64 // packets lost or dropped since the last good one
}

// NewSDIReceiver returns a receiver that delivers to sink. Unless onFrame is nil it
// also rebuilds each frame and checks all its line CRCs.
func NewSDIReceiver(sink media.Sink, onFrame func(frame.Received)) *SDIReceiver {
	return &SDIReceiver{timeline: essence.NewFrameTimeline(sink, onFrame)}
}

// Packet takes the next packet in sequence, and the number lost just before it.
func (r *SDIReceiver) Packet(p *rtp.Packet, lost int) {
	r.missed += int64(max(lost, 0))
	var h payloadHeader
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
	kind := payloadHeader{s: h.s, format: h.format}
	if !r.settled || kind != r.kind {
		switched := r.tryKind(kind, data, lost, pts)
		if !switched {
			return
		}
	}
	// Any candidates that are left did not take over, so their headers were damaged.
	r.timeline.Damage.Add(essence.Malformed, int64(r.candidates))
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
	// Without their padding, the frames join up into one signal, wherever the sender cut it.
	r.sdi.Write(data[:MediaBytes-r.padding], pts)
	r.sdi.ExpectFrame()
	r.index, r.frCount = 0, h.frCount+1
}

// tryKind takes a packet of another kind, and reports whether that kind has now taken over.
func (r *SDIReceiver) tryKind(kind payloadHeader, data []byte, lost int, pts int64) bool {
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
	r.raster, r.refusal = kind.raster()
	if r.refusal != nil {
		r.timeline.Damage.Add(essence.Unsupported, int64(len(held)))
		return true
	}
	r.sdi = sdi.NewRasterReader(r.raster, r.timeline)
	r.packets = Packets(r.raster)
	r.padding = r.packets*MediaBytes - r.raster.FrameBytes()
	for i := range held {
		r.sdi.Write(held[i][:], pts)
	}
	return true
}

// skip tells the reader how many bytes were in the missed packets. It leaves out the padding
// of each that ended a frame.
func (r *SDIReceiver) skip(frCount uint8) {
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
func (r *SDIReceiver) Restart() { r.Flush() }

// Flush delivers the frame that is under way. Call it when the input ends.
func (r *SDIReceiver) Flush() {
	if r.sdi != nil {
		r.sdi.Flush()
	}
	r.timeline.Flush()
	r.sdi, r.settled = nil, false
	r.candidates = 0
	r.index, r.missed = -1, 0
}

// Damage counts what was wrong with the payloads.
func (r *SDIReceiver) Damage() media.Damage { return r.timeline.Damage }

// Err says why the flow has given no pictures, or that it has changed to a format that
// cannot be unpacked. Otherwise it returns nil.
func (r *SDIReceiver) Err() error {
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
