package timeline

import (
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"example.com/aspectd/hal"
	"example.com/aspectd/internal/media"
)

var one, two = media.Stream{Program: 1, PID: 0x100}, media.Stream{Program: 2, PID: 0x200}

func TestAProgrammesOwnBookmarkIsPreferredToTheLast(t *testing.T) {
	start := time.Unix(1000, 0)
	for stream, want := range map[media.Stream]StreamTime{one: seconds(5), two: seconds(4)} {
		f := filePace{state: paceResuming}
		f.addBookmark(bookmark{100, one, start})
		f.addBookmark(bookmark{250, media.Stream{}, start.Add(3 * time.Second)})
		for i, offset := range []int64{100, 200, 250} {
			if f.state != paceResuming {
				t.Fatalf("it plays before offset %d", offset)
			}
			f.resume(offsetMark{offset, seconds(float64(5 + i))}, stream)
		}
		if got := f.at(start, 0); got != (screenPosition{Seen, want, 1}) {
			t.Errorf("%v: %+v", stream, got)
		}
	}
}

func TestBookmarksStayInOrderAndAreBounded(t *testing.T) {
	var f filePace
	for _, b := range []bookmark{{offset: 1}, {offset: 2}, {offset: 3}, {offset: 2, stream: one}, {offset: 2, stream: one}} {
		f.addBookmark(b)
	}
	if want := []bookmark{{offset: 1}, {offset: 2}, {offset: 2, stream: one}}; !slices.Equal(f.bookmarks, want) {
		t.Errorf("%v", f.bookmarks)
	}
	for offset := range int64(2 * maxBookmarks) {
		f.addBookmark(bookmark{offset: offset})
	}
	if len(f.bookmarks) != maxBookmarks {
		t.Errorf("there are %d", len(f.bookmarks))
	}
}

const megabyte = 1 << 20

// read gives a timeline some seconds of a recording of a megabyte a second.
func read(t *testing.T, line *Timeline, from, to time.Duration) {
	at := from
	f := line.Follow(t.Context(), SourceInfo{Pacing: File, Offset: func() int64 { return 1 + int64(at.Seconds()*megabyte) }})
	for ; at < to; at += frame {
		f.Clock(at - from)
		p := numbered(at + lead)
		p.Due -= from
		f.Picture(p)
	}
}

func TestWhereARecordingIsReadAgainFrom(t *testing.T) {
	for _, c := range []struct{ played, delay, want time.Duration }{
		{26 * time.Second, 0, 0},
		{27 * time.Second, 0, 16 * time.Second},
		{40 * time.Second, 3 * time.Second, 26 * time.Second},
	} {
		synctest.Test(t, func(t *testing.T) {
			line, view := New(Config{})
			view.SetDelay(c.delay)
			read(t, line, 0, c.played)
			from := line.Reread(time.Now())
			if from/megabyte != int64(c.want.Seconds()) || line.Reread(time.Now()) != from {
				t.Errorf("%+v: from %d MB", c, from/megabyte)
			}
			if sight := line.Timing(time.Now()).Sight; sight != NoPicture {
				t.Errorf("%+v: the sight is %d", c, sight)
			}
		})
	}
}

func TestARecordingIsRewoundOnceForAPlayerThatIsNotInThePartRead(t *testing.T) {
	for name, c := range map[string]struct {
		pts    time.Duration
		offset int64
		want   bool
	}{
		"in it":              {35 * time.Second, 0, false},
		"in it, by its byte": {35 * time.Second, 35 * megabyte, false},
		"before it":          {5 * time.Second, 0, true},
		"just before it":     {28 * time.Second, 0, true},
		"an earlier byte":    {35 * time.Second, megabyte, true},
		"nowhere":            {time.Hour, 0, true},
	} {
		synctest.Test(t, func(t *testing.T) {
			line, _ := New(Config{})
			read(t, line, 0, 40*time.Second)
			from := time.Duration(line.Reread(time.Now())/megabyte) * time.Second
			read(t, line, from, 40*time.Second)
			line.End()
			playback := hal.Playback{State: hal.Paused, PTS: int64(ticks(c.pts)), At: time.Now(), Offset: c.offset}
			line.SetPlayback(playback, Sure, time.Now())
			if line.NeedsRewind(time.Now()) != c.want {
				t.Errorf("%s: want %t", name, c.want)
			}
			if c.want && (line.Reread(time.Now()) != 0 || line.NeedsRewind(time.Now())) {
				t.Errorf("%s: it is not read from its start, or is to be again", name)
			}
		})
	}
}
