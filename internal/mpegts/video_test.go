package mpegts

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"example.com/aspectd/internal/lab/gen/tsmux"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/media/container"
	"example.com/aspectd/internal/mpegts/psi"
	"example.com/aspectd/internal/mpegts/ts"
	"example.com/aspectd/internal/test/testenv"
)

func TestMislabelledFiles(t *testing.T) {
	for name, want := range map[string]struct {
		frames int
		label  string
	}{"type80-mpeg2.ts": {24, "0x80"}, "type1b-but-mpeg2.ts": {72, "0x1B"}} {
		for _, sel := range []media.Selection{first, all} {
			r, summary, err := read(t, load(t, testenv.Shared(t, "faults", name)), sel)
			if err != nil || len(r.pictures) != want.frames || !strings.HasPrefix(r.changes(), "720x576 16:9") || strings.Contains(r.changes(), ";") ||
				len(summary.Warnings) != 1 || !strings.Contains(summary.Warnings[0], want.label+", but holds mpeg2") {
				t.Errorf("%s: %d frames of %s; %q; %v", name, len(r.pictures), r.changes(), summary.Warnings, err)
			}
		}
	}
}

// relabel gives FFmpeg's video another stream type and stream_id.
func relabel(stream []byte, label psi.StreamType, id byte) []byte {
	const pmtPID = 0x1000
	stream = slices.Clone(stream)
	for _, b := range packets(stream) {
		switch p := (*ts.Packet)(b); {
		case p.PID() == pmtPID:
			section := p.Payload()[1:]
			section[12] = byte(label)
			binary.BigEndian.PutUint32(section[section[2]-1:], psi.CRC(section[:section[2]-1]))
		case p.PID() == ffmpegPID && p.UnitStart():
			p.Payload()[3] = id
		}
	}
	return stream
}

func TestEveryCodecUnderEveryLabel(t *testing.T) {
	for _, c := range []struct {
		options string
		own     psi.StreamType
	}{{mpeg2 + "-bf 2", 0x02}, {"-c:v mpeg1video", 0x02}, {x264, 0x1B}, {x265, 0x24}} {
		// Tall enough to have the slices whose codes are those of an SPS.
		clean := encode(t, "64x1152", c.options)
		for _, label := range []psi.StreamType{0x02, 0x03, 0x06, 0x10, 0x1B, 0x24, 0x80} {
			for _, id := range []byte{tsmux.VideoStream, ts.PrivateStream1} {
				stream := relabel(clean, label, id)
				for _, from := range []int{3, len(clean) / ts.PacketSize / 4} { // at the top, and inside a group
					cut := func(b []byte) []byte { return slices.Concat(b[:3*ts.PacketSize], b[from*ts.PacketSize:]) }
					r, summary, err := read(t, cut(stream), first)
					want := mustRead(t, cut(clean), first)
					if err != nil || r.story() != want.story() || r.changes() != want.changes() || r.pictures[0].Codec != want.pictures[0].Codec ||
						(len(summary.Warnings) == 1) != (label != c.own) {
						t.Fatalf("%s as %#x, %#x, from packet %d: %s of %s; %q; %v", c.options, label, id, from, r.story(), r.changes(), summary.Warnings, err)
					}
				}
			}
		}
	}
}

func TestPrivateVideoKeepsItsPlaceInLine(t *testing.T) {
	cable := one.with(func(c *channel) { c.labelled = 0x80 })
	mustRead(t, new(mux).play(1, 0, 30, cable, two).bytes, first).expect("1/101 AFD 8 x30")
}

func TestNoSizeIsInvented(t *testing.T) {
	// Noise that is rich in start codes, but has no header that an encoder would write.
	random := rand.NewChaCha8([32]byte{9})
	m := new(mux)
	noisy := one.with(func(c *channel) { c.labelled = 0x1B })
	m.pat(1, noisy)
	m.pmt(noisy)
	for n := range 2000 {
		es := make([]byte, 120)
		_, _ = random.Read(es)
		copy(es, "\x00\x00\x01\x07")
		copy(es[60:], "\x00\x00\x01\x05")
		m.unit(noisy.video, nil, tsmux.AppendPES(nil, tsmux.VideoStream, media.Ticks(n)*period, tsmux.PTSLen, es))
	}
	streams := map[string][]byte{"noise": m.bytes}
	mpeg4 := encode(t, "352x288", "-c:v mpeg4")
	for _, label := range []psi.StreamType{0x02, 0x06, 0x1B, 0x24} {
		streams[fmt.Sprintf("MPEG-4 as %#x", label)] = relabel(mpeg4, label, tsmux.VideoStream)
	}
	for name, stream := range streams {
		if r, _, err := read(t, stream, all); err == nil {
			t.Errorf("%s gave %s", name, r.changes())
		}
	}
}

func TestARunningDemuxSaysWhyItHasNoPicture(t *testing.T) {
	scrambled := func(c channel) channel { return c.with(func(c *channel) { c.scrambled = true }) }
	moved := one.with(func(c *channel) { c.video = 111 })
	d, m := New(&recorder{t: t}, first), new(mux)
	for i, step := range []struct {
		sel     media.Selection
		channel channel
		want    string
	}{
		{first, one, ""},
		{first, one.with(func(c *channel) { c.silent = true }), ""}, // as between slides
		{first, scrambled(one), "scrambled: PID 101 of programme 1"},
		{first, one, ""},
		{media.Selection{Program: 99}, one, "there is no programme 99; the stream has 1, 2"},
		{media.Selection{Program: 1}, channel{number: 1}, "radio only: programme 1"},
		{media.Selection{Program: 1}, scrambled(one), "scrambled: PID 101 of programme 1"},
		{media.Selection{Program: 1}, one, ""},
		{first, moved.with(func(c *channel) { c.silent = true }), "no video packets: PID 111 of programme 1"},
		{first, scrambled(moved), "scrambled: PID 111 of programme 1"},
		{first, moved, ""},
		{media.Selection{PID: 7}, moved, "there is no video on PID 7; the video is PID 111 of programme 1, PID 102 of programme 2"},
	} {
		d.Select(step.sel)
		m.bytes = nil
		_, _ = d.Write(m.play(1, 80*i, 80*i+80, step.channel, two).bytes)
		if got := d.Summary().NoPicture; !strings.HasPrefix(got, step.want) || (got == "") != (step.want == "") {
			t.Errorf("step %d: got %q, want %q", i, got, step.want)
		}
	}
}

func TestForeignHeads(t *testing.T) {
	const pes = "\x00\x00\x01\xE0\x00\x00\x80"
	if got := container.Sniff([]byte(pes + strings.Repeat("x", 4000))); !strings.Contains(string(got), "PES") {
		t.Errorf("got %q", got)
	}
	if got := container.Sniff(append([]byte(pes), new(mux).play(1, 0, 5, one).bytes...)); got != container.TransportStream {
		t.Errorf("a transport stream that is cut at a PES header was taken for %s", got)
	}
}
