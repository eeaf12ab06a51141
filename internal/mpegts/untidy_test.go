package mpegts

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/gen/tsmux"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/psi"
	"example.com/aspectd/internal/mpegts/ts"
	"example.com/aspectd/internal/test/testenv"
)

var waysToChoose = []media.Selection{first, all, {Program: 1}}

// formats tells each change of shape and AFD with its frame.
func (r *recorder) formats() string {
	var parts []string
	for i, p := range r.pictures {
		if i == 0 || p.Format != r.pictures[i-1].Format {
			parts = append(parts, fmt.Sprintf("%v/%v@%d", p.Format.Aspect, p.Format.AFD, p.Frame))
		}
	}
	return fmt.Sprintf("%s of %d", strings.Join(parts, " "), len(r.pictures))
}

// expectTold checks for no damage, and for one warning with those words, or for none.
func expectTold(t *testing.T, summary media.Summary, words string) {
	t.Helper()
	told := len(summary.Warnings) == 1 && strings.Contains(summary.Warnings[0], words)
	if words == "" {
		told = summary.Warnings == nil
	}
	if !told || summary.Damage != nil {
		t.Errorf("got %q and damage %v, want a warning of %q", summary.Warnings, summary.Damage, words)
	}
}

func TestUntidyFiles(t *testing.T) {
	const g, k = "16:9/8@0 4:3/9@25 16:9/14@50 of 75", "4:3/10@0 16:9/11@50 4:3/13@75 of 100"
	for name, want := range map[string]struct{ formats, warning string }{
		"tsid-flap.ts":          {g, "transport stream id"},
		"pmt-no-pat.ts":         {g, "no PAT"},
		"pmt-wrong-pid.ts":      {g, "PID 256 is in no PMT"},
		"frozen-counter.ts":     {k, "continuity counter"},
		"stale-scrambling.ts":   {g, "flagged as scrambled"},
		"pts-in-coded-order.ts": {"16:9/8@0 16:9/9@11 16:9/14@38 of 75", "coding order"},
		"frozen-pcr.ts":         {g, "PCR that does not move"},
		"dv-layer-first.ts":     {"16:9/8@0 16:9/9@25 of 50", ""},
		"rotation-sei.ts":       {"16:9/none@0 of 10", "rotated by 90 degrees"},
	} {
		for _, sel := range waysToChoose {
			t.Run(fmt.Sprint(name, sel), func(t *testing.T) {
				r, summary, err := read(t, load(t, testenv.Shared(t, "untidy", name)), sel)
				if err != nil || r.formats() != want.formats || r.pictures[0].Program != 1 || r.retunes != nil {
					t.Errorf("got %s in %s, %v", r.formats(), r.story(), err)
				}
				expectTold(t, summary, want.warning)
			})
		}
	}
}

// sender multiplexes PES packets of video as programme 1, with the faults that are set.
type sender struct {
	channel
	flapsID, omitsPAT bool
	pcr               func(due media.Ticks) (pcr media.Ticks, sent bool)
	pes               func(n int, unit []byte) []byte
	packet            func(n, of int, p *ts.Packet) // is given each packet of the video
}

func (s sender) send(units [][]byte) []byte {
	m := new(mux)
	for n, unit := range units {
		if n%3 == 0 {
			if id := uint16(1); !s.omitsPAT {
				if s.flapsID {
					id += uint16(n / 9 % 2)
				}
				m.pat(id, s.channel)
			}
			m.pmt(s.channel)
		}
		h, _ := ts.ParsePES(unit)
		now, sent := h.DTS-lead, true
		if s.pcr != nil {
			now, sent = s.pcr(now)
		}
		var adaptation []byte
		if sent {
			field := tsmux.PCR(int64(now) * tsmux.ClockRatio)
			adaptation = field[:]
		}
		if s.pes != nil {
			unit = s.pes(n, slices.Clone(unit))
		}
		m.unit(ffmpegPID, adaptation, unit)
	}
	video := slices.DeleteFunc(packets(m.bytes), func(b []byte) bool { return (*ts.Packet)(b).PID() != ffmpegPID })
	for i := 0; s.packet != nil && i < len(video); i++ {
		s.packet(i, len(video), (*ts.Packet)(video[i]))
	}
	return m.bytes
}

