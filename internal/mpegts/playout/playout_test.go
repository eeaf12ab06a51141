package playout

import (
	"fmt"
	"slices"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/codec"
	"example.com/aspectd/internal/media"
)

const period = media.Second / 25

type recordingConsumer struct {
	frames  []Frame
	splices int
}

func (v *recordingConsumer) Show(f Frame)       { v.frames = append(v.frames, f) }
func (v *recordingConsumer) Splice(media.Ticks) { v.splices++ }

// ranks returns where each frame shown should have come, which is kept in its height.
func (v *recordingConsumer) ranks() (ranks []int) {
	for _, f := range v.frames {
		ranks = append(ranks, f.Format.Height)
	}
	return ranks
}

// coded returns frames that are sent in the given order of display, the first at start.
func coded(start media.Ticks, reorder int, ranks ...int) (frames []codec.Frame) {
	for i, rank := range ranks {
		pts, dts := (start+media.Ticks(rank+1)*period)%media.Wrap, (start+media.Ticks(i)*period)%media.Wrap
		frames = append(frames, codec.Frame{
			Format: afd.Format{Width: 1, Height: rank}, Stamp: media.Stamp{PTS: pts, DTS: dts, HasPTS: true, HasDTS: pts != dts},
			Order: int64(rank), Reorder: reorder, Period: period, Duration: period,
		})
	}
	return frames
}

func play(frames []codec.Frame) *recordingConsumer {
	v := new(recordingConsumer)
	l := New(v)
	for _, f := range frames {
		l.Add(f)
	}
	l.Flush()
	return v
}

func TestFramesAreShownAsSoonAsCertain(t *testing.T) {
	for name, test := range map[string]struct {
		reorder  int
		unstamps bool
		want     string
	}{
		"by their stamps":  {codec.MaxReorder, false, "[0 1 2 4 4 5 7]"},
		"by their headers": {1, true, "[0 1 2 3 4 5 6]"},
	} {
		v := new(recordingConsumer)
		l := New(v)
		var counts []int
		for _, f := range coded(media.Wrap-2*period, test.reorder, 0, 3, 1, 2, 6, 4, 5) {
			f.HasPTS = !test.unstamps
			l.Add(f)
			counts = append(counts, len(v.frames))
		}
		if got := fmt.Sprint(counts); got != test.want || !slices.IsSorted(v.ranks()) {
			t.Errorf("%s: shown %v, counting %s, want %s", name, v.ranks(), got, test.want)
		}
	}
}

func TestSparseStampsWithUnknownReordering(t *testing.T) {
	frames := coded(5000, codec.MaxReorder, 0, 3, 1, 2, 6, 4, 5, 9, 7, 8)
	v := new(recordingConsumer)
	l := New(v)
	for i, f := range frames {
		f.HasPTS = i == 0
		if l.Add(f); len(v.frames) != i {
			t.Fatalf("%d frames shown of %d", len(v.frames), i+1)
		}
	}
	for i, f := range v.frames {
		if f.Format.Height != i || f.Time != media.Ticks(i)*period || f.PTS != 5000+period+f.Time {
			t.Errorf("frame %d is %+v", i, f)
		}
	}
}

func TestRepeatedFieldsTimeFramesWithoutStamps(t *testing.T) {
	frames := coded(0, 1, 0, 2, 1, 4, 3)
	for i := range frames {
		frames[i].HasPTS, frames[i].Duration = i == 0, period+media.Ticks(frames[i].Order%2)*period/2
	}
	if last := play(frames).frames[4]; last.Time != 5*period {
		t.Errorf("got %+v", last)
	}
}

func TestLeadingFramesAreDroppedOnlyAtTheStart(t *testing.T) {
	frames := coded(0, 1, 2, 0, 1, 5, 3, 4)
	for i := range frames {
		frames[i].Leading = i%3 != 0
	}
	if v := play(frames); !slices.Equal(v.ranks(), []int{2, 3, 4, 5}) || v.frames[0].Time != 0 {
		t.Errorf("got %+v", v.frames)
	}
}

