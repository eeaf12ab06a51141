package ingest

import (
	"bytes"
	"io"

	"example.com/aspectd/internal/ip/timingdata"
	"example.com/aspectd/internal/mpegts/ts"
)

// nullPacket is what stands where a packet was left out, or lost.
var nullPacket = append([]byte{ts.SyncByte, 0x1F, 0xFF, 0x10}, bytes.Repeat([]byte{0xFF}, ts.PacketSize-ts.HeaderSize)...)

// restorer puts back the null packets that a sender of ST 2022-4 left out.
type restorer struct {
	begun   bool
	next    uint32 // the number that follows the last packet's
	numbers []uint32
	null    []byte
}

// write writes a payload's packets to w, each in the place that the timing data gives it, if any does.
func (r *restorer) write(w io.Writer, packets, timing []byte, l layout) error {
	r.numbers = timingdata.AppendNumbers(r.numbers[:0], timing)
	if len(r.numbers) == 0 || len(r.numbers)*l.size != len(packets) {
		r.begun = r.begun && len(packets) == 0
		_, err := w.Write(packets)
		return err
	}
	for i, number := range r.numbers {
		packet := packets[i*l.size:][:l.size]
		if gap := number - r.next; r.begun && gap <= timingdata.MaxGap {
			if err := r.fill(w, gap, packet[:l.lead], l); err != nil {
				return err
			}
		}
		r.begun, r.next = true, number+1
		if _, err := w.Write(packet); err != nil {
			return err
		}
	}
	return nil
}

// fill writes n null packets. They take the next packet's time stamp, and zeros for parity.
func (r *restorer) fill(w io.Writer, n uint32, stamp []byte, l layout) error {
	r.null = append(append(r.null[:0], stamp...), nullPacket...)
	r.null = append(r.null, make([]byte, l.size-len(r.null))...)
	for range n {
		if _, err := w.Write(r.null); err != nil {
			return err
		}
	}
	return nil
}
