package ipgen

import (
	"bytes"
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/fec"
	"example.com/aspectd/internal/ip/ingest"
	"example.com/aspectd/internal/ip/sdpfile"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/lab/gen/testcard"
	"example.com/aspectd/internal/lab/sender"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/internal/raw/st2110"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/scaler"
)

func steps(t *testing.T, w, h int, text string) gen.Sequence {
	t.Helper()
	return testenv.Must(gen.ParseSequence(text, gen.Defaults{Size: scaler.Size{W: w, H: h}, Dwell: gen.Span{Frames: 1}}))(t)
}

// received is what came of a transmission.
type received struct {
	formats []afd.Format
	media.FlowCounts
}

// receive drops each hundredth media packet of the first leg if anything could
// replace it. The SDP goes through its text form.
func receive(t *testing.T, c Config, options ingest.Options) (r received) {
	t.Helper()
	sent := testenv.Must(New(c))(t)
	if sent.SDP != nil {
		options.SDP = testenv.Must(sdpfile.Parse(sent.SDP.Marshal()))(t)
	}
	lossy, victim := !c.FEC.IsZero() || len(c.Legs) > 1, sender.ExampleLegs(1, DefaultPort)[0].To
	source := ingest.New(func(ctx context.Context, w datagram.Writer) error {
		var count int
		var last datagram.Datagram
		return sent.Feed(ctx, datagram.WriterFunc(func(d *datagram.Datagram) error {
			if d.Time < last.Time {
				t.Fatalf("time went back from %v to %v", last.Time, d.Time)
			}
			if last = *d; lossy && d.To == victim {
				if count++; count%100 == 30 && count < 700 {
					return nil
				}
			}
			return w.WriteDatagram(d)
		}))
	}, options)
	err := source.Run(t.Context(), media.PictureFunc(func(p media.Picture) {
		if p.Frame != int64(len(r.formats)) {
			t.Errorf("frame %d came in place %d", p.Frame, len(r.formats))
		}
		r.formats = append(r.formats, p.Format)
	}))
	summary := source.Summary()
	if err != nil || len(summary.Damage) > 0 {
		t.Fatalf("error %v, damage %v", err, summary.Damage)
	}
	r.FlowCounts = summary.Flows[0]
	if saved := r.Repaired + r.Legs[0].Covered; r.Lost > 0 || lossy != (saved > 0) {
		t.Errorf("the flow is %+v", r.FlowCounts)
	}
	return r
}

func (r received) expect(t *testing.T, kind string, s gen.Sequence) {
	t.Helper()
	var want []afd.Format
	for cue := range s.Cues(0) {
		want = append(want, cue.Format)
	}
	if !slices.Equal(r.formats, want) {
		t.Errorf("got  %v\nwant %v", r.formats, want)
	}
	if !strings.Contains(r.Kind, kind) {
		t.Errorf("it was received as %q, want %q", r.Kind, kind)
	}
}

var (
	twoLegs = sender.ExampleLegs(2, DefaultPort)
	matrix  = fec.Matrix{L: 5, D: 4}
)

func TestTransportStreamsComeBack(t *testing.T) {
	s := steps(t, 720, 576, "16:9/8@13f,9@20f,4:3/none@7f,0/bars=72@9f,544x576/4:3/11@30f")
	for name, c := range map[string]Config{
		"UDP":                    {Form: BareUDP},
		"UDP, 204":               {Form: BareUDP, Size204: true, PerDatagram: 4},
		"2022-2":                 {},
		"2022-2, FEC":            {FEC: matrix, SSRC: 0xFFF0},
		"2022-2, columns, 204":   {FEC: fec.Matrix{L: 3, D: 4, ColumnsOnly: true}, Size204: true},
		"2022-2, two legs":       {Legs: twoLegs, PerDatagram: 1},
		"2022-3, FEC":            {Form: FullDatagrams, FEC: matrix},
		"2022-3, 204, two legs":  {Form: FullDatagrams, FEC: matrix, Size204: true, Legs: twoLegs},
		"2022-4, FEC":            {Form: Numbered, FEC: matrix},
		"2022-3, mode 2":         {Form: FixedSpacing, Stream: gen.Stream{BitRate: 2e6}},
		"2022-3, mode 2, FEC, 4": {Form: FixedSpacing, FEC: matrix, PerDatagram: 4, Size204: true},
	} {
		t.Run(name, func(t *testing.T) {
			c.Stream.Sequence, c.Stream.Pictures = s, gen.Grey
			kind, _, _ := strings.Cut(name, ",")
			receive(t, c, ingest.Options{}).expect(t, kind, s)
		})
	}
}

func TestConstantRateHasEvenSpacing(t *testing.T) {
	sent, err := New(Config{Stream: gen.Stream{Sequence: steps(t, 720, 576, "16:9/8@20f"), Pictures: gen.Grey}})
	var all datagram.Recording
	if err != nil || sent.Feed(t.Context(), &all) != nil {
		t.Fatal(err)
	}
	usual := all[2].Time - all[1].Time
	for i := 1; i < len(all)-1; i++ {
		if gap := all[i].Time - all[i-1].Time; (gap - usual).Abs() > usual/100 {
			t.Fatalf("datagram %d follows after %v, and others after %v", i, gap, usual)
		}
	}
}

