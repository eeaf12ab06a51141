package mpegts

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"maps"
	"math/bits"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/gen/tsmux"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/psi"
	"example.com/aspectd/internal/mpegts/ts"
	"example.com/aspectd/wss"
)

const (
	period = media.Second / 25
	lead   = 10 * period // from a picture's arrival to its presentation
	gop    = 10
)

// mux builds transport streams of MPEG-2 headers with no real pictures behind them.
type mux struct {
	bytes   []byte
	writers map[media.PID]*tsmux.Writer
}

func (m *mux) unit(pid media.PID, adaptation, unit []byte) {
	if m.writers == nil {
		m.writers = make(map[media.PID]*tsmux.Writer)
	}
	if m.writers[pid] == nil {
		m.writers[pid] = &tsmux.Writer{PID: pid}
	}
	m.bytes = m.writers[pid].AppendUnit(m.bytes, adaptation, unit)
}

func (m *mux) section(pid media.PID, s psi.Section) {
	b := binary.BigEndian.AppendUint16([]byte{byte(s.Table)}, 0xB000|uint16(len(s.Body)+9))
	b = append(binary.BigEndian.AppendUint16(b, s.ID), 0xC1|s.Version<<1, s.Number, s.Last)
	b = append(b, s.Body...)
	m.unit(pid, nil, binary.BigEndian.AppendUint32(append([]byte{0}, b...), psi.CRC(b)))
}

// channel is a programme. Its PMT is on PID 0x1000 plus its number.
type channel struct {
	number    media.Program
	video     media.PID // 0 for radio
	code      afd.Code  // sent with each sequence header
	narrow    bool
	version   uint8
	extra     []psi.Component
	pcr       media.PID      // if not the video's
	start     media.Ticks    // the PCR of frame 0
	phase     int            // how far into a group frame 0 is
	labelled  psi.StreamType // if not as MPEG-2
	scrambled bool
	silent    bool // the video is listed but not sent
	unlisted  bool // the PMT is not sent
}

func (m *mux) pat(id uint16, channels ...channel) {
	m.section(psi.PATPID, psi.Section{ID: id, Body: patBody(channels...)})
}

func patBody(channels ...channel) (body []byte) {
	for _, c := range channels {
		body = append(body, byte(c.number>>8), byte(c.number), 0xF0|byte(c.number>>8), byte(c.number))
	}
	return body
}

func (m *mux) pmt(c channel) {
	streams := append([]psi.Component{{Type: 0x03, PID: 0x800 + media.PID(c.number)}}, c.extra...)
	if c.video != 0 {
		streams = append(streams, psi.Component{Type: cmp.Or(c.labelled, psi.TypeMPEG2Video), PID: c.video})
	}
	clock := c.video
	if c.pcr != 0 {
		clock = c.pcr
	}
	body := []byte{0xE0 | byte(clock>>8), byte(clock), 0xF0, 0}
	for _, s := range streams {
		body = append(body, byte(s.Type), 0xE0|byte(s.PID>>8), byte(s.PID), 0xF0, byte(len(s.Descriptors)))
		body = append(body, s.Descriptors...)
	}
	m.section(0x1000+media.PID(c.number), psi.Section{Table: psi.TablePMT, ID: uint16(c.number), Version: c.version, Body: body})
}

// frame writes frame n of c, in several packets.
func (m *mux) frame(c channel, n int) {
	if c.video == 0 || c.silent {
		return
	}
	var es []byte
	entry := (n+c.phase)%gop == 0
	if entry {
		shape := byte(0x33)
		if c.narrow {
			shape = 0x23
		}
		es = append([]byte("\x00\x00\x01\xB3\x2D\x02\x40"), shape, 0xFF, 0xFF, 0xE0, 0x18)
		es = append(es, "\x00\x00\x01\xB5\x14\x82\x00\x01\x00\x80"...)
	}
	es = append(es, "\x00\x00\x01\x00\x00\x17\xFF\xF8\x00\x00\x01\xB5\x8F\xFF\xF3\x41\x80"...)
	if entry && c.code != afd.None {
		// Padding puts the AFD in a packet apart from the headers and the slice.
		padding := "\x00\x00\x01\xB2" + strings.Repeat("x", 190)
		es = append(append(append(es, padding+"\x00\x00\x01\xB2DTG1\x41"...), 0xF0|byte(c.code)), padding...)
	}
	es = append(es, "\x00\x00\x01\x01"+strings.Repeat(fmt.Sprint(n, ","), 100)...)

	now := c.start + media.Ticks(n)*period
	pcr := tsmux.PCR(int64(now%media.Wrap) * tsmux.ClockRatio)
	adaptation := pcr[:]
	if c.pcr != 0 {
		if c.pcr != ts.NullPID {
			m.unit(c.pcr, adaptation, []byte{0xFF})
		}
		adaptation = nil
	}
	from := len(m.bytes)
	m.unit(c.video, adaptation, tsmux.AppendPES(nil, tsmux.VideoStream, (now+lead)%media.Wrap, tsmux.PTSLen, es))
	for i := from; c.scrambled && i < len(m.bytes); i += ts.PacketSize {
		scramble((*ts.Packet)(m.bytes[i:]))
	}
}

