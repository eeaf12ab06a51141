package hbrmt

import (
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/raw/essence"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/internal/raw/sdi"
)

// Sender turns frames into an ST 2022-6 flow.
type Sender struct {
	// FEC is what the header says goes with the flow. The sender makes none.
	FEC Protection

	raster  sdi.Raster
	writer  *sdi.Writer
	outlet  essence.Outlet
	frames  int64
	payload [HeaderBytes + MediaBytes]byte
}

// NewSender returns a sender of one raster.
func NewSender(raster sdi.Raster, signalling sdi.Signalling, flow essence.Flow) (*Sender, error) {
	writer, err := sdi.NewWriter(raster, signalling)
	if err != nil {
		return nil, err
	}
	return &Sender{raster: raster, writer: writer, outlet: essence.Outlet{Flow: flow}}, nil
}

// Send emits the next frame, evenly paced. Of format it uses the aspect, AFD
// and bars. If pixels is nil the last picture is sent again, black at first.
func (s *Sender) Send(pixels *frame.Frame, format afd.Format, emit essence.Emit) error {
	data, err := s.writer.Frame(pixels, format)
	if err != nil {
		return err
	}
	header{frCount: uint8(s.frames), fec: s.FEC, format: formatOf(s.raster)}.put(s.payload[:])
	rate, size := s.raster.Rate, int64(len(data))
	startTicks, startTime := rate.Ticks(s.frames, ClockRate), rate.Time(s.frames)
	frameTicks, frameTime := rate.Ticks(1, ClockRate), int64(rate.Time(1))
	s.frames++

	media := s.payload[HeaderBytes:]
	for sent := int64(0); sent < size; sent += MediaBytes {
		clear(media[copy(media, data[sent:]):])
		ticks, at := startTicks+frameTicks*sent/size, startTime+time.Duration(frameTime*sent/size)
		if err := s.outlet.Send(emit, s.payload[:], ticks, sent+MediaBytes >= size, at); err != nil {
			return err
		}
	}
	return nil
}
