package timeline

import (
	"testing"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
)

// stamped is a picture with a PTS of its own.
func stamped(code afd.Code, due, pts time.Duration) media.Picture {
	p := picture(code, due)
	p.Frame, p.Time, p.PTS = int64(due/frame), due, int64(ticks(pts))
	return p
}

// recorded makes a history of parts of a second, each with its code and first PTS, at those times.
func recorded(parts ...[3]time.Duration) *formatHistory {
	h := new(formatHistory)
	for _, part := range parts {
		for at := time.Duration(0); at < time.Second; at += frame {
			h.add(stamped(afd.Code(part[0]), part[1]+at, part[2]+at))
			h.confirm(h.last().end)
		}
	}
	return h
}

func TestAnyPictureOfARunCanBeHadBack(t *testing.T) {
	h := recorded([3]time.Duration{9, time.Second, time.Hour})
	for due := time.Second; due < 2*time.Second; due += frame {
		for _, into := range []time.Duration{0, frame - ms} {
			if got, want := h.runs[0].pictureAt(StreamTime(due+into)), stamped(9, due, time.Hour+due-time.Second); got != want {
				t.Fatalf("got %+v, want %+v", got, want)
			}
		}
	}
}

func TestAFormatIsShownOnceItHasOutlastedTheHoldOff(t *testing.T) {
	h := formatHistory{holdOff: time.Second}
	for i, p := range []media.Picture{stamped(9, 0, 0), stamped(10, frame, frame), stamped(10, 2*frame, time.Hour)} {
		if !h.add(p) {
			t.Fatalf("picture %d begins no run", i)
		}
	}
	if h.confirm(StreamTime(frame+time.Second-1)) || h.runs[1].shown.AFD != 9 {
		t.Error("it is shown too soon")
	}
	if !h.confirm(StreamTime(frame+time.Second)) || h.runs[0].shown.AFD != 9 || h.runs[1].shown.AFD != 10 {
		t.Errorf("%+v", h.runs)
	}
}

func TestWhereAPTSIsFound(t *testing.T) {
	const s = time.Second
	h := recorded([3]time.Duration{9, 0, 100 * s}, [3]time.Duration{10, s, 200 * s}, [3]time.Duration{11, 4 * s, 300 * s})
	for pts, want := range map[time.Duration]ptsCandidate{
		90 * s:        {},
		90*s + frame:  {at: StreamTime(frame - 10*s), match: nearby},
		100 * s:       {at: 0, match: found},
		101 * s:       {},
		200 * s:       {at: StreamTime(s), match: found},
		202 * s:       {at: StreamTime(3 * s), match: found},
		298*s - frame: {},
		298 * s:       {at: StreamTime(2 * s), match: nearby},
		301*s - frame: {at: StreamTime(5*s - frame), match: found},
		301 * s:       {at: StreamTime(5 * s), match: nearby},
		311 * s:       {},
	} {
		if at, match := h.locate(ptsQuery{pts: ticks(pts)}); at != want.at || match != want.match {
			t.Errorf("PTS %v is at %v, match %d", pts, time.Duration(at), match)
		}
	}
}

func TestAShapeOutweighsNearnessOnlyAfterASeek(t *testing.T) {
	h := recorded([3]time.Duration{9, 0, 0}, [3]time.Duration{9, 10 * time.Second, 0})
	h.runs[1].first.Format.Aspect = afd.Aspect16x9
	for expected, want := range map[float64]float64{0.9: 0, 1: 10, 9: 10} {
		if at, _ := h.locate(ptsQuery{expected: seconds(expected), decoded: h.runs[1].first.Format}); at != seconds(want) {
			t.Errorf("expected at %v s, it is found at %v", expected, time.Duration(at))
		}
	}
}

func TestWhatCountsAsFlapping(t *testing.T) {
	for name, c := range map[string]struct {
		usual, brief time.Duration
		want         string
	}{
		"brief":          {2 * time.Second, 240 * ms, "for up to 240ms at a time; --hold-off 300ms would ignore that"},
		"as long":        {400 * ms, 400 * ms, "for up to 400ms at a time; --hold-off 500ms would ignore that"},
		"a whole second": {2 * time.Second, time.Second, ""},
		"seldom":         {8 * time.Second, 240 * ms, ""},
	} {
		var got string
		line, _ := New(Config{Warn: func(text string) { got += text }})
		at := time.Duration(0)
		for range flapCount + 1 {
			line.add(picture(9, at))
			line.add(picture(10, at+c.usual))
			at += c.usual + c.brief
		}
		if tail := got[max(len(got)-len(c.want), 0):]; tail != c.want || c.want == "" && got != "" {
			t.Errorf("%s: %q", name, got)
		}
	}
}
