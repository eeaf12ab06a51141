package mpegts

import (
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/psi"
	"example.com/aspectd/wss"
)

const vbiPID = 300

var withWSS = one.with(func(c *channel) {
	c.code, c.narrow = afd.None, true
	c.extra = []psi.Component{{Type: psi.TypePrivatePES, PID: vbiPID, Descriptors: []byte{0x45, 3, 0x05, 1, 0xF7}}}
})

// playWSS sends each frame's WSS so many frames after its video, unless mode is 0.
func (m *mux) playWSS(c channel, frames, lag int, mode func(n int) wss.Mode) *mux {
	for n := range frames {
		m.play(1, n, n+1, c)
		if n >= lag && mode(n-lag) != 0 {
			m.wss(vbiPID, (c.start+lead+media.Ticks(n-lag)*period)%media.Wrap, wss.Word(mode(n-lag)))
		}
	}
	return m
}

func switchAt(frame int, before, after wss.Mode) func(int) wss.Mode {
	return func(n int) wss.Mode {
		if n < frame {
			return before
		}
		return after
	}
}

func TestWSSLandsOnItsFrame(t *testing.T) {
	c := withWSS.with(func(c *channel) { c.start = media.Wrap - media.Second })
	for _, lag := range []int{0, 3, 8} {
		stream := new(mux).playWSS(c, 60, lag, switchAt(23, wss.Box16x9, wss.Box14x9)).bytes
		for _, sel := range []media.Selection{first, all} {
			r := mustRead(t, stream, sel)
			if r.expect("1/101 AFD 10 x23 | 1/101 AFD 11 x37"); !sel.All {
				r.expectSteady()
			}
		}
	}
}

func TestWSSIsOnlyAFallback(t *testing.T) {
	const badParity = wss.Mode(0x3)
	teletext := []psi.Component{{Type: psi.TypePrivatePES, PID: vbiPID, Descriptors: []byte{0x56, 0}}}
	for name, test := range map[string]struct {
		c     channel
		after wss.Mode
		want  string
	}{
		"AFD wins":           {withWSS.with(func(c *channel) { c.code = 9 }), wss.Box14x9, "1/101 AFD 9 x80"},
		"the shape stands":   {withWSS, wss.Full16x9, "1/101 AFD 10 x20 | 1/101 AFD none x60"},
		"it expires":         {withWSS, 0, "1/101 AFD 10 x45 | 1/101 AFD none x35"},
		"parity is checked":  {withWSS, badParity, "1/101 AFD 10 x45 | 1/101 AFD none x35"},
		"it may be teletext": {withWSS.with(func(c *channel) { c.extra = teletext }), wss.Full4x3, "1/101 AFD 10 x20 | 1/101 AFD 8 x60"},
	} {
		t.Run(name, func(t *testing.T) {
			r := mustRead(t, new(mux).playWSS(test.c, 80, 4, switchAt(20, wss.Box16x9, test.after)).bytes, first)
			r.expect(test.want)
			r.expectSteady()
		})
	}
}

func TestOldWSSDoesNotOutliveARestartOrARetune(t *testing.T) {
	for id, want := range map[uint16]string{
		1: "1/101 AFD 10 x50 | 1/101 AFD none x50",
		2: "1/101 AFD 10 x50 | retuned | 1/101 AFD none x50",
	} {
		m := new(mux).playWSS(withWSS, 50, 0, switchAt(0, 0, wss.Box16x9))
		mustRead(t, m.play(id, 0, 50, withWSS).bytes, first).expect(want)
	}
}

func TestWSSFlagsArePassedOn(t *testing.T) {
	const lag, change = 4, 30
	before, after := wss.Flags(wss.Film), wss.Flags(wss.Surround|wss.Copyright)
	// With an AFD the frame does not wait for its WSS, and takes the last that was sent.
	for code, changesAt := range map[afd.Code]int{afd.None: change, 9: change + lag + 1} {
		c, m := withWSS.with(func(c *channel) { c.code = code }), new(mux)
		for n := range 60 {
			flags := before
			if n-lag >= change {
				flags = after
			}
			if m.play(1, n, n+1, c); n >= lag {
				m.wss(vbiPID, c.start+lead+media.Ticks(n-lag)*period, wss.Box16x9.With(flags))
			}
		}
		r := mustRead(t, m.bytes, first)
		r.expectSteady()
		for i, p := range r.pictures {
			if got := p.Format.Flags; i < changesAt && got != before || i >= changesAt && got != after {
				t.Fatalf("with AFD %v, frame %d has flags %q", code, i, got)
			}
		}
	}
}
