package timeline

import (
	"testing"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/internal/media"
)

func TestTheLatestCueForAPTSWinsAndCuesAreBounded(t *testing.T) {
	line, view := New(Config{})
	now := time.Unix(1000, 0)
	for range maxCues {
		line.GiveAt(picture(8, 0).Format, 0)
	}
	for code, pts := range []media.Ticks{9: media.Second, 10: media.Second, 11: 3 * media.Second, 12: 2 * media.Second, 13: 2 * media.Second} {
		line.GiveAt(picture(afd.Code(code), 0).Format, pts)
	}
	line.SetPlayback(hal.Playback{PTS: int64(media.Second), At: now, Speed: 2}, Sure, now)
	format, _ := view.Format(now)
	next, at, _ := view.NextFormat(now)
	if format.AFD != 10 || next.AFD != 13 || at.Sub(now) != 500*ms || len(line.given.cues) != maxCues {
		t.Errorf("%v, then %v after %v; %d cues", format, next, at.Sub(now), len(line.given.cues))
	}
}

func TestAGivenFormatDoesNotDisplaceADecoders(t *testing.T) {
	follow(t, Decoder, func(t *testing.T, f *Follower) {
		f.Picture(picture(9, 0))
		f.t.Give(picture(10, 0).Format, time.Now())
		time.Sleep(time.Minute)
		if format, _ := f.t.views[0].Format(time.Now()); format.AFD != 9 || f.t.Timing(time.Now()).Given {
			t.Error(format)
		}
	})
}

func TestTheInputsOwnChangeIsForecastBeforeAGivenFormat(t *testing.T) {
	follow(t, Sender, func(t *testing.T, f *Follower) {
		view := f.t.views[0]
		f.Picture(picture(9, 0))
		f.Picture(picture(10, time.Second))
		f.t.Give(picture(11, 0).Format, time.Now())
		now := time.Now().Add(delay)
		for _, want := range []afd.Code{10, 11} {
			view.Format(now)
			var next afd.Format
			if next, now, _ = view.NextFormat(now); next.AFD != want {
				t.Errorf("%v comes next, want AFD %v", next, want)
			}
		}
	})
}
