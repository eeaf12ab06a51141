package track

import (
	"cmp"
	"io"
	"math"

	"example.com/aspectd/internal/codec"
	"example.com/aspectd/internal/lab/gen/tsmux"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/psi"
	"example.com/aspectd/internal/mpegts/ts"
)

const (
	pmtPID media.PID = 0x1000
	// bufferTime is how long a picture is sent before it is decoded.
	bufferTime = media.Second / 2
	// tablesEvery is how many pictures go between one PAT, PMT and SDT and the next.
	tablesEvery = 5
	// syncPackets lets a reader find the packets before the first picture, however small that is.
	syncPackets = 8
)

// transportWriter writes video as a transport stream.
type transportWriter struct {
	out io.Writer

	pat, pmt, sdt, video tsmux.Writer
	written              int64
	buffer, pes          []byte

	// The nth frame to be decoded is decoded a steady delay before the nth is shown.
	decodeTimes []media.Ticks
	latest      media.Ticks // the latest decoding time
}

func newTransportWriter(out io.Writer) *transportWriter {
	return &transportWriter{
		out: out, latest: math.MinInt64,
		pat: tsmux.Writer{PID: psi.PATPID}, pmt: tsmux.Writer{PID: pmtPID}, sdt: tsmux.Writer{PID: psi.SDTPID}, video: tsmux.Writer{PID: pid},
	}
}

// appendUnit adds a start code, which is a byte longer where H.264 and HEVC want that.
func appendUnit(data []byte, f *annexBFramer, unit []byte) []byte {
	if f.syntax != codec.MPEG2 {
		data = append(data, 0)
	}
	return append(append(data, codec.Prefix...), unit...)
}

// placed takes each slot in display order. No frame waits for more than depth others.
func (t *transportWriter) placed(s displaySlot, depth int) {
	dts := s.pts - media.Ticks(depth)*cmp.Or(max(s.duration, 0), usualDuration)
	dts = max(dts, t.latest+1)
	t.decodeTimes, t.latest = append(t.decodeTimes, dts), dts
}

// write takes the packets in coded order. One that is not shown gets no time stamp.
func (t *transportWriter) write(e *heldPacket) error {
	var stamp media.Stamp
	if e.state == placed {
		stamp = media.Stamp{PTS: e.slot.pts, DTS: min(t.decodeTimes[0], e.slot.pts), HasPTS: true}
		t.decodeTimes = t.decodeTimes[1:]
	}
	if len(e.data) == 0 {
		return nil
	}
	out := t.buffer[:0]
	if t.written%tablesEvery == 0 {
		video := psi.Component{Type: psi.StreamType(codec.Named(e.Codec).StreamTypes[0]), PID: pid}
		out = t.pat.AppendUnit(out, nil, tsmux.PAT(program, pmtPID))
		out = t.pmt.AppendUnit(out, nil, tsmux.PMT(program, video))
		out = t.sdt.AppendUnit(out, nil, tsmux.SDT(program, "", serviceName))
	}
	for t.written == 0 && len(out) < syncPackets*ts.PacketSize {
		out = tsmux.AppendNull(out)
	}
	t.written++
	var adaptation []byte
	if stamp.HasPTS {
		pcr := tsmux.PCR(int64((stamp.DTS-bufferTime)&(media.Wrap-1)) * tsmux.ClockRatio)
		if e.frame.Entry {
			pcr[0] |= tsmux.RandomAccess
		}
		adaptation = pcr[:]
	}
	t.pes = append(appendHeader(t.pes[:0], stamp), e.data...)
	t.buffer = t.video.AppendUnit(out, adaptation, t.pes)
	_, err := t.out.Write(t.buffer)
	return err
}

// appendHeader opens a PES packet whose length is left open.
func appendHeader(pes []byte, stamp media.Stamp) []byte {
	const aligned, bothStamps = 0x84, 0xC0
	const ptsMark, dtsMark = 0x31, 0x11
	pes = append(pes, 0, 0, 1, tsmux.VideoStream, 0, 0, aligned)
	if !stamp.HasPTS {
		return append(pes, 0, 0)
	}
	appendTime := func(mark byte, t media.Ticks) {
		pes = append(pes, mark|byte(t>>29)&0x0E, byte(t>>22), byte(t>>14)|1, byte(t>>7), byte(t<<1)|1)
	}
	pes = append(pes, bothStamps, 2*tsmux.PTSLen)
	appendTime(ptsMark, stamp.PTS)
	appendTime(dtsMark, stamp.DTS)
	return pes
}