// forEachCodec gives 75 pictures with B pictures among them. Each has an AFD other than
// its neighbours' on screen, which comes in a later packet than its PES header.
func forEachCodec(t *testing.T, test func(t *testing.T, s sender, units [][]byte)) {
	padding := strings.Repeat("x", 200)
	sei := "\x05\xC8" + padding + "\x04\x09\xB5\x00\x31%s\x80"
	for _, c := range []struct {
		options, wrapper string
		label            psi.StreamType
		isSlice          func(byte) bool
	}{
		{mpeg2 + "-bf 2", "\x00\x00\x01\xB2" + padding + "\x00\x00\x01\xB2%s", 0x02, func(code byte) bool { return code == 1 }},
		{x264 + "-x264opts b-adapt=0", "\x00\x00\x01\x06" + sei, 0x1B, func(code byte) bool { return code&0x1F <= 5 }},
		{x265 + ":b-adapt=0", "\x00\x00\x01\x4E\x01" + sei, 0x24, func(code byte) bool { return code>>1 < 32 }},
	} {
		t.Run(strings.Fields(c.options)[1], func(t *testing.T) {
			t.Parallel()
			plain := encode(t, "128x96", c.options+" -frames:v 75 -output_ts_offset 4")
			stream := withAFD(plain, c.wrapper, c.isSlice, func(n int) afd.Code { return afd.Code(n % 16) })
			test(t, sender{channel: channel{number: 1, video: ffmpegPID, labelled: c.label}}, videoUnits(stream))
		})
	}
}

// inCodedOrder gives a PES packet its DTS as its PTS.
func inCodedOrder(_ int, unit []byte) []byte {
	h, _ := ts.ParsePES(unit)
	return tsmux.AppendPES(nil, tsmux.VideoStream, h.DTS, tsmux.PTSLen, unit[h.Size:])
}

func TestUntidySendersInEveryCodec(t *testing.T) {
	flag := func(from func(of int) int) func(int, int, *ts.Packet) {
		return func(n, of int, p *ts.Packet) {
			if n >= from(of) {
				p[3] |= 0x80
			}
		}
	}
	faults := map[string]struct {
		set     func(*sender)
		warning string
	}{
		"none":              {func(*sender) {}, ""},
		"a flapping id":     {func(s *sender) { s.flapsID = true }, "transport stream id"},
		"no PAT":            {func(s *sender) { s.omitsPAT = true }, "no PAT"},
		"the wrong PID":     {func(s *sender) { s.video = 512 }, "in no PMT"},
		"a frozen counter":  {func(s *sender) { s.packet = func(_, _ int, p *ts.Packet) { p[3] &^= 0x0F } }, "counter"},
		"a stale flag":      {func(s *sender) { s.packet = flag(func(int) int { return 0 }) }, "is clear"},
		"a stale PES flag":  {func(s *sender) { s.pes = func(_ int, b []byte) []byte { b[6] |= 0x20; return b } }, "is clear"},
		"stamps as decoded": {func(s *sender) { s.pes = inCodedOrder }, "coding order"},
		"a frozen PCR":      {func(s *sender) { s.pcr = func(media.Ticks) (media.Ticks, bool) { return 0, true } }, "PCR"},
	}
	forEachCodec(t, func(t *testing.T, tidy sender, units [][]byte) {
		want := mustRead(t, tidy.send(units), first)
		check := func(name string, s sender, sel media.Selection, warning string) {
			r, summary, _ := read(t, s.send(units), sel)
			if r.story() != want.story() || r.pictures[74].Time != want.pictures[74].Time {
				t.Errorf("with %s, and %v: got %s", name, sel, r.formats())
			}
			expectTold(t, summary, warning)
		}
		for name, fault := range faults {
			s := tidy
			fault.set(&s)
			for _, sel := range waysToChoose {
				check(name, s, sel, fault.warning)
			}
		}
		for late := range 12 { // so that the flag comes on at each place in a picture
			s := tidy
			s.packet = flag(func(of int) int { return of/2 + late })
			check("a flag that turns stale", s, first, "is clear")
		}
	})
}

