package mpegts

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/psi"
	"example.com/aspectd/internal/mpegts/ts"
)

func TestFollowsTheFirstReadableProgramme(t *testing.T) {
	const secondInFull = "2/102 AFD 9 x200"
	for name, test := range map[string]struct {
		before channel
		want   string
	}{
		"though it is sent last":        {one, "1/101 AFD 8 x200"},
		"though its header comes later": {one.with(func(c *channel) { c.phase = 1 }), "1/101 AFD 8 x191"},
		"past a scrambled one":          {one.with(func(c *channel) { c.scrambled = true }), secondInFull},
		"past radio":                    {one.with(func(c *channel) { c.video = 0 }), secondInFull},
		"past absent video":             {one.with(func(c *channel) { c.silent = true }), secondInFull},
		"past an absent PMT":            {one.with(func(c *channel) { c.unlisted, c.silent = true, true }), secondInFull},
	} {
		t.Run(name, func(t *testing.T) {
			r := &recorder{t: t}
			d := New(r, first)
			m := new(mux).play(1, 0, 25, test.before, two, three)
			_, _ = d.Write(m.bytes)
			if len(r.pictures) == 0 {
				t.Error("nothing after a second")
			}
			m.bytes = nil
			_, _ = d.Write(m.play(1, 25, 200, test.before, two, three).bytes)
			if len(d.tracks) != 1 {
				t.Errorf("%d streams are still being parsed", len(d.tracks))
			}
			d.Close()
			r.expect(test.want)
			r.expectSteady()
		})
	}
}

func TestGivesUpOnVideoWithoutHeaders(t *testing.T) {
	m := new(mux)
	for n := range 200 {
		m.pat(1, one, two)
		m.pmt(one)
		m.pmt(two)
		m.frame(one.with(func(c *channel) { c.phase = 1 - n%gop }), n)
		m.frame(two, n)
	}
	r := &recorder{t: t}
	_, _ = New(r, first).Write(m.bytes)
	r.expect("2/102 AFD 9 x200")
}

func TestSelections(t *testing.T) {
	stream := new(mux).play(1, 0, 30, one, two, three).bytes
	mustRead(t, stream, media.Selection{Program: 2}).expect("2/102 AFD 9 x30")
	mustRead(t, stream, media.Selection{PID: 103}).expect("3/103 AFD none x30")
	mustRead(t, stream, media.Selection{All: true, Program: 2}).expect("2/102 AFD 9 x30")
	if r := mustRead(t, stream, all); len(r.pictures) != 90 || r.clocks != 0 {
		t.Errorf("all gave %d pictures and %d clock readings", len(r.pictures), r.clocks)
	}
}

func TestProgrammesThatShareTheirVideo(t *testing.T) {
	stream := new(mux).play(1, 0, 30, one, channel{number: 2, video: 101, silent: true}).bytes
	mustRead(t, stream, first).expect("1/101 AFD 8 x30")
	mustRead(t, stream, media.Selection{Program: 2}).expect("2/101 AFD 8 x30")
	every := mustRead(t, new(mux).play(0, 0, 10, one).play(1, 10, 30, one, channel{number: 2, video: 101, silent: true}).bytes, all)
	every.only(1).expect("1/101 AFD 8 x30")
	every.only(2).expect("2/101 AFD 8 x30")
}

func TestKeepsPicturesThatPrecedeTheTables(t *testing.T) {
	apart := two.with(func(c *channel) { c.pcr = 500 })
	stream := new(mux).play(0, 0, 10, one, apart).play(1, 10, 30, one, apart).bytes
	for sel, want := range map[media.Selection]string{
		first:                   "1/101 AFD 8 x30",
		{Program: 2}:            "2/102 AFD 9 x30",
		{PID: 102}:              "2/102 AFD 9 x30",
		{All: true, Program: 2}: "2/102 AFD 9 x30",
	} {
		r := mustRead(t, stream, sel)
		if r.expect(want); !sel.All {
			r.expectSteady()
		}
	}
}

