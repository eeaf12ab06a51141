package hbrmt

import (
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/raw/essence"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/internal/raw/sdi"
)

// SDISender turns frames into an ST 2022-6 flow.
type SDISender struct {
	// FEC is the protection that the header announces. The SDISender itself makes no FEC packets.
	FEC Protection

	raster  sdi.Raster
	writer  *sdi.Writer
	out     essence.RTPWriter
	frames  int64
	payload [HeaderBytes + MediaBytes]byte
}

// NewSDISender returns a sender of one raster.
func NewSDISender(raster sdi.Raster, signalling sdi.Signalling, flow essence.RTPLabels) (*SDISender, error) {
	writer, err := sdi.NewWriter(raster, signalling)
	if err != nil {
		return nil, err
	}
	return &SDISender{raster: raster, writer: writer, out: essence.RTPWriter{RTPLabels: flow}}, nil
}

// Send emits the next frame, evenly paced. It uses the aspect, AFD and bars of format.
// If pixels is nil the last picture is sent again, or black if there has been none.
func (s *SDISender) Send(pixels *frame.Frame, format afd.Format, emit essence.Emit) error {
	data, err := s.writer.Frame(pixels, format)
	if err != nil {
		return err
	}
	payloadHeader{frCount: uint8(s.frames), fec: s.FEC, format: formatOf(s.raster)}.put(s.payload[:])
	rate, size := s.raster.Rate, int64(len(data))
	startTicks, startTime := rate.Ticks(s.frames, ClockRate), rate.Time(s.frames)
	frameTicks, frameTime := rate.Ticks(1, ClockRate), int64(rate.Time(1))
	s.frames++

	media := s.payload[HeaderBytes:]
	for sent := int64(0); sent < size; sent += MediaBytes {
		n := copy(media, data[sent:])
		clear(media[n:])
		ticks := startTicks + frameTicks*sent/size
		at := startTime + time.Duration(frameTime*sent/size)
		isLast := sent+MediaBytes >= size
		if err := s.out.Send(emit, s.payload[:], ticks, isLast, at); err != nil {
			return err
		}
	}
	return nil
}