func TestFrozenPCRIsTimedAsNone(t *testing.T) {
	forEachCodec(t, func(t *testing.T, s sender, units [][]byte) {
		s.pcr = func(media.Ticks) (media.Ticks, bool) { return 0, false }
		want := mustRead(t, s.send(units), first)
		for _, at := range []media.Ticks{0, 5 * media.Second, 1 << 32} {
			s.pcr = func(media.Ticks) (media.Ticks, bool) { return at, true }
			if r := mustRead(t, s.send(units), first); !slices.Equal(r.slack, want.slack) || r.leap != want.leap {
				t.Errorf("frozen at %d: pictures come %v early, want %v", at, r.slack, want.slack)
			}
		}
	})
}

// With no tables either, the wait for them must still run out.
func TestFrozenPCRDoesNotStopTheWaits(t *testing.T) {
	m := new(mux).play(0, 0, 100, one)
	for _, b := range packets(m.bytes) {
		if _, has := (*ts.Packet)(b).PCR(); has {
			clear(b[6:10])
			b[10] &^= 0x80
		}
	}
	r := &recorder{t: t}
	if _, _ = New(r, first).Write(m.bytes); len(r.pictures) < 99 {
		t.Errorf("%d pictures came before the end", len(r.pictures))
	}
}

func TestVideoThatTurnsScrambledIsToldOf(t *testing.T) {
	forEachCodec(t, func(t *testing.T, s sender, units [][]byte) {
		s.packet = func(n, of int, p *ts.Packet) {
			if n > of/2 {
				scramble(p)
			}
		}
		r, summary, _ := read(t, s.send(units), first)
		if n := len(r.pictures); n < 25 || n > 45 || !strings.HasPrefix(summary.NoPicture, "scrambled") {
			t.Errorf("%d pictures, and then %q", n, summary.NoPicture)
		}
		expectTold(t, summary, "PID 256 turns scrambled")

		// Here only the PES headers are left clear.
		s.packet = func(_, _ int, p *ts.Packet) {
			header := slices.Clone(p.Payload())
			scramble(p)
			if h, err := ts.ParsePES(header); p.UnitStart() && err == nil {
				copy(p.Payload(), header[:h.Size])
			}
		}
		if _, _, err := read(t, s.send(units), first); err == nil || !strings.Contains(err.Error(), "scrambled") {
			t.Errorf("got %v", err)
		}
	})
}

func TestCounterThatFreezesLater(t *testing.T) {
	list := packets(new(mux).play(1, 0, 60, one).bytes)
	for _, p := range list[len(list)/2:] {
		p[3] &^= 0x0F
	}
	r, summary, _ := read(t, slices.Concat(list...), first)
	r.expect("1/101 AFD 8 x60")
	// Each PID may jump to its frozen count, and its first repeat looks like a loss of 15.
	if len(summary.Warnings) != 1 || summary.Damage[0].Count > 4 {
		t.Errorf("got %q and %v", summary.Warnings, summary.Damage)
	}
}