func TestPMTBeforeTheOnlyPAT(t *testing.T) {
	m := new(mux)
	m.pmt(two)
	m.play(0, 0, 10, two).pat(1, one, two)
	mustRead(t, m.bytes, media.Selection{Program: 2}).expect("2/102 AFD 9 x10")
}

func TestNoPAT(t *testing.T) {
	r := mustRead(t, new(mux).play(0, 0, 100, one, two).bytes, first)
	r.expect("0/101 AFD 8 x100")
	r.expectSteady()
}

func TestPATInSeveralSections(t *testing.T) {
	m := new(mux)
	for n := range 30 {
		m.section(psi.PATPID, psi.Section{ID: 1, Number: 1, Last: 1, Body: patBody(one)})
		m.section(psi.PATPID, psi.Section{ID: 1, Number: 0, Last: 1, Body: patBody(two)})
		m.pmt(one)
		m.pmt(two)
		m.play(0, n, n+1, one, two)
	}
	mustRead(t, m.bytes, first).expect("2/102 AFD 9 x30")
}

func TestChannelChanges(t *testing.T) {
	bare := one.with(func(c *channel) { c.code = afd.None })
	moved := bare.with(func(c *channel) { c.video, c.version = 111, 1 })
	for name, test := range map[string]struct {
		id    uint16
		after []channel
		want  string
	}{
		"a new PMT version": {
			1, []channel{one.with(func(c *channel) { c.version, c.extra = 1, []psi.Component{{Type: 3, PID: 9}} }), two},
			"1/101 AFD 8 x60",
		},
		"a programme put in front":      {1, []channel{three, one, two}, "1/101 AFD 8 x60"},
		"the video moves":               {1, []channel{two, moved}, "1/101 AFD 8 x25 | 1/111 AFD none x30"},
		"the programme goes":            {1, []channel{two}, "1/101 AFD 8 x25 | retuned | 2/102 AFD 9 x30"},
		"the programme turns to radio":  {1, []channel{{number: 1}, two}, "1/101 AFD 8 x25 | retuned | 2/102 AFD 9 x30"},
		"another multiplex, alike":      {2, []channel{bare}, "1/101 AFD 8 x25 | retuned | 1/101 AFD none x30"},
		"another, with the same tables": {1, []channel{three}, "1/101 AFD 8 x25 | retuned | 3/103 AFD none x30"},
		"the video goes away":           {1, []channel{one.with(func(c *channel) { c.silent = true }), two}, "1/101 AFD 8 x25"},
	} {
		t.Run(name, func(t *testing.T) {
			r := mustRead(t, new(mux).play(1, 0, 25, one, two).play(test.id, 25, 60, test.after...).bytes, first)
			r.expect(test.want)
			if slices.Min(r.slack) <= 0 || r.leap > 200*time.Millisecond {
				t.Errorf("a picture came %v before it was due, and the clock leapt by %v", slices.Min(r.slack), r.leap)
			}
		})
	}
}

func TestVideoThatMovesBeforeItsPMTSaysSo(t *testing.T) {
	moved := one.with(func(c *channel) { c.video, c.code = 111, 10 })
	stream := new(mux).play(1, 0, 20, one).play(0, 20, 25, moved).play(1, 25, 40, moved).bytes
	mustRead(t, stream, first).expect("1/101 AFD 8 x20 | 1/111 AFD 10 x20")
}

func TestRetuneWithoutTables(t *testing.T) {
	stream := new(mux).play(0, 0, 50, one).play(0, 0, 100, two).bytes
	mustRead(t, stream, first).expect("0/101 AFD 8 x50 | retuned | 0/102 AFD 9 x100")
}

func TestSelectWhileRunning(t *testing.T) {
	r, m := &recorder{t: t}, new(mux)
	d := New(r, first)
	for i, sel := range []media.Selection{first, {Program: 1}, first, {Program: 3}, {Program: 99}, {PID: 102}, first} {
		d.Select(sel)
		m.bytes = nil
		_, _ = d.Write(m.play(1, 20*i, 20*i+20, one, two, three).bytes)
	}
	d.Close()
	r.expect("1/101 AFD 8 x60 | retuned | 3/103 AFD none x20 | retuned | 2/102 AFD 9 x20 | retuned | 1/101 AFD 8 x20")
	if want := 140 * 40 * time.Millisecond; r.now < want-time.Second/4 || r.now > want+time.Second/4 {
		t.Errorf("the clock reads %v after %v of stream", r.now, want)
	}
}

