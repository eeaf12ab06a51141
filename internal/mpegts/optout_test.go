package mpegts

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/test/testenv"
)

// only returns a recorder that has one programme's pictures.
func (r *recorder) only(number media.Program) *recorder {
	return &recorder{t: r.t, pictures: slices.DeleteFunc(slices.Clone(r.pictures), func(p media.Picture) bool { return p.Program != number })}
}

// expectOneTimeline checks that frames follow on at 25 a second, and are due in that order.
func (r *recorder) expectOneTimeline() {
	r.t.Helper()
	for i, p := range r.pictures {
		if p.Frame != int64(i) || p.Time != time.Duration(i)*40*time.Millisecond || i > 0 && p.Due < r.pictures[i-1].Due {
			r.t.Fatalf("picture %d is %+v, in %s", i, p, r.story())
		}
	}
	if len(r.retunes) > 0 {
		r.t.Errorf("a channel change in %s", r.story())
	}
}

// expectAgreement checks that a programme has the same timeline alone as among all.
func expectAgreement(t *testing.T, stream []byte, number media.Program) *recorder {
	t.Helper()
	alone, among := mustRead(t, stream, media.Selection{Program: number}), mustRead(t, stream, all).only(number)
	alone.expectOneTimeline()
	among.expectOneTimeline()
	among.expect(alone.story())
	return alone
}

func (r *recorder) changes() string {
	var rows []string
	for i, p := range r.pictures {
		if i == 0 || p.Format != r.pictures[i-1].Format {
			rows = append(rows, fmt.Sprintf("%v at %v", p.Format, p.Time))
		}
	}
	return strings.Join(rows, "; ")
}

func TestOptOutFiles(t *testing.T) {
	const pillarbox = "720x576 16:9 AFD 9 at "
	for _, test := range []struct {
		name   string
		number media.Program
		want   string
	}{
		{"optout-same-afd.ts", 1, pillarbox + "0s"},
		{"optout-and-back.ts", 1, pillarbox + "0s"},
		{"optout-and-back.ts", 2, pillarbox + "0s; 720x576 4:3 AFD 8 at 2.36s; " + pillarbox + "4.28s"},
	} {
		r := expectAgreement(t, load(t, testenv.Shared(t, "faults", test.name)), test.number)
		if got := r.changes(); got != test.want {
			t.Errorf("%s, programme %v: got %s, want %s", test.name, test.number, got, test.want)
		}
		expectDueByPTS(t, r)
	}
}

func TestChangesIncludeTheReturnFromAnOptOut(t *testing.T) {
	shared, own := channel{number: 2, video: one.video, silent: true}, two.with(func(c *channel) { c.start = one.start })
	r := &recorder{t: t}
	d := New(media.Changes(r.Picture), all)
	_, _ = d.Write(new(mux).play(1, 0, 20, one, shared).play(1, 20, 40, one, own).play(1, 40, 60, one, shared).bytes)
	r.only(1).expect("1/101 AFD 8 x1")
	r.only(2).expect("2/101 AFD 8 x1 | 2/102 AFD 9 x1 | 2/101 AFD 8 x1")
}

// expectDueByPTS is for video on one time base, where the PTS alone says when a picture is shown.
func expectDueByPTS(t *testing.T, r *recorder) {
	t.Helper()
	for _, p := range r.pictures {
		if want := media.Ticks(p.PTS).Sub(media.Ticks(r.pictures[0].PTS)).Duration(); p.Due-r.pictures[0].Due != want {
			t.Fatalf("%+v should be due %v after the first", p, want)
		}
	}
}

// A region shares the national video, and leaves it and returns at any frame.
func TestOptOutsAtAnyFrame(t *testing.T) {
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 9))
		shared := channel{number: 2, video: one.video, silent: true}
		own := channel{number: 2, video: 102, code: 13, start: one.start, phase: random.IntN(gop)}
		oneBase := seed%2 == 0
		if !oneBase {
			own.start = media.Ticks(random.Int64N(int64(media.Wrap)))
		}
		m, at := new(mux), 0
		for _, region := range []channel{shared, own, shared, own} {
			next := at + 25 + random.IntN(20)
			m.play(1, at, next, one, region)
			at = next
		}
		expectAgreement(t, m.bytes, 1).expect(fmt.Sprintf("1/101 AFD 8 x%d", at))
		r := expectAgreement(t, m.bytes, 2)
		if got := strings.Count(r.changes(), "at"); got != 4 || slices.Min(r.slack) < lead.Duration()-100*time.Millisecond {
			t.Errorf("seed %d: %s; a picture came %v before it was due", seed, r.story(), slices.Min(r.slack))
		}
		if oneBase {
			expectDueByPTS(t, r)
		}
	}
}