func TestNewIDWithTheSameProgrammes(t *testing.T) {
	other := one.with(func(c *channel) { c.code, c.start = afd.None, 100*media.Second })
	moved := one.with(func(c *channel) { c.video = 111 })
	for want, m := range map[string]*mux{
		"1/101 AFD 8 x60": new(mux).play(1, 0, 25, one).play(2, 25, 60, one),
		"1/101 AFD 8 x25 | retuned | 1/101 AFD none x40": new(mux).play(1, 0, 25, one).play(2, 0, 40, other),
		"1/101 AFD 8 x25 | retuned | 1/111 AFD 8 x40":    new(mux).play(1, 0, 25, one).play(2, 0, 40, moved),
		// The new video comes before its PAT.
		"1/101 AFD 8 x27 | retuned | 1/101 AFD none x30": new(mux).play(1, 0, 25, one).play(2, 8, 40, other),
		// Once two ids are known to be one multiplex, a splice is only a splice.
		"1/101 AFD 8 x30 | 1/101 AFD none x20": new(mux).play(1, 0, 15, one).play(2, 15, 30, one).play(1, 0, 20, other),
	} {
		mustRead(t, m.bytes, first).expect(want)
	}
}

func TestUnlistedVideoIsNotTakenFromOthers(t *testing.T) {
	stray := channel{number: 9, video: 109, code: 13}
	silent := one.with(func(c *channel) { c.silent = true })
	send := func(m *mux, from, to int, listed ...channel) *mux {
		for n := from; n < to; n++ {
			m.play(1, n, n+1, listed...).frame(stray, n)
		}
		return m
	}
	for name, m := range map[string]*mux{
		"two programmes": send(new(mux), 0, 60, silent, two),
		"radio":          send(new(mux), 0, 60, channel{number: 1}),
		"scrambled":      send(new(mux), 0, 60, one.with(func(c *channel) { c.scrambled = true })),
	} {
		if r, _, err := read(t, m.bytes, media.Selection{Program: 1}); err == nil {
			t.Errorf("%s: got %s", name, r.story())
		}
	}
	late := mustRead(t, send(send(new(mux), 0, 60, silent), 60, 100, one).bytes, media.Selection{Program: 1})
	if last := late.pictures[len(late.pictures)-1]; late.pictures[0].PID != stray.video || last.PID != one.video {
		t.Errorf("with its own video late: got %s", late.story())
	}
	away := silent.with(func(c *channel) { c.video = 111 })
	mustRead(t, send(send(new(mux), 0, 20, one), 20, 100, away).bytes, all).only(1).expect("1/101 AFD 8 x20")
}

func TestMainVideoGoesBeforeALayer(t *testing.T) {
	layer := channel{video: 109, code: 13}
	for name, entry := range map[string]psi.Component{
		"Dolby Vision's": {Type: psi.TypeMPEG2Video, PID: 109, Descriptors: []byte("\xB0\x07\x01\x00\x0E\x36\x03\x2F\x6F")},
		"a private one":  {Type: psi.TypePrivatePES, PID: 109, Descriptors: []byte("\x05\x04DOVI")},
	} {
		m := new(mux)
		for n := range 20 {
			m.frame(layer, n)
			m.play(1, n, n+1, one.with(func(c *channel) { c.extra = []psi.Component{entry} }))
		}
		if got := mustRead(t, m.bytes, first).story(); got != "1/101 AFD 8 x20" {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func TestOrientationIsToldOf(t *testing.T) {
	for _, c := range []struct{ options, header string }{{x264, "\x06"}, {x265, "\x4E\x01"}} {
		plain := encode(t, "128x96", c.options+" -frames:v 3")
		for message, want := range map[string]string{
			"\x08\x00\x09": "shown rotated by 90 degrees", "\x40\x00\x09": "shown mirrored:", "\x60\x00\x09": "shown rotated by 180",
			"\x00\x00\x09": "", "\x88\x00\x09": "",
		} {
			units := videoUnits(plain)
			second := bytes.Index(units[0][20:], []byte("\x00\x00\x00\x01")) + 20
			units[0] = slices.Insert(units[0], second, []byte("\x00\x00\x01"+c.header+"\x2F\x03"+message+"\x80")...)
			_, summary, _ := read(t, sender{channel: channel{number: 1, video: ffmpegPID, labelled: psi.StreamType(plain[2*ts.PacketSize+17])}}.send(units), first)
			expectTold(t, summary, want)
		}
	}
}