func TestTimeRunsOn(t *testing.T) {
	at := func(start media.Ticks) channel { return one.with(func(c *channel) { c.start = start }) }
	for name, stream := range map[string][]byte{
		"across the wrap":      new(mux).play(1, 0, 80, at(media.Wrap-media.Second)).bytes,
		"across a leap":        new(mux).play(1, 0, 40, one).play(1, 40, 80, at(3600*media.Second)).bytes,
		"across a small leap":  new(mux).play(1, 0, 40, one).play(1, 40, 80, at(3*media.Second)).bytes,
		"across a step back":   new(mux).play(1, 0, 40, at(media.Second)).play(1, 40, 80, at(media.Second/2)).bytes,
		"across a restart":     slices.Repeat(new(mux).play(1, 0, 20, one).bytes, 4),
		"with its own PCR PID": new(mux).play(1, 0, 80, one.with(func(c *channel) { c.pcr = 500 })).bytes,
		"with no PCR":          new(mux).play(1, 0, 80, one.with(func(c *channel) { c.pcr = ts.NullPID })).bytes,
	} {
		t.Run(name, func(t *testing.T) {
			r := mustRead(t, stream, first)
			r.expect("1/101 AFD 8 x80")
			r.expectSteady()
			if want := lead.Duration(); name != "with no PCR" && r.slack[70] != want {
				t.Errorf("a picture is due %v after it came, want %v", r.slack[70], want)
			}
		})
	}
}

func TestDiscontinuityIndicatorMakesASmallStepASplice(t *testing.T) {
	m := new(mux).play(1, 0, 11, one)
	at := len(m.bytes)
	m.play(1, 21, 30, one)
	if last := mustRead(t, m.bytes, first).pictures[19]; last.Time != 29*40*time.Millisecond {
		t.Errorf("after lost time, frame 19 is at %v", last.Time)
	}
	m.bytes[at+5] |= 0x80
	mustRead(t, m.bytes, first).expectSteady()
}

func TestClockRunsWithoutPictures(t *testing.T) {
	r, _, _ := read(t, new(mux).play(1, 0, 100, one.with(func(c *channel) { c.scrambled = true })).bytes, first)
	if want := 99 * 40 * time.Millisecond; r.now != want {
		t.Errorf("the clock reads %v, want %v", r.now, want)
	}
}

// Whatever came before, the demux settles on the programme that is selected.
func TestRecoversFromAnyHistory(t *testing.T) {
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 1))
		r, m := &recorder{t: t}, new(mux)
		d := New(r, first)
		feed := func(id uint16, frames int, channels ...channel) {
			m.bytes = nil
			_, _ = d.Write(m.play(id, 0, frames, channels...).bytes)
		}
		for range 8 {
			channels := make([]channel, random.IntN(4))
			for i := range channels {
				channels[i] = channel{
					number: media.Program(1 + random.IntN(3)), video: []media.PID{0, 101, 102, 0x1002, psi.SDTPID}[random.IntN(5)],
					code: 13, start: media.Ticks(random.IntN(3)) * media.Second, phase: random.IntN(gop),
					scrambled: random.IntN(6) == 0, silent: random.IntN(6) == 0, unlisted: random.IntN(6) == 0,
				}
			}
			d.Select([]media.Selection{first, first, all, {Program: 2}, {PID: 101}}[random.IntN(5)])
			feed(uint16(random.IntN(3)), random.IntN(40), channels...)
			d.Summary()
		}
		d.Select(media.Selection{Program: 3})
		feed(1, 50, two, three)
		last := len(r.pictures) - 1
		if p := r.pictures[last]; p.Stream != (media.Stream{Program: 3, PID: 103, Codec: media.MPEG2}) || p.Frame != 49 ||
			p.Format.AFD != afd.None || r.slack[last] != lead.Duration() {
			t.Fatalf("seed %d ends on %+v, %v before it is due", seed, p, r.slack[last])
		}
	}
}
