package mpegts

import (
	"slices"
	"strings"
	"testing"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/ts"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/wss"
)

// filtered is a demux behind a DVB demux that has so many slots, which are set after each read.
type filtered struct {
	*Demux
	*recorder
	slots int
	pids  []media.PID
}

func newFiltered(t *testing.T, sel media.Selection, slots int) *filtered {
	r := &recorder{t: t}
	return &filtered{Demux: New(r, sel), recorder: r, slots: slots}
}

func (f *filtered) feed(stream []byte) {
	for batch := range slices.Chunk(packets(stream), 20) {
		if f.pids = f.Filter(f.slots); len(f.pids) > f.slots {
			f.t.Fatalf("%v do not fit in %d slots", f.pids, f.slots)
		}
		for _, b := range batch {
			if len(b) == ts.PacketSize && slices.Contains(f.pids, (*ts.Packet)(b).PID()) {
				_, _ = f.Write(b)
			}
		}
	}
}

// runs is the story without its counts.
func (f *filtered) runs() string {
	parts := strings.Split(f.story(), " | ")
	for i := range parts {
		parts[i], _, _ = strings.Cut(parts[i], " x")
	}
	return strings.Join(parts, " | ")
}

func (f *filtered) expectRuns(want string) {
	f.t.Helper()
	if got, damage := f.runs(), f.Summary().Damage; got != want || damage != nil {
		f.t.Errorf("with %d slots: got %s with damage %v, want %s", f.slots, f.story(), damage, want)
	}
}

// crowd is a multiplex whose first n programmes cannot be watched.
func crowd(n int) (channels []channel) {
	for i := range n {
		c := channel{number: media.Program(10 + i), video: media.PID(200 + i), scrambled: i%4 == 0, silent: i%4 == 1, unlisted: i%4 == 2}
		if i%4 > 1 {
			c.video = 0
		}
		channels = append(channels, c)
	}
	return append(channels, one.with(func(c *channel) { c.pcr = 500 }), two)
}

func TestFilterSearchesAMultiplexThatDoesNotFit(t *testing.T) {
	stream := new(mux).play(1, 0, 600, crowd(20)...).bytes
	for _, slots := range []int{4, 8, 32} {
		for sel, want := range map[media.Selection][]media.PID{
			first: {0, 101, 0x1001, 500}, {Program: 2}: {0, 102, 0x1002}, {PID: 101}: {0, 101, 0x1001, 500},
		} {
			f := newFiltered(t, sel, slots)
			f.feed(stream)
			if last := len(f.pictures) - 1; last < 100 || f.pictures[last].PID != want[1] || f.pictures[last].Program == 0 ||
				f.slack[last] != lead.Duration() || !slices.Equal(f.pids, want) || f.Summary().Damage != nil || len(f.retunes) > 0 {
				t.Errorf("%+v in %d slots: %s, from %v, with damage %v", sel, slots, f.story(), f.pids, f.Summary().Damage)
			}
		}
	}
}

func TestFilterFollowsChannelChanges(t *testing.T) {
	for _, slots := range []int{4, 12} {
		f, m := newFiltered(t, first, slots), new(mux)
		for i, sel := range []media.Selection{{PID: 102}, {PID: 101}, {PID: 9000}, {PID: 102}, {Program: 3}, first} {
			f.Select(sel)
			m.bytes = nil
			f.feed(m.play(1, 50*i, 50*i+50, one, two, three).bytes)
		}
		m.bytes = nil
		f.feed(m.play(2, 0, 50, three, two).bytes)
		f.expectRuns("2/102 AFD 9 | retuned | 1/101 AFD 8 | retuned | 2/102 AFD 9 | retuned | 3/103 AFD none | retuned | 1/101 AFD 8 | retuned | 3/103 AFD none")
	}
}

func TestFilterFollowsAnOptOut(t *testing.T) {
	moved := two.with(func(c *channel) { c.video, c.code = 112, 10 })
	for _, sels := range [][2]media.Selection{{{Program: 2}, {Program: 2}}, {{PID: 102}, {PID: 112}}} {
		f, m := newFiltered(t, sels[0], 6), new(mux)
		f.feed(m.play(1, 0, 50, one, two).play(1, 50, 55, one, moved).bytes)
		f.Select(sels[1]) // as a player does, a little after the PMT
		m.bytes = nil
		f.feed(m.play(1, 55, 100, one, moved).bytes)
		f.expectRuns("2/102 AFD 9 | 2/112 AFD 10")
		f.expectOneTimeline()
		expectDueByPTS(t, f.recorder)
	}
}

func TestFilterFindsAProgrammeThatComesOnAir(t *testing.T) {
	for _, before := range []channel{{number: 1}, one.with(func(c *channel) { c.scrambled = true }), one.with(func(c *channel) { c.silent = true })} {
		f, m, others := newFiltered(t, first, 4), new(mux), crowd(4)[:4]
		f.feed(m.play(1, 0, 300, append(others, before)...).play(1, 300, 700, append(others, one)...).bytes)
		f.expectRuns("1/101 AFD 8")
	}
}

func TestFilterAsksForPrivateVideoAndWSS(t *testing.T) {
	f := newFiltered(t, first, 6)
	f.feed(new(mux).playWSS(withWSS.with(func(c *channel) { c.labelled = 0x80 }), 60, 2, switchAt(40, wss.Box16x9, wss.Box14x9)).bytes)
	f.expect("1/101 AFD 10 x20 | 1/101 AFD 11 x18")
}

func TestFilterOnARealMultiplex(t *testing.T) {
	stream := load(t, testenv.Shared(t, "streams", "it-rai-mux-mpeg2-afd8-afd10.ts"))
	f := newFiltered(t, first, 8)
	for _, pid := range []media.PID{512, 514, 513} {
		f.Select(media.Selection{PID: pid})
		f.feed(slices.Repeat(stream, 2))
	}
	if got, want := f.runs(), "3401/512 AFD 8 | retuned | 3403/514 AFD 10 | retuned | 3402/513 AFD 8"; got != want {
		t.Errorf("got %s, want %s", f.story(), want)
	}
}
