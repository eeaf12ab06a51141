package timeline

import (
	"slices"
	"time"

	"example.com/aspectd/internal/media"
)

const (
	// smallStart is how many bytes of a recording are quick to read again. For a position
	// within them a new pass begins at the start, and so numbers its frames from the start.
	smallStart = 16 << 20
	// runUp is how long before the position any other pass begins. It gives time for the
	// tables and a sequence header to arrive, and allows for a picture that is sent early.
	runUp = 10 * time.Second
	// maxBookmarks is how many changes of programme in a row can be undone exactly.
	maxBookmarks = 16
)

// paceState is the state of a filePace.
type paceState uint8

const (
	paceUnstarted paceState = iota // the first reading of the clock starts it
	pacePlaying
	paceResuming // the recording is being read again, and has yet to reach the last bookmark
)

// bookmark says when a place in a recording was played.
type bookmark struct {
	offset int64
	stream media.Stream // the stream whose clock was read there
	played time.Time
}

// filePace is the position of a recording that plays at its own pace.
type filePace struct {
	state  paceState
	origin clockOrigin

	// from is the offset at which this pass began.
	from int64
	// bookmarks carry the position into a new pass, whose stream time may be different.
	bookmarks []bookmark
	// carried says that origin holds in this pass: it began where the last one did,
	// or has met a bookmark of its own programme.
	carried bool
}

func (f *filePace) at(now time.Time, delay time.Duration) screenPosition {
	if f.state != pacePlaying {
		return screenPosition{sight: Searching}
	}
	return screenPosition{Seen, f.origin.streamTime(now).Add(-delay), 1}
}

// playFrom starts the recording playing, so that the stream time on screen at now is clock.
func (f *filePace) playFrom(clock StreamTime, now time.Time) {
	f.state, f.origin = pacePlaying, originOf(clock, now)
}

// resume takes a reading of the clock that was made before the last bookmark was reached.
// A bookmark from the same programme is exact, so tuning away and back loses no time. One
// from another programme is accurate to the time between two readings.
func (f *filePace) resume(m offsetMark, stream media.Stream) {
	for _, b := range f.bookmarks {
		if b.offset == m.offset && b.stream == stream {
			f.origin, f.carried = originOf(m.clock, b.played), true
		}
	}
	if m.offset >= f.bookmarks[len(f.bookmarks)-1].offset {
		f.arrive(m.clock)
	}
}

// arrive starts playing again at the last bookmark. clock is the stream time there.
func (f *filePace) arrive(clock StreamTime) {
	if !f.carried {
		f.origin = originOf(clock, f.bookmarks[len(f.bookmarks)-1].played)
	}
	f.state = pacePlaying
}

// addBookmark adds a bookmark, and drops those that are not before it.
func (f *filePace) addBookmark(b bookmark) {
	f.bookmarks = slices.DeleteFunc(f.bookmarks, func(old bookmark) bool {
		isSame := old.offset == b.offset && old.stream == b.stream
		return isSame || old.offset > b.offset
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
	couldHelp := t.progress.rereadable && t.history.start == startsCutShort && !t.history.empty()
	triedInVain := t.progress.rewound && !p.confirmed
	hasPosition := p.leads() && p.state == playerTimed
	if !couldHelp || triedInVain || !hasPosition {
		return false
	}
	if p.offset > 0 && p.offset < t.file.from {
		return true
	}
	earlier := p.pts.Sub(media.Ticks(t.history.runs[0].first.PTS)) < 0
	nowhere := p.match == notFound && !t.progress.hasMoreToRead()
	return p.match != found && (earlier || nowhere)
}

// Reread prepares for the recording to be read again: for another programme, or
// because it has grown or the player has gone back. It returns the offset at which
// to begin. The output holds until the position has been found in the new pass.
func (t *Timeline) Reread(now time.Time) (from int64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	pos := t.positionAt(now, 0)
	rewinds := t.needsRewind()
	switch {
	case rewinds:
		t.file = filePace{}
	case len(t.marks.list) == 0, t.file.state == paceResuming: // the last bookmark still stands
	default:
		t.bookmark(pos, now)
	}
	t.file.state = paceResuming
	if len(t.file.bookmarks) == 0 {
		t.file.state = paceUnstarted
	}
	t.clearHistory()
	t.history.start = startsWhole
	if t.file.from > 0 {
		t.history.start = startsCutShort
	}
	t.marks, t.seam = offsetMarks{}, seam{}
	t.progress = inputProgress{pacing: File, state: inputFlowing, rereadable: true, rewound: rewinds}
	return t.file.from
}

// bookmark notes where the position is, and chooses where the next pass begins.
func (t *Timeline) bookmark(pos screenPosition, now time.Time) {
	if t.player.leads() {
		t.takeOver(pos, now)
	}
	at := t.file.origin.streamTime(now)
	m := t.marks.before(at)
	b := bookmark{offset: m.offset, played: now.Add(m.clock.Sub(at))}
	if r := t.history.runAt(m.clock.Add(t.progress.lead)); r != nil {
		b.stream = r.first.Stream
	}
	t.file.addBookmark(b)
	t.player.restate(pos, now, &t.history, m.offset)

	_, longest := t.delays()
	start, last := t.marks.before(m.clock.Add(-runUp-longest)), t.file.from
	switch {
	case start.offset < smallStart:
		t.file.from = 0
	case start.offset > m.offset: // the run-up lies in the pass before a repeat
		t.file.from = 0
	case start != t.marks.list[0]:
		t.file.from = start.offset
	}
	t.file.carried = t.file.from == last && !t.marks.repeated
}

// takeOver makes a recording play on at its own pace from where the player was.
func (t *Timeline) takeOver(was screenPosition, now time.Time) {
	first := t.views[0]
	t.file.bookmarks = nil // the player has moved since, so their times are wrong
	switch {
	case was.sight == Seen && was.at != never:
		t.file.playFrom(was.at.Add(first.delay), now)
	case first.cursor != never:
		t.file.playFrom(first.cursor.Add(first.delay), now)
	default:
		t.file.playFrom(t.progress.clock, now)
	}
}