// scramble sets a packet's flag, and makes its payload unreadable.
func scramble(p *ts.Packet) {
	p[3] |= 0x80
	for i := range p.Payload() {
		p.Payload()[i] ^= 0x5A
	}
}

// play writes frames from to to-1 of a multiplex, with its tables before every
// fifth. An id of 0 leaves the tables out.
func (m *mux) play(id uint16, from, to int, channels ...channel) *mux {
	for n := from; n < to; n++ {
		if id != 0 && n%5 == 0 {
			m.pat(id, channels...)
			for _, c := range slices.Backward(channels) {
				if !c.unlisted {
					m.pmt(c)
				}
			}
		}
		for _, c := range slices.Backward(channels) {
			m.frame(c, n)
		}
	}
	return m
}

func (m *mux) wss(pid media.PID, pts media.Ticks, word wss.Word) {
	data := []byte{0x99, 0xC4, 3, 0xF7, bits.Reverse8(byte(word)), bits.Reverse8(byte(word>>8)) | 0x03}
	m.unit(pid, nil, tsmux.AppendPES(nil, ts.PrivateStream1, pts, tsmux.PTSLen, data))
}

// recorder is a sink that checks what every sink is promised.
type recorder struct {
	t        testing.TB
	pictures []media.Picture
	slack    []time.Duration // how long before it was due each picture came
	retunes  []int           // how many pictures came before each
	clocks   int
	now      time.Duration
	leap     time.Duration // the clock's longest step
	latest   map[media.Stream]media.Picture
}

func (r *recorder) Picture(p media.Picture) {
	if p.Frame == 0 { // a new timeline
		maps.DeleteFunc(r.latest, func(s media.Stream, _ media.Picture) bool { return s.Program == p.Program })
	}
	if last, ok := r.latest[p.Stream]; ok && (p.Frame <= last.Frame || p.Time < last.Time) {
		r.t.Errorf("%+v follows %+v", p, last)
	}
	if p.Format.Width <= 0 || p.Format.Height <= 0 || p.Format.Aspect == 0 {
		r.t.Errorf("picture without a format: %+v", p)
	}
	if r.latest == nil {
		r.latest = make(map[media.Stream]media.Picture)
	}
	r.latest[p.Stream], r.pictures, r.slack = p, append(r.pictures, p), append(r.slack, p.Due-r.now)
}

func (r *recorder) Clock(now time.Duration) {
	if now < r.now {
		r.t.Errorf("the clock went back from %v to %v", r.now, now)
	}
	r.clocks, r.now, r.leap = r.clocks+1, now, max(r.leap, now-r.now)
}

func (r *recorder) Retuned() { r.retunes, r.latest = append(r.retunes, len(r.pictures)), nil }

// story tells the runs of like pictures, as in "1/256 AFD 8 x20 | retuned".
func (r *recorder) story() string {
	var parts []string
	run, count := "", 0
	end := func() {
		if count > 0 {
			parts = append(parts, fmt.Sprintf("%s x%d", run, count))
		}
		count = 0
	}
	for i := range len(r.pictures) + 1 {
		if slices.Contains(r.retunes, i) {
			end()
			parts = append(parts, "retuned")
		}
		next := ""
		if i < len(r.pictures) {
			p := r.pictures[i]
			next = fmt.Sprintf("%v/%v AFD %v", p.Program, p.PID, p.Format.AFD)
		}
		if next != run {
			end()
		}
		run, count = next, count+1
	}
	return strings.Join(parts, " | ")
}

func (r *recorder) expect(want string) {
	r.t.Helper()
	if got := r.story(); got != want {
		r.t.Errorf("got  %s\nwant %s", got, want)
	}
}

// expectSteady checks that frames follow on at 25 a second, each before it is
// due, and that the clock never leaps.
func (r *recorder) expectSteady() {
	r.t.Helper()
	for i, p := range r.pictures {
		want := time.Duration(i) * 40 * time.Millisecond
		if p.Frame != int64(i) || p.Time != want || p.Due-r.pictures[0].Due != want || r.slack[i] <= 0 {
			r.t.Fatalf("picture %d is %+v, and came %v before it was due", i, p, r.slack[i])
		}
	}
	if r.leap > 200*time.Millisecond {
		r.t.Errorf("the clock leapt by %v", r.leap)
	}
}

// read runs a whole stream through a Demux.
func read(t testing.TB, stream []byte, sel media.Selection) (*recorder, media.Summary, error) {
	r := &recorder{t: t}
	d := New(r, sel)
	_, _ = d.Write(stream)
	err := d.Close()
	return r, d.Summary(), err
}

func mustRead(t testing.TB, stream []byte, sel media.Selection) *recorder {
	t.Helper()
	r, _, err := read(t, stream, sel)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

var (
	first = media.Selection{}
	all   = media.Selection{All: true}

	one   = channel{number: 1, video: 101, code: 8, start: 1000}
	two   = channel{number: 2, video: 102, code: 9, start: 5 * media.Second}
	three = channel{number: 3, video: 103, code: afd.None, start: 900 * media.Second}
)

// with returns a changed copy of c.
func (c channel) with(change func(*channel)) channel {
	change(&c)
	return c
}
