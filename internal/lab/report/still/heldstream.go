package still

import (
	"slices"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/ts"
	"example.com/aspectd/scaler"
)

// heldStream holds the recent video of a transport stream. It holds every video PID,
// as the demux tells which it chose only later, and may change its mind.
type heldStream struct {
	aligner     *ts.Aligner
	decoder     *frameDecoder
	tracks      map[media.PID]*heldPID
	followed    *heldPID
	packets     int64
	size, limit int

	wanted []pendingStill
	ended  bool
}

// pendingStill is a still whose run waits for its last units.
type pendingStill struct {
	*decodeRun
	track *heldPID
	still *Still
}

func newHeldStream(decoder *frameDecoder, limit int) *heldStream {
	s := &heldStream{decoder: decoder, limit: limit, tracks: make(map[media.PID]*heldPID)}
	s.aligner = ts.NewAligner(s)
	return s
}

func (s *heldStream) write(b []byte) { _, _ = s.aligner.Write(b) }

func (s *heldStream) end() {
	s.aligner.Flush()
	s.ended = true
}

func (*heldStream) SyncLost() {}

func (s *heldStream) Packet(p *ts.Packet) {
	if p.TransportError() || !p.HasPayload() {
		return
	}
	t := s.tracks[p.PID()]
	if t == nil {
		if !p.UnitStart() || !ts.StartsVideoPES(p.Payload()) {
			return
		}
		t = new(heldPID)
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
func (s *heldStream) change(t *heldPID, f func()) {
	before := t.size
	f()
	s.size += t.size - before
}

// leastNeeded returns the PID that holds the most, but spares the one on screen if it can.
func (s *heldStream) leastNeeded() *heldPID {
	least := s.followed
	for _, t := range s.tracks {
		if t == s.followed || t.size == 0 {
			continue
		}
		if least == s.followed || t.size > least.size {
			least = t
		}
	}
	return least
}

func (s *heldStream) shown(p media.Picture) {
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

func (s *heldStream) want(p media.Picture, window scaler.Rect, still *Still) {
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
	s.wanted = append(s.wanted, pendingStill{c, t, still})
}

// ready returns a job for each run that is whole.
func (s *heldStream) ready() (jobs []job) {
	s.wanted = slices.DeleteFunc(s.wanted, func(w pendingStill) bool {
		isWhole := w.extend(w.track)
		if !isWhole && !s.ended {
			return false
		}
		w.still.Damaged = w.damaged()
		input := w.bytes() // under the lock
		jobs = append(jobs, func() { w.still.set(s.decoder.decode(w.decodeRun, input)) })
		return true
	})
	return jobs
}
