// Package stamp writes a sequence of AFD codes into the MPEG-2, H.264 or HEVC
// video of a transport stream, in place of any AFD that is there.
//
// Packets keep their order. Those of a picture share out its edited bytes, and
// gain a packet if they run out of room, so nothing else has to move or change.
package stamp

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts"
	"example.com/aspectd/internal/mpegts/ts"
	"example.com/aspectd/internal/raw/frame"
)

// MaxHeld is the most packets (24 MB) that wait for their pictures' place in
// display order. Past it, the stream that holds them up is taken to have paused.
const MaxHeld = 1 << 17

// Config says what to stamp, and where.
type Config struct {
	// Sequence returns the steps for video of that frame rate, which is zero if
	// the video does not say. Only their codes and lengths count.
	Sequence func(frame.Rate) (gen.Sequence, error)
	// Loop starts the sequence again at its end. Otherwise the last step holds.
	Loop bool
	// Selection's zero value is every video stream.
	Selection media.Selection
}

// Result is what was done to one video stream.
type Result struct {
	media.Stream
	// Frames counts those from the first that can be decoded.
	Frames int64 `json:"frames"`
	// Replaced counts the AFDs that were taken out.
	Replaced int64 `json:"replaced"`
	// OtherShape counts the frames whose shape is not the one that their step names.
	OtherShape int64 `json:"other_shape"`
}

// CheckStep is a check for gen.Sequence.Check: the step can be stamped.
func CheckStep(s gen.Step) error {
	if s.Format.Bars != (afd.Bars{}) {
		return errors.New("only AFD can be stamped, not bar data")
	}
	return nil
}

// Copy stamps the stream in r and writes it to w in 188-byte packets. It fails
// with media.ErrNoPicture if there was nothing to stamp.
func Copy(ctx context.Context, w io.Writer, r io.Reader, config Config) ([]Result, error) {
	return newStamper(w, config, MaxHeld).copy(ctx, r)
}

func newStamper(w io.Writer, config Config, limit int) *stamper {
	config.Selection.All = true
	return &stamper{
		Config: config, out: bufio.NewWriterSize(w, 64<<10), tracks: map[media.PID]*videoTrack{}, limit: limit,
		demux: mpegts.New(media.PictureFunc(func(media.Picture) {}), config.Selection),
	}
}

type stamper struct {
	Config
	out     *bufio.Writer
	demux   *mpegts.Demux // tells which PIDs are video
	early   []ts.Packet   // what came while the tables were awaited
	started bool
	tracks  map[media.PID]*videoTrack
	results []*Result
	held    []heldPacket
	limit   int
	scratch []byte
	err     error
}

// heldPacket is a packet that waits to be written.
type heldPacket struct {
	packet ts.Packet
	track  *videoTrack // nil for a PID that is not stamped
	run    *pesRun     // nil if the packet has no payload that can be read
}

func (s *stamper) copy(ctx context.Context, r io.Reader) ([]Result, error) {
	aligner, buf := ts.NewAligner(s), make([]byte, 64<<10)
	for {
		n, err := r.Read(buf)
		_, _ = aligner.Write(buf[:n]) // it never fails
		err = cmp.Or(s.err, ctx.Err(), err)
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
		neverInSync := aligner.Spacing() == 0 && aligner.Skipped() > mpegts.SyncLimit
		if err != nil || neverInSync {
			break
		}
	}
	aligner.Flush()
	s.start()
	for _, t := range s.tracks {
		t.pause()
	}
	s.release()
	if err := cmp.Or(s.err, s.out.Flush()); err != nil {
		return nil, err
	}
	return s.report(aligner.Spacing() != 0)
}

func (s *stamper) report(inSync bool) ([]Result, error) {
	var results []Result
	for _, r := range s.results {
		if r.Frames > 0 {
			results = append(results, *r)
		}
	}
	switch {
	case len(results) > 0:
		return results, nil
	case !inSync:
		return nil, fmt.Errorf("%w: the input is not a transport stream", media.ErrNoPicture)
	}
	return nil, cmp.Or(s.demux.Close(), media.ErrNoPicture)
}

// SyncLost needs no action: the continuity counters tell which PIDs suffered.
func (s *stamper) SyncLost() {}

// Packet holds the first packets back until the tables have said which are video.
func (s *stamper) Packet(p *ts.Packet) {
	_, _ = s.demux.Write(p[:]) // it fails only once closed
	if s.started {
		s.take(p)
		return
	}
	s.early = append(s.early, *p)
	if s.demux.HasTables() || len(s.early) >= s.limit/4 {
		s.start()
	}
}

func (s *stamper) start() {
	for i := range s.early {
		s.take(&s.early[i])
	}
	s.early, s.started = nil, true
}

func (s *stamper) take(p *ts.Packet) {
	next := heldPacket{packet: *p, track: s.trackOf(p.PID())}
	if next.track != nil {
		next.run = next.track.add(p)
	}
	s.held = append(s.held, next)
	s.release()
	if len(s.held) >= s.limit {
		s.held[0].track.pause()
		s.release()
	}
}

func (s *stamper) trackOf(pid media.PID) *videoTrack {
	t := s.tracks[pid]
	stream, isVideo := s.demux.VideoOn(pid)
	switch {
	case !isVideo:
	case t == nil:
		t = newTrack(stream, &s.Config, &s.err)
		s.tracks[pid] = t
		s.results = append(s.results, &t.result)
	case t.result.Codec != stream.Codec:
		t.pause()
		t.setCodec(stream.Codec)
	default:
		t.result.Program = cmp.Or(t.result.Program, stream.Program)
	}
	return t
}

// release writes the packets at the head of the queue whose edits are all known.
func (s *stamper) release() {
	for len(s.held) > 0 {
		next := &s.held[0]
		if next.run != nil && !next.track.ready(next.run) {
			return
		}
		packets := next.packet[:]
		if next.track != nil {
			s.scratch = next.track.appendPackets(s.scratch[:0], &next.packet, next.run)
			packets = s.scratch
		}
		if _, err := s.out.Write(packets); err != nil {
			s.err = cmp.Or(s.err, err)
		}
		s.held = s.held[1:]
	}
}