func TestNewVideoThatOverlapsTheOldIsNotShownTwice(t *testing.T) {
	moved := one.with(func(c *channel) { c.video, c.code = 111, 10 })
	for _, from := range []int{5, 40, 50} {
		m := new(mux).play(1, 0, from, one)
		for n := from; n < 55; n++ {
			m.play(1, n, n+1, one).frame(moved, n)
		}
		r := expectAgreement(t, m.play(1, 55, 80, moved).bytes, 1)
		r.expect("1/101 AFD 8 x55 | 1/111 AFD 10 x20")
		expectDueByPTS(t, r)
	}
}

func TestOptOutToVideoThatIsLateKeepsTheProgramme(t *testing.T) {
	moved := one.with(func(c *channel) { c.video, c.code = 111, 10 })
	away := moved.with(func(c *channel) { c.silent = true })
	r := mustRead(t, new(mux).play(1, 0, 20, one, two).play(1, 20, 200, away, two).play(1, 200, 220, moved, two).bytes, first)
	r.expect("1/101 AFD 8 x20 | 1/111 AFD 10 x20")
	r.expectOneTimeline()
	expectDueByPTS(t, r)
}

func TestOldPicturesAreShownBeforeNewOnesSentLessFarAhead(t *testing.T) {
	stream := slices.Concat(encode(t, "352x288", mpeg2+"-aspect 4:3 -muxdelay 0.9"), encode(t, "352x288", mpeg2+"-aspect 16:9 -muxdelay 0.1 -streamid 0:300"))
	r := expectAgreement(t, stream, 1)
	if old, next := r.pictures[29], r.pictures[30]; next.Format.Aspect != afd.Aspect16x9 || next.Due < old.Due+old.Duration {
		t.Errorf("%+v cuts short %+v", next, old)
	}
}

// Segments from different encoders differ in their PIDs, codecs, time stamps and stream ids.
func TestJoinedSegments(t *testing.T) {
	segments := [][]byte{
		encode(t, "352x288", x264+"-aspect 16:9 -output_ts_offset 100"),
		encode(t, "352x288", x264+"-aspect 4:3 -mpegts_pmt_start_pid 256 -streamid 0:257"),
		encode(t, "352x288", mpeg2+"-aspect 16:9 -bf 2"),
		encode(t, "352x288", x265+" -aspect 4:3"),
	}
	stream := slices.Concat(segments...)
	const want = "352x288 16:9 AFD none at 0s; 352x288 4:3 AFD none at 1.2s; 352x288 16:9 AFD none at 2.4s; 352x288 4:3 AFD none at 3.6s"
	if r := expectAgreement(t, stream, 1); r.changes() != want || len(r.pictures) != 120 || r.pictures[119].Codec != media.HEVC {
		t.Errorf("got %s in %s", r.changes(), r.story())
	}
	r, summary, _ := read(t, append(stream, encode(t, "352x288", x264+"-mpegts_transport_stream_id 7")...), all)
	if r.expectOneTimeline(); len(r.pictures) != 150 || summary.Warnings != nil {
		t.Errorf("got %s, and warnings %q", r.story(), summary.Warnings)
	}
}

// The DTS runs on, so only the closed group shows that the second segment comes after the first.
func TestJoinedSegmentsThatReorderLess(t *testing.T) {
	deep := encode(t, "352x288", x264+"-aspect 16:9 -bf 3 -x264opts b-adapt=0 -avoid_negative_ts disabled")
	for _, options := range []string{x264 + "-bf 0", x265 + ":bframes=0:open-gop=0", mpeg2 + "-flags +low_delay"} {
		flat := encode(t, "352x288", options+" -aspect 4:3 -output_ts_offset 1.12")
		const want = "352x288 16:9 AFD none at 0s; 352x288 4:3 AFD none at 1.2s"
		if r := expectAgreement(t, slices.Concat(deep, flat), 1); r.changes() != want {
			t.Errorf("%s: got %s", options, r.changes())
		}
	}
}