func TestSDIComesBack(t *testing.T) {
	const formats = "16:9/8,15,4:3/10,4/bars=100"
	for name, c := range map[string]Config{
		"625i":           {Stream: gen.Stream{Sequence: steps(t, 720, 576, formats+",none")}, FEC: fec.Matrix{L: 20, D: 5}},
		"625i with WSS":  {Stream: gen.Stream{Sequence: steps(t, 720, 576, "16:9/8,4:3/10,13"), Signal: gen.WSS}, Legs: twoLegs},
		"525i":           {Stream: gen.Stream{Sequence: steps(t, 720, 486, "4:3/9,16:9/14"), Rate: frame.Fractional(30)}},
		"720p":           {Stream: gen.Stream{Sequence: steps(t, 1280, 720, "16:9/9,none"), Rate: frame.Fractional(60)}},
		"1080i with FEC": {Stream: gen.Stream{Sequence: steps(t, 1920, 1080, "16:9/9,15")}, Scan: frame.Interlaced, FEC: fec.Matrix{L: 50, D: 50}},
	} {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && name != "525i" {
				t.Skip("too slow under emulation")
			}
			c.Form, c.Stream.Pictures = SDI, gen.Grey
			receive(t, c, ingest.Options{}).expect(t, "2022-6", c.Stream.Sequence)
		})
	}
}

func TestEveryPixelFormatComesBack(t *testing.T) {
	s := steps(t, 96, 54, "16:9/8,9@2f,none,4:3/10,0/bars=8")
	for sampling := frame.YCbCr444; sampling <= frame.Key; sampling++ {
		for depth := frame.Depth8; depth <= frame.Float16; depth++ {
			_, halved := sampling.Shift(1)
			if halved > 0 && depth >= frame.Depth16 || testing.Short() && depth != frame.Depth10 {
				continue
			}
			for _, c := range []Config{{}, {Packing: st2110.Block, Scan: frame.Scan(1 - halved), Legs: twoLegs}} {
				c.Form, c.Stream.Sequence, c.Sampling, c.Depth = Essences, s, sampling, depth
				t.Run(sampling.String()+"/"+depth.String()+"/"+c.Packing.String(), func(t *testing.T) {
					frames := int64(0)
					r := receive(t, c, ingest.Options{Frames: func(got frame.Received) {
						want := frame.New(got.Format)
						if want.Draw(testcard.Draw(s.At(got.Number).Format)); !bytes.Equal(got.Data, want.Data) {
							t.Errorf("frame %d is not its card", got.Number)
						}
						frames++
					}})
					if r.expect(t, "2110", s); frames != s.Frames() {
						t.Errorf("%d frames", frames)
					}
				})
			}
		}
	}
}

func TestSDICarriesTheCards(t *testing.T) {
	if testing.Short() {
		t.Skip("too slow under emulation")
	}
	s, frames := steps(t, 720, 576, "16:9/14@2f,4:3/11"), 0
	receive(t, Config{Form: SDI, Stream: gen.Stream{Sequence: s}}, ingest.Options{Frames: func(got frame.Received) {
		card, total := testcard.Draw(s.At(got.Number).Format), 0.0
		for i, sample := range got.Image().Pix {
			total += math.Abs(float64(sample) - float64(card.Pix[i]))
		}
		if frames++; total/float64(len(card.Pix)) > 1 {
			t.Errorf("frame %d is %.2f levels from its card, on average", got.Number, total/float64(len(card.Pix)))
		}
	}})
	if frames != 3 {
		t.Errorf("%d frames", frames)
	}
}

func TestRefusals(t *testing.T) {
	sd := gen.Stream{Sequence: steps(t, 720, 576, "4:3/8")}
	for want, c := range map[string]Config{
		"no steps":       {},
		"bare UDP":       {Form: BareUDP, FEC: matrix, Stream: sd},
		"ST 2022-2":      {FEC: fec.Matrix{L: 20, D: 20}, Stream: sd},
		"for SD":         {Form: SDI, FEC: fec.Matrix{L: 100, D: 20}, Stream: sd},
		"no raster":      {Form: SDI, Stream: gen.Stream{Sequence: steps(t, 1024, 576, "16:9/8")}},
		"one size":       {Form: SDI, Stream: gen.Stream{Sequence: steps(t, 720, 576, "4:3/8,704x576/8")}},
		"625":            {Form: SDI, Stream: gen.Stream{Sequence: steps(t, 1920, 1080, "16:9/8"), Signal: gen.WSS}},
		"no FEC":         {Form: Essences, FEC: matrix, Stream: sd},
		"4:2:0":          {Form: Essences, Sampling: frame.YCbCr420, Depth: frame.Depth16, Stream: sd},
		"leaves no room": {Form: Essences, Legs: sender.ExampleLegs(1, 65530), Stream: sd},
	} {
		if _, err := New(c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestFormSpellings(t *testing.T) {
	for text, want := range map[string]Form{"UDP": BareUDP, "ST 2022-6": SDI, "st2110-20": Essences, "2022-3-mode1": FullDatagrams, "2022_3_mode2": FixedSpacing} {
		var got Form
		if err := got.UnmarshalText([]byte(text)); err != nil || got != want {
			t.Errorf("%q gave %v, %v", text, got, err)
		}
	}
}
