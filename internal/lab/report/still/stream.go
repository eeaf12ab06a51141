package still

import (
	"slices"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/ts"
	"example.com/aspectd/scaler"
)

// stream holds the recent video of a transport stream. It holds every video PID,
// as the demux tells which it chose only later, and may change its mind.
type stream struct {
	aligner     *ts.Aligner
	decoder     *decoder
	tracks      map[media.PID]*track
	followed    *track
	packets     int64
	size, limit int

	wanted []wish
	ended  bool
}

// wish is a clip that waits for its last units.
type wish struct {
	*clip
	track *track
	still *Still
}

func newStream(decoder *decoder, limit int) *stream {
	s := &stream{decoder: decoder, limit: limit, tracks: make(map[media.PID]*track)}
	s.aligner = ts.NewAligner(s)
	return s
}

func (s *stream) write(b []byte) { _, _ = s.aligner.Write(b) }

func (s *stream) end() {
	s.aligner.Flush()
	s.ended = true
}

func (*stream) SyncLost() {}

func (s *stream) Packet(p *ts.Packet) {
	if p.TransportError() || !p.HasPayload() {
		return
	}
	t := s.tracks[p.PID()]
	if t == nil {
		if !p.UnitStart() || !ts.StartsVideoPES(p.Payload()) {
			return
		}
		t = new(track)
		s.tracks[p.PID()] = t
	}
	if !t.staleFlag.IsClear(p) {
		return
	}
	s.change(t, func() { t.packet(p, s.packets) })
	s.packets++
	for s.size > s.limit {
		t := s.leastNeeded()
		s.change(t, func() { t.drop((len(t.units) + 1) / 2) })
	}
}

// change keeps count of the bytes that f adds to t or takes from it.
func (s *stream) change(t *track, f func()) {
	before := t.size
	f()
	s.size += t.size - before
}

// leastNeeded returns the largest track, but spares the one on screen if it can.
func (s *stream) leastNeeded() *track {
	least := s.followed
	for _, t := range s.tracks {
		if t != s.followed && t.size > 0 && (least == s.followed || t.size > least.size) {
			least = t
		}
	}
	return least
}

func (s *stream) shown(p media.Picture) {
	t := s.tracks[p.PID]
	if t == nil || len(t.units) == 0 {
		return
	}
	s.followed = t
	s.change(t, func() { t.shown(p) })
	for _, other := range s.tracks {
		s.change(other, func() { other.dropBefore(t.units[0].position) })
	}
}

func (s *stream) want(p media.Picture, window scaler.Rect, still *Still) {
	t := s.tracks[p.PID]
	if t == nil {
		return
	}
	c, err := t.cut(p)
	if err != nil {
		still.Err = err
		return
	}
	c.window = window
	s.wanted = append(s.wanted, wish{c, t, still})
}

// ready returns a job for each clip that is whole.
func (s *stream) ready() (jobs []job) {
	s.wanted = slices.DeleteFunc(s.wanted, func(w wish) bool {
		if !w.extend(w.track) && !s.ended {
			return false
		}
		w.still.Damaged = w.damaged()
		input := w.bytes() // under the lock
		jobs = append(jobs, func() { w.still.set(s.decoder.decode(w.clip, input)) })
		return true
	})
	return jobs
}
