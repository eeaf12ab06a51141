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

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/ts"
)

const (
	// limit is how much of a recording is looked at: some seconds of any broadcast.
	limit = 16 << 20
	// headSize is how far into a PES packet the headers are looked for.
	headSize = 1024
	// A stream that begins this near to the wrap counts up to it from below zero.
	nearTheWrap = 60 * media.Second

	startCode      = 0x000001
	sequenceHeader = 0xB3
	nalTypeMask    = 0x9F // with the bit that must be 0
	nalSPS         = 7
)

// Finder is written a recording from its first byte. It is safe for concurrent use.
type Finder struct {
	mu      sync.Mutex
	aligner *ts.Aligner
	size    int
	tracks  tracks
}

// NewFinder returns one that has seen nothing.
func NewFinder() *Finder {
	f := &Finder{tracks: tracks{}}
	f.aligner = ts.NewAligner(f.tracks)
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

// Origin reports false until enough of that video has been written, and for a nil Finder.
func (f *Finder) Origin(video media.Stream) (media.Ticks, bool) {
	if f == nil {
		return 0, false
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	t := f.tracks[video.PID]
	switch {
	case t == nil:
		return 0, false
	case video.Codec == media.MPEG2:
		return wholeSecond(t.firstSequence.DTS), t.firstSequence.HasPTS
	case video.Codec == media.H264:
		return wholeSecond(t.firstSPS.DTS), t.firstSPS.HasPTS
	}
	earliest := t.first.PTS
	for _, other := range f.tracks {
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

// track is one PID. Its codec is not known here, so the headers of both are looked for.
type track struct {
	first, latest           media.Stamp
	firstSequence, firstSPS media.Stamp
	window                  uint32 // the last four bytes
	scanned                 int    // of the latest PES packet
}

// tracks is the ts.Handler.
type tracks map[media.PID]*track

func (tracks) SyncLost() {}

func (all tracks) Packet(p *ts.Packet) {
	if !p.Valid() || p.TransportError() || p.Scrambled() {
		return
	}
	t, data := all[p.PID()], p.Payload()
	if header, err := ts.ParsePES(data); p.UnitStart() && err == nil && header.HasPTS {
		if t == nil && isVideoOrSound(data, header) {
			t = &track{first: header.Stamp}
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

func (t *track) scan(data []byte) {
	if t.firstSequence.HasPTS || t.scanned > headSize {
		return
	}
	t.scanned += len(data)
	for _, b := range data {
		t.window = t.window<<8 | uint32(b)
		switch {
		case t.window>>8 != startCode:
		case b == sequenceHeader: // no other codec has that start code
			t.firstSequence = t.latest
		case b&nalTypeMask == nalSPS && !t.firstSPS.HasPTS:
			t.firstSPS = t.latest
		}
	}
}
