package tsmux

import (
	"bytes"
	"slices"
	"testing"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/ts"
)

func TestUnitsOfEveryLengthComeBack(t *testing.T) {
	const pts = media.Wrap - 2
	pcr := PCR(int64(pts)*ClockRatio + 299)
	w, counter := Writer{PID: 0x1ABC}, uint8(0)
	for length := range 3 * PayloadLen {
		unit := AppendPES(nil, VideoStream, pts, PTSLen, bytes.Repeat([]byte{7}, length))
		packets := w.AppendUnit(nil, pcr[:], unit)
		var got []byte
		for packet := range slices.Chunk(packets, ts.PacketSize) {
			p := (*ts.Packet)(packet)
			clock, hasClock := p.PCR()
			if first := got == nil; !p.Valid() || p.PID() != w.PID || p.Counter() != counter || p.UnitStart() != first || hasClock != first || first && clock != pts {
				t.Fatalf("length %d: the packet is % X", length, packet)
			}
			got, counter = append(got, p.Payload()...), (counter+1)&0x0F
		}
		if h, err := ts.ParsePES(got); err != nil || !bytes.Equal(got, unit) || h.PTS != pts || h.Length != len(unit)-6 {
			t.Fatalf("length %d: header %+v, error %v", length, h, err)
		}
	}
}

func TestPacketWithoutPayloadRepeatsTheCounter(t *testing.T) {
	w, pcr := Writer{PID: 0x100, Continuity: 5}, PCR(0)
	packet, _ := w.AppendPacket(nil, false, pcr[:], nil)
	if p := (*ts.Packet)(packet); p.HasPayload() || p.Counter() != 4 || w.Continuity != 5 || p[4] != 183 {
		t.Errorf("the packet is % X", packet)
	}
}
