package timeline

import (
	"slices"
	"time"

	"example.com/aspectd/internal/media"
)

const (
	// smallStart is how much of a recording it is quick to read again. Up to there a
	// new pass begins at the start, and so numbers its frames from the start.
	smallStart = 16 << 20
	// runUp is how long before the position any other pass begins: time for the tables
	// and a sequence header to come, and for a picture that is sent early.
	runUp = 10 * time.Second
	// maxBookmarks is how many changes of programme in a row can be undone exactly.
	maxBookmarks = 16
)

// playState is the state of a filePace.
type playState uint8

const (
	unstarted playState = iota // the first reading of the clock starts it
	playing
	resuming // the recording is being read again, and has yet to reach the last bookmark
)

// bookmark says when a place in a recording was played.
type bookmark struct {
	offset int64
	stream media.Stream // whose clock was read there
	played time.Time
}

// filePace is the position of a recording that plays at its own pace.
type filePace struct {
	state  playState
	origin origin

	// from is the offset at which this pass began.
	from int64
	// bookmarks carry the position into a new pass, whose stream time is another.
	bookmarks []bookmark
	// carried says that origin holds in this pass: it began where the last one did,
	// or has met a bookmark of its own programme.
	carried bool
}

func (f *filePace) at(now time.Time, delay time.Duration) fix {
	if f.state != playing {
		return fix{sight: Searching}
	}
	return fix{Seen, f.origin.streamTime(now).Add(-delay), 1}
}

// playFrom has the clock read that at now.
func (f *filePace) playFrom(clock StreamTime, now time.Time) {
	f.state, f.origin = playing, originOf(clock, now)
}

// resume takes a reading made on the way to the last bookmark. A bookmark that
// this programme left is exact, so to tune away and back loses no time. Another
// programme's is good to within the time between two readings.
func (f *filePace) resume(m mark, stream media.Stream) {
	for _, b := range f.bookmarks {
		if b.offset == m.offset && b.stream == stream {
			f.origin, f.carried = originOf(m.clock, b.played), true
		}
	}
	if m.offset >= f.bookmarks[len(f.bookmarks)-1].offset {
		f.arrive(m.clock)
	}
}

// arrive ends the way to the last bookmark, where the clock reads that.
func (f *filePace) arrive(clock StreamTime) {
	if !f.carried {
		f.origin = originOf(clock, f.bookmarks[len(f.bookmarks)-1].played)
	}
	f.state = playing
}

// keep adds a bookmark, and drops those that are not before it.
func (f *filePace) keep(b bookmark) {
	f.bookmarks = slices.DeleteFunc(f.bookmarks, func(old bookmark) bool {
		return old.offset > b.offset || old.offset == b.offset && old.stream == b.stream
	})
	f.bookmarks = append(f.bookmarks[max(len(f.bookmarks)-maxBookmarks+1, 0):], b)
}

// NeedsRewind reports whether the player is in a part of the recording that was
// passed over, or read and forgotten. Reread will then begin at the start.
func (t *Timeline) NeedsRewind(now time.Time) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.findPlayer(now)
	return t.needsRewind()
}

func (t *Timeline) needsRewind() bool {
	p := &t.player
	couldHelp := t.reading.rereadable && t.history.start == cutShort && !t.history.empty()
	triedInVain := t.reading.rewound && !p.confirmed
	if !couldHelp || triedInVain || !p.leads() || p.state != timed {
		return false
	}
	if p.offset > 0 && p.offset < t.file.from {
		return true
	}
	earlier := p.pts.Sub(media.Ticks(t.history.runs[0].first.PTS)) < 0
	nowhere := p.match == notFound && !t.reading.hasMoreToRead()
	return p.match != found && (earlier || nowhere)
}

// Reread prepares for the recording to be read again: for another programme, or
// because it has grown or the player has gone back. It returns the offset at which
// to begin. The output holds until the position has been found in the new pass.
func (t *Timeline) Reread(now time.Time) (from int64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	f := t.fix(now, 0)
	rewinds := t.needsRewind()
	switch {
	case rewinds:
		t.file = filePace{}
	case len(t.marks.list) == 0, t.file.state == resuming: // the last bookmark still stands
	default:
		t.bookmark(f, now)
	}
	t.file.state = resuming
	if len(t.file.bookmarks) == 0 {
		t.file.state = unstarted
	}
	t.clearHistory()
	t.history.start = whole
	if t.file.from > 0 {
		t.history.start = cutShort
	}
	t.marks, t.seam = marks{}, seam{}
	t.reading = reading{pacing: File, state: flowing, rereadable: true, rewound: rewinds}
	return t.file.from
}

// bookmark notes where the position is, and chooses where the next pass begins.
func (t *Timeline) bookmark(f fix, now time.Time) {
	if t.player.leads() {
		t.takeOver(f, now)
	}
	at := t.file.origin.streamTime(now)
	m := t.marks.before(at)
	b := bookmark{offset: m.offset, played: now.Add(m.clock.Sub(at))}
	if r := t.history.runAt(m.clock.Add(t.reading.lead)); r != nil {
		b.stream = r.first.Stream
	}
	t.file.keep(b)
	t.player.carry(f, now, &t.history, m.offset)

	_, longest := t.delays()
	start, last := t.marks.before(m.clock.Add(-runUp-longest)), t.file.from
	switch {
	case start.offset < smallStart, start.offset > m.offset: // the second is in the pass before a repeat
		t.file.from = 0
	case start != t.marks.list[0]:
		t.file.from = start.offset
	}
	t.file.carried = t.file.from == last && !t.marks.repeated
}

// takeOver has a recording play on at its own pace from where the player was.
func (t *Timeline) takeOver(was fix, now time.Time) {
	first := t.views[0]
	t.file.bookmarks = nil // the player has made their times untrue
	switch {
	case was.sight == Seen && was.at != never:
		t.file.playFrom(was.at.Add(first.delay), now)
	case first.cursor != never:
		t.file.playFrom(first.cursor.Add(first.delay), now)
	default:
		t.file.playFrom(t.reading.clock, now)
	}
}
