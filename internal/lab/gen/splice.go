package gen

import (
	"bytes"
	"context"
	"io"
	"slices"

	"example.com/aspectd/internal/lab/gen/tsmux"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/ts"
)

// Clip is the pictures of a short stream, encoded once so that they can be sent at any time.
type Clip struct {
	stream   Stream
	pictures []codedPicture
}

// Clip encodes all of a stream that has an end. It has no sound, and no constant rate.
func (s Stream) Clip(ctx context.Context) (*Clip, error) {
	s.BitRate = VariableRate
	if err := s.prepare(); err != nil {
		return nil, err
	}
	clip := &Clip{stream: s}
	err := s.encode(ctx, func(picture codedPicture) error {
		picture.data = slices.Clone(picture.data)
		clip.pictures = append(clip.pictures, picture)
		return nil
	})
	return clip, err
}

// Splicer joins clips of any size, rate and codec into one unbroken stream. Its
// clock and counters run on, and its PMT takes a new version when it changes.
type Splicer struct {
	elapsed  media.Ticks
	counters map[media.PID]byte
	pmt      []byte
	version  uint8
}

// Append writes the next clip to w.
func (s *Splicer) Append(w io.Writer, clip *Clip) error {
	stream := clip.stream
	stream.StartPTS += s.elapsed
	s.elapsed += media.Ticks(stream.Rate.Ticks(int64(len(clip.pictures)), int64(media.Second)))

	mux := newMux(stream, nil)
	pmt := &mux.tables[pmtTable].payload
	if s.pmt != nil && !bytes.Equal(s.pmt, *pmt) {
		s.version++
	}
	s.pmt = *pmt
	*pmt = tsmux.WithVersion(*pmt, s.version)

	for _, picture := range clip.pictures {
		if _, err := w.Write(s.renumber(mux.frame(picture))); err != nil {
			return err
		}
	}
	return nil
}

// renumber sets the continuity counters. Every packet has a payload, so every one counts.
func (s *Splicer) renumber(packets []byte) []byte {
	if s.counters == nil {
		s.counters = map[media.PID]byte{}
	}
	for p := range slices.Chunk(packets, ts.PacketSize) {
		pid := (*ts.Packet)(p).PID()
		p[3] = p[3]&0xF0 | s.counters[pid]&0x0F
		s.counters[pid]++
	}
	return packets
}
