package stamp

import (
	"bytes"
	"slices"
	"testing"

	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/lab/gen/tsmux"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts"
	"example.com/aspectd/internal/mpegts/ts"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/scaler"
)

// restless changes so often, and so unevenly, that any slip in the order shows.
const restless = "9@1f,11@2f,none@1f,13@1f,2@3f,15@1f,none@2f,4@1f,0@1f"

func steps(t testing.TB, text string) gen.Sequence {
	t.Helper()
	return testenv.Must(gen.ParseSequence(text, gen.Defaults{Size: scaler.Size{W: 64, H: 64}, Dwell: gen.Span{Frames: 10}}))(t)
}

func looping(s gen.Sequence) Config {
	return Config{Loop: true, Sequence: func(frame.Rate) (gen.Sequence, error) { return s, nil }}
}

func stamped(t testing.TB, input []byte, config Config) ([]byte, []Result) {
	t.Helper()
	var out bytes.Buffer
	results := testenv.Must(Copy(t.Context(), &out, bytes.NewReader(input), config))(t)
	return out.Bytes(), results
}

func generated(t testing.TB, s gen.Stream) []byte {
	t.Helper()
	return testenv.Must(s.Bytes())(t)
}

func demuxed(data []byte) (pictures []media.Picture, damage []media.Count) {
	d := mpegts.New(media.PictureFunc(func(p media.Picture) { pictures = append(pictures, p) }), media.Selection{All: true})
	_, _ = d.Write(data)
	_ = d.Close()
	return pictures, d.Summary().Damage
}

func expectCodes(t *testing.T, data []byte, want gen.Sequence) {
	t.Helper()
	pictures, _ := demuxed(data)
	if len(pictures) == 0 {
		t.Fatal("no pictures")
	}
	for _, p := range pictures {
		if code := want.At(p.Frame).Format.AFD; p.Format.AFD != code {
			t.Fatalf("PID %v frame %d has AFD %v, want %v", p.PID, p.Frame, p.Format.AFD, code)
		}
	}
}

type packetList []ts.Packet

func (l *packetList) Packet(p *ts.Packet) { *l = append(*l, *p) }
func (*packetList) SyncLost()             {}

func packetsOf(data []byte) (list packetList) {
	aligner := ts.NewAligner(&list)
	_, _ = aligner.Write(data)
	aligner.Flush()
	return list
}

// skeleton is all that stamping must leave alone, in order: other PIDs' packets,
// and the video's clock references, time stamps, gaps and errors of length.
func skeleton(data []byte, results []Result) (bones []any) {
	counters, lengths := map[media.PID]uint8{}, map[media.PID]int{}
	for _, p := range packetsOf(data) {
		pid := p.PID()
		if !slices.ContainsFunc(results, func(r Result) bool { return r.PID == pid }) {
			bones = append(bones, p)
			continue
		}
		if pcr, ok := p.PCR(); ok {
			bones = append(bones, pcr)
		}
		if !p.HasPayload() {
			continue
		}
		if last, ok := counters[pid]; ok && p.Counter() != (last+1)&15 {
			bones = append(bones, (p.Counter()-last)&15)
			delete(lengths, pid)
		}
		counters[pid] = p.Counter()
		if h, err := ts.ParsePES(p.Payload()); p.UnitStart() && err == nil {
			bones = append(bones, h.Stamp, lengths[pid])
			if delete(lengths, pid); h.Length > 0 {
				lengths[pid] = 6 + h.Length
			}
		}
		if _, ok := lengths[pid]; ok {
			lengths[pid] -= len(p.Payload())
		}
	}
	return bones
}

// recut cuts the video of a generated stream into PES packets of one size, which
// ignore where pictures start, and those into payloads of another.
func recut(data []byte, pesSize, payloadSize int) (out []byte) {
	var es []byte
	for _, p := range packetsOf(data) {
		payload := p.Payload()
		if p.PID() != gen.DefaultPID {
			out = append(out, p[:]...)
			continue
		}
		if h, err := ts.ParsePES(payload); p.UnitStart() && err == nil {
			payload = payload[h.Size:]
		}
		es = append(es, payload...)
	}
	w := tsmux.Writer{PID: gen.DefaultPID}
	for piece := range slices.Chunk(es, pesSize) {
		length := 3 + len(piece)
		pes, start := append([]byte{0, 0, 1, tsmux.VideoStream, byte(length >> 8), byte(length), 0x80, 0, 0}, piece...), true
		for payload := range slices.Chunk(pes, payloadSize) {
			out, _ = w.AppendPacket(out, start, nil, payload)
			start = false
		}
	}
	return out
}