func TestLearnsOfReorderingThatHasNoDTS(t *testing.T) {
	frames := coded(0, 1, 0, 3, 1, 2, 6, 4, 5, 9, 7, 8)
	for i := range frames {
		frames[i].DTS, frames[i].HasDTS = frames[i].PTS, false
	}
	if v := play(frames); v.splices != 0 || !slices.Equal(v.ranks()[4:], []int{4, 5, 6, 7, 8, 9}) || v.frames[9].Time != 9*period {
		t.Errorf("%d splices in %+v", v.splices, v.frames)
	}
}

func TestOneCorruptStampDoesNotMoveTime(t *testing.T) {
	for _, bit := range []media.Ticks{1 << 20, 1 << 30} {
		frames := coded(1<<30, 0, 0, 1, 2, 3, 4)
		frames[2].PTS ^= bit
		frames[2].DTS ^= bit
		if last := play(frames).frames[4]; last.Time != 4*period {
			t.Errorf("got %+v", last)
		}
	}
}

func TestThePCRVouchesForALongPause(t *testing.T) {
	v := new(recordingConsumer)
	l := New(v)
	for n := range media.Ticks(251) {
		if l.PCR(n*period, false); n%125 == 0 {
			l.Add(coded((n+5)*period, 0, 0)[0])
		}
	}
	if now, _ := l.Now(); v.splices != 0 || v.frames[2].Time != 10*media.Second || now != 10*media.Second-6*period {
		t.Errorf("%d splices, the clock at %d, in %+v", v.splices, now, v.frames)
	}
}

func TestVideoStandsInForAPCRThatIsUnrelated(t *testing.T) {
	l := New(new(recordingConsumer))
	for n := range media.Ticks(50) {
		l.PCR(1<<31+n*period, false)
		l.Add(coded(n*period, 0, 0)[0])
	}
	if now, known := l.Now(); !known || now != 49*period-usualLead {
		t.Errorf("the clock reads %d", now)
	}
}

// stampedAsSent returns frames whose PTS just counts up.
func stampedAsSent(reorder int, ranks ...int) []codec.Frame {
	frames := coded(0, reorder, ranks...)
	for i := range frames {
		frames[i].PTS, frames[i].HasDTS = frames[i].DTS, false
	}
	return frames
}

func TestStampsInCodedOrder(t *testing.T) {
	for _, reorder := range []int{2, codec.MaxReorder} {
		v := play(stampedAsSent(reorder, 0, 1, 5, 3, 2, 4, 9, 7, 6, 8, 10))
		for i, f := range v.frames {
			if f.Format.Height != i || f.Time != media.Ticks(i)*period {
				t.Fatalf("reordering %d: frame %d is %+v", reorder, i, f)
			}
		}
	}
}

func TestLostPicturesDoNotDiscreditTheStamps(t *testing.T) {
	lostIDR := stampedAsSent(codec.MaxReorder, 0, 1, 2, 3, 4, 5, 6, 7)
	for i := 5; i < len(lostIDR); i++ {
		lostIDR[i].Order -= 4
	}
	// In MPEG-2 the B pictures then rank before the anchor that did arrive.
	lostAnchor := slices.Delete(coded(0, 1, 0, 3, 1, 2, 6, 4, 5), 4, 5)
	lostAnchor[4].Order, lostAnchor[5].Order = 2, 2
	for _, frames := range [][]codec.Frame{lostIDR, lostAnchor} {
		v := new(recordingConsumer)
		l := New(v)
		for _, f := range frames {
			l.Add(f)
		}
		if l.Flush(); !slices.IsSorted(v.ranks()) || l.Quirks().StampedInCodedOrder {
			t.Errorf("got %v with %+v", v.ranks(), l.Quirks())
		}
	}
}

func TestASlideDoesNotWaitForTheNext(t *testing.T) {
	v := new(recordingConsumer)
	l := New(v)
	for i, f := range stampedAsSent(2, 0, 1, 2) {
		f.PTS *= 20
		f.DTS *= 20
		if l.Add(f); len(v.frames) != i+1 {
			t.Fatalf("%d slides shown of %d", len(v.frames), i+1)
		}
	}
}
