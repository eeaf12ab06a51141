package ingest

import (
	"bytes"
	"io"

	"example.com/aspectd/internal/ip/timingdata"
	"example.com/aspectd/internal/mpegts/ts"
)

// nullPacket is what stands where a packet was left out, or lost.
var nullPacket = append([]byte{ts.SyncByte, 0x1F, 0xFF, 0x10}, bytes.Repeat([]byte{0xFF}, ts.PacketSize-ts.HeaderSize)...)

// nullRestorer puts back the null packets that a sender of ST 2022-4 left out.
type nullRestorer struct {
	started bool
	next    uint32 // the number that follows the last packet's
	numbers []uint32
	null    []byte
}

// write writes a payload's packets to w. If the timing data numbers them, it writes a null
// packet for each number that was skipped.
func (r *nullRestorer) write(w io.Writer, packets, timing []byte, l packetLayout) error {
	r.numbers = timingdata.AppendNumbers(r.numbers[:0], timing)
	if len(r.numbers) == 0 || len(r.numbers)*l.size != len(packets) {
		r.started = r.started && len(packets) == 0
		_, err := w.Write(packets)
		return err
	}
	for i, number := range r.numbers {
		packet := packets[i*l.size:][:l.size]
		if gap := number - r.next; r.started && gap <= timingdata.MaxGap {
			if err := r.fill(w, gap, packet[:l.lead], l); err != nil {
				return err
			}
		}
		r.started, r.next = true, number+1
		if _, err := w.Write(packet); err != nil {
			return err
		}
	}
	return nil
}

// fill writes n null packets. If the layout calls for them, each gets the next packet's time
// stamp, or zeros in place of parity.
func (r *nullRestorer) fill(w io.Writer, n uint32, stamp []byte, l packetLayout) error {
	r.null = append(append(r.null[:0], stamp...), nullPacket...)
	r.null = append(r.null, make([]byte, l.size-len(r.null))...)
	for range n {
		if _, err := w.Write(r.null); err != nil {
			return err
		}
	}
	return nil
}
