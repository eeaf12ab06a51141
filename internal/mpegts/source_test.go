package mpegts

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"example.com/aspectd/internal/lab/gen/tsmux"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/psi"
	"example.com/aspectd/internal/mpegts/ts"
)

func TestNoPictureNamesTheCause(t *testing.T) {
	named := new(mux).play(1, 0, 5, one, two)
	named.unit(psi.SDTPID, nil, tsmux.SDT(2, "", "Two\x1b[2J"))
	scrambled := one.with(func(c *channel) { c.scrambled = true })
	sound := new(mux)
	sound.unit(50, nil, tsmux.AppendPES(nil, 0xC0, 0, tsmux.PTSLen, make([]byte, 1000)))
	only := func(c channel) []byte { return new(mux).play(1, 0, 5, c).bytes }
	for _, test := range []struct {
		stream []byte
		sel    media.Selection
		want   string
	}{
		{nil, first, "the input is empty"},
		{[]byte("hello"), first, "not a transport stream"},
		{bytes.Repeat([]byte("G"), 5000), first, "not a transport stream"},
		{[]byte("\x00\x00\x00\x20ftypisom"), first, "an MP4"},
		{[]byte("\x1A\x45\xDF\xA3\x01\x00"), first, "a Matroska"},
		{[]byte("\x00\x00\x01\xBA\x44\x00"), first, "an MPEG programme stream"},
		{only(scrambled), first, "scrambled: PID 101 of programme 1"},
		{new(mux).play(0, 0, 5, scrambled).bytes, first, "the stream is scrambled"},
		{new(mux).play(1, 0, 5, scrambled, two).bytes, media.Selection{Program: 1}, "scrambled: PID 101"},
		{only(channel{number: 4}), all, "radio only: programme 4"},
		{sound.bytes, all, "radio only"},
		{only(channel{number: 4, extra: []psi.Component{{Type: 0xEA, PID: 40}}}), all, "VC-1 video, which cannot be read"},
		{only(one.with(func(c *channel) { c.silent = true })), all, "no video packets: PID 101"},
		{new(mux).play(1, 1, 9, one).bytes, first, "no sequence header: PID 101"},
		{named.bytes, media.Selection{Program: 7}, "no programme 7; the stream has 1, 2 (Two\uFFFD[2J)"},
		{named.bytes, media.Selection{PID: 7}, "no video on PID 7; the video is PID 101 of programme 1, PID 102"},
		{named.bytes, media.Selection{Program: 1, PID: 102}, "programme 1 has no video on PID 102"},
		{new(mux).play(0, 0, 5, one).bytes, media.Selection{Program: 1}, "has no PAT; the video is PID 101"},
		{new(mux).play(0, 0, 5, one).bytes, media.Selection{PID: 7}, "no video on PID 7; the video is PID 101"},
		{bytes.Repeat(tsmux.AppendNull(nil), 9), first, "no programmes and no video"},
	} {
		if _, _, err := read(t, test.stream, test.sel); !errors.Is(err, media.ErrNoPicture) || !strings.Contains(err.Error(), test.want) {
			t.Errorf("got %v, want %q", err, test.want)
		}
	}
}

func run(ctx context.Context, r io.Reader, sink media.Sink) error {
	return NewSource(io.NopCloser(r), first).Run(ctx, sink)
}

func TestSourceReadsAsFarAsItCan(t *testing.T) {
	stream := new(mux).play(1, 0, 20, one).bytes
	r := &recorder{t: t}
	if err := run(t.Context(), iotest.DataErrReader(iotest.OneByteReader(bytes.NewReader(stream))), r); err != nil {
		t.Fatal(err)
	}
	r.expect("1/101 AFD 8 x20")

	r = &recorder{t: t}
	broken := errors.New("broken")
	if err := run(t.Context(), io.MultiReader(bytes.NewReader(stream), iotest.ErrReader(broken)), r); !errors.Is(err, broken) {
		t.Errorf("got %v", err)
	}
	r.expect("1/101 AFD 8 x20")
}

func TestSourceLeavesABlockedReader(t *testing.T) {
	in, out := io.Pipe()
	defer out.Close()
	go func() { _, _ = out.Write(new(mux).play(1, 0, 20, one).bytes) }()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if err := run(ctx, in, media.PictureFunc(func(media.Picture) { time.AfterFunc(time.Millisecond, cancel) })); err != nil {
		t.Error(err)
	}
}

func TestSourceGivesUpOnEndlessNoise(t *testing.T) {
	if err := run(t.Context(), rand.NewChaCha8([32]byte{}), &recorder{t: t}); err == nil || !strings.Contains(err.Error(), "not a transport stream") {
		t.Errorf("got %v", err)
	}
}

func TestASleepingSinkBlocksNobody(t *testing.T) {
	asleep, wake, done := make(chan struct{}), make(chan struct{}), make(chan error)
	source := NewSource(io.NopCloser(bytes.NewReader(new(mux).play(1, 0, 30, one, two).bytes)), first)
	var last media.Picture
	go func() {
		done <- source.Run(t.Context(), media.PictureFunc(func(p media.Picture) {
			if last = p; p.Program == 1 && p.Frame == 5 {
				close(asleep)
				<-wake
			}
		}))
	}()
	<-asleep
	source.Select(media.Selection{Program: 2})
	if frames := source.Summary().Services[0].Frames; frames != 6 {
		t.Errorf("the summary has %d frames", frames)
	}
	close(wake)
	if err := errors.Join(<-done, source.Close()); err != nil || last.Program != 2 {
		t.Errorf("ended with %v, on %+v", err, last)
	}
}

func TestADatagramIsNotHeldBack(t *testing.T) {
	r := &recorder{t: t}
	d := New(r, first)
	m := new(mux).play(1, 0, 3, one)
	for n := 3; n < 30; n++ {
		if _, _ = d.Write(m.bytes); len(r.pictures) != n {
			t.Fatalf("%d pictures of %d", len(r.pictures), n)
		}
		m.bytes = nil
		m.play(1, n, n+1, one)
	}
}

func TestNoAllocationOnceRunning(t *testing.T) {
	m := new(mux).playWSS(withWSS, 100, 2, switchAt(50, 8, 1))
	m.unit(psi.SDTPID, nil, tsmux.SDT(1, "", "One"))
	expectNoAllocation(t, m.bytes)
	expectNoAllocation(t, new(mux).play(0, 0, 100, one, two).bytes)
}

// expectNoAllocation plays a stream over and over, splices and all.
func expectNoAllocation(t *testing.T, stream []byte) {
	t.Helper()
	for _, sel := range []media.Selection{first, all} {
		frames := 0
		d := New(media.PictureFunc(func(media.Picture) { frames++ }), sel)
		for range 5 {
			_, _ = d.Write(stream)
		}
		frames = 0
		if n := testing.AllocsPerRun(5, func() { _, _ = d.Write(stream) }); n != 0 || frames == 0 {
			t.Errorf("%+v: %v allocations a pass, for %d frames", sel, n, frames)
		}
	}
}

func TestMemoryIsBoundedWithVideoOnEveryPID(t *testing.T) {
	m := new(mux)
	for pid := range ts.NullPID {
		m.frame(channel{video: pid}, 0)
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	d := New(media.PictureFunc(func(media.Picture) {}), all)
	_, _ = d.Write(m.bytes)
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; len(d.tracks) != MaxVideos || used > 3<<20 {
		t.Errorf("%d streams are read, in %d bytes", len(d.tracks), used)
	}
}
