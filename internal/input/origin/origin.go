// Package origin finds the time stamp from which Kodi counts its position in a
// transport stream. Kodi does not tell it, so this reads the start of the recording
// as Kodi 20 was seen to:
//
//	MPEG-2, H.264   the DTS of the first picture that has a sequence header or an
//	                SPS, rounded to a whole second
//	HEVC            the earliest PTS with which any video or sound begins
package origin

import (
	"math"
	"sync"

	"example.com/aspectd/internal/codec"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/ts"
)

const (
	// limit is how much of a recording is looked at: some seconds of any broadcast.
	limit = 16 << 20
	// headSize is how far into a PES packet the headers are looked for.
	headSize = 1024
	// If a stream begins within nearTheWrap of the wrap, its origin is taken as below zero.
	nearTheWrap = 60 * media.Second

	startCode = 0x000001
)

// Finder finds the origin in the recording that is written to it, from the first byte on. It is safe for concurrent use.
type Finder struct {
	mu      sync.Mutex
	aligner *ts.Aligner
	size    int
	pids    stampsByPID
}

// NewFinder returns a Finder that has seen nothing.
func NewFinder() *Finder {
	f := &Finder{pids: stampsByPID{}}
	f.aligner = ts.NewAligner(f.pids)
	return f
}

func (f *Finder) Write(b []byte) (int, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.size >= limit {
		return len(b), nil
	}
	f.size += len(b)
	return f.aligner.Write(b)
}

// Origin returns the time stamp from which Kodi counts when it plays that video. It reports
// false until enough of the video has been written, and for a nil Finder.
func (f *Finder) Origin(video media.Stream) (media.Ticks, bool) {
	if f == nil {
		return 0, false
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	t := f.pids[video.PID]
	switch {
	case t == nil:
		return 0, false
	case video.Codec == media.MPEG2:
		return wholeSecond(t.firstSequence.DTS), t.firstSequence.HasPTS
	case video.Codec == media.H264:
		return wholeSecond(t.firstSPS.DTS), t.firstSPS.HasPTS
	}
	earliest := t.first.PTS
	for _, other := range f.pids {
		if other.first.PTS.Sub(earliest) < 0 {
			earliest = other.first.PTS
		}
	}
	return earliest, true
}

func wholeSecond(t media.Ticks) media.Ticks {
	if t >= media.Wrap-nearTheWrap {
		t -= media.Wrap
	}
	return media.Ticks(math.Round(float64(t)/float64(media.Second))) * media.Second
}

// pidStamps holds the time stamps of one PID. Its codec is not known here, so the
// headers of both MPEG-2 and H.264 are looked for.
type pidStamps struct {
	first, latest           media.Stamp
	firstSequence, firstSPS media.Stamp
	window                  uint32 // the last four bytes
	scanned                 int    // how many bytes of the latest PES packet have been searched
}

// stampsByPID takes the recording's packets, as a ts.Handler.
type stampsByPID map[media.PID]*pidStamps

func (stampsByPID) SyncLost() {}

func (all stampsByPID) Packet(p *ts.Packet) {
	if !p.Valid() || p.TransportError() || p.Scrambled() {
		return
	}
	t, data := all[p.PID()], p.Payload()
	header, err := ts.ParsePES(data)
	if p.UnitStart() && err == nil && header.HasPTS {
		if t == nil && isVideoOrSound(data, header) {
			t = &pidStamps{first: header.Stamp}
			all[p.PID()] = t
		}
		if t != nil {
			t.latest, t.scanned = header.Stamp, 0
			data = data[header.Size:]
		}
	}
	if t != nil {
		t.scan(data)
	}
}

// isVideoOrSound leaves out subtitles and teletext, which share a stream_id with AC-3.
func isVideoOrSound(payload []byte, header ts.PESHeader) bool {
	const ac3Sync = "\x0B\x77"
	data := payload[header.Size:]
	isAC3 := len(data) >= len(ac3Sync) && string(data[:len(ac3Sync)]) == ac3Sync
	return ts.StartsVideoPES(payload) || ts.StartsAudioPES(payload) || isAC3
}

func (t *pidStamps) scan(data []byte) {
	if t.firstSequence.HasPTS || t.scanned > headSize {
		return
	}
	t.scanned += len(data)
	for _, b := range data {
		t.window = t.window<<8 | uint32(b)
		switch {
		case t.window>>8 != startCode:
		case b == codec.MPEG2Sequence: // no other codec has that start code
			t.firstSequence = t.latest
		case codec.H264.Kind(b) == codec.SequenceHeader && !t.firstSPS.HasPTS:
			t.firstSPS = t.latest
		}
	}
}
