package netsim

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/fec"
	"example.com/aspectd/internal/ip/ingest"
	"example.com/aspectd/internal/ip/sdpfile"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/lab/sender"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/scaler"
)

const (
	ms    = time.Millisecond
	count = 20_000
)

type arrival struct {
	leg, index int
	delay      time.Duration
}

type recorder struct {
	arrivals []arrival
	now      time.Duration
}

func (r *recorder) Flush() error { return nil }

func (r *recorder) Send(route ingest.FlowRoute, d *datagram.Datagram) error {
	if d.Time < r.now {
		return errors.New("time ran backwards")
	}
	index := int(binary.BigEndian.Uint32(d.Data))
	r.now, r.arrivals = d.Time, append(r.arrivals, arrival{route.Leg, index, d.Time - time.Duration(index)*ms})
	return nil
}

func oneFlow() []ingest.ChosenFlow {
	return []ingest.ChosenFlow{{FlowDescription: sdpfile.FlowDescription{Encoding: sdpfile.MP2T, Legs: []sdpfile.LegDescription{{To: sender.ExampleLegs(1, 5000)[0].To}}}}}
}

// cross sends a datagram each millisecond.
func cross(t *testing.T, c Config) []arrival {
	t.Helper()
	var r recorder
	flows := oneFlow()
	path, err := c.Connect(flows, &r)
	for i := 0; i < count && err == nil; i++ {
		err = path.Send(ingest.FlowRoute{}, &datagram.Datagram{Time: time.Duration(i) * ms, To: flows[0].Legs[0].To, Data: binary.BigEndian.AppendUint32(nil, uint32(i))})
	}
	if err != nil || path.Flush() != nil {
		t.Fatal(err)
	}
	return r.arrivals
}

func near(got, want int) bool { return math.Abs(float64(got-want)) < 0.25*float64(want) }

func TestLoss(t *testing.T) {
	for _, burst := range []int{1, 10} {
		arrived := cross(t, Config{Loss: 0.1, Burst: burst})
		for i, a := range arrived[1:] {
			if gap := a.index - arrived[i].index - 1; gap%burst != 0 {
				t.Fatalf("a gap of %d with bursts of %d", gap, burst)
			}
		}
		if lost := count - len(arrived); !near(lost, count/10) {
			t.Errorf("%d lost in bursts of %d", lost, burst)
		}
	}
	if arrived := cross(t, Config{Loss: 1}); len(arrived) != 0 {
		t.Errorf("%d got through", len(arrived))
	}
}

func TestJitterKeepsTheOrder(t *testing.T) {
	var longest time.Duration
	for i, a := range cross(t, Config{Jitter: 20 * ms}) {
		if longest = max(longest, a.delay); a.index != i || a.delay < 0 {
			t.Fatalf("arrival %d is %v", i, a)
		}
	}
	if longest < 19*ms || longest > 20*ms {
		t.Errorf("the longest delay is %v", longest)
	}
}

func TestReorderAndDuplicate(t *testing.T) {
	arrived := cross(t, Config{Reorder: 0.02})
	overtaken, highest := 0, 0
	for _, a := range arrived {
		if highest = max(highest, a.index); a.index < highest {
			overtaken++
		}
	}
	if len(arrived) != count || !near(overtaken, count/50) {
		t.Errorf("%d arrived, of which %d were overtaken", len(arrived), overtaken)
	}
	if extra := len(cross(t, Config{Duplicate: 0.05})) - count; !near(extra, count/20) {
		t.Errorf("%d duplicates", extra)
	}
}

func TestSkewAndOutage(t *testing.T) {
	for lagging, skew := range []time.Duration{-450 * ms, 450 * ms} {
		var counts [2]int
		for _, a := range cross(t, Config{Legs: 2, Skew: skew, Down: Outages{{1, time.Second, 3 * time.Second}, {2, 19 * time.Second, 0}}}) {
			if counts[a.leg]++; (a.delay == 450*ms) != (a.leg == lagging) {
				t.Fatalf("skew %v: %v", skew, a)
			}
		}
		if counts != [2]int{count - 2000, count - 1000} {
			t.Errorf("the legs brought %v", counts)
		}
	}
}

func TestSeed(t *testing.T) {
	c := Config{Loss: 0.1, Jitter: 3 * ms, Reorder: 0.1, Duplicate: 0.1, Legs: 2}
	first, again := cross(t, c), cross(t, c)
	if c.Seed++; !slices.Equal(first, again) || slices.Equal(first, cross(t, c)) {
		t.Error("the seed does not decide the run")
	}
}

func TestFileShowsWhatProtectionSaves(t *testing.T) {
	stream, err := gen.Stream{Sequence: gen.DefaultSequence(scaler.Size{W: 720, H: 576}, 2), Pictures: gen.Grey, BitRate: 4_000_000}.Bytes()
	if err != nil {
		t.Fatal(err)
	}
	run := func(c Config) (media.FlowCounts, bool) {
		var got bytes.Buffer
		c.Loss, c.Seed = 0.02, 1
		source := ingest.New(Packetise(bytes.NewReader(stream)), ingest.Options{Network: c, Stream: &got})
		if err := source.Run(t.Context(), media.PictureFunc(func(media.Picture) {})); err != nil {
			t.Fatal(err)
		}
		return source.Summary().Flows[0], bytes.Equal(got.Bytes(), stream)
	}
	if flow, whole := run(Config{}); whole || flow.Lost == 0 {
		t.Errorf("unprotected: %+v", flow)
	}
	if flow, whole := run(Config{FEC: &fec.Matrix{L: 5, D: 5}}); !whole || flow.Repaired == 0 {
		t.Errorf("with FEC: %+v", flow)
	}
	if flow, whole := run(Config{Legs: 2}); !whole || flow.Legs[0].Covered == 0 || flow.Legs[1].Covered == 0 {
		t.Errorf("with two legs: %+v", flow)
	}
	err = ingest.New(Packetise(strings.NewReader("text")), ingest.Options{}).Run(t.Context(), nil)
	if !errors.Is(err, media.ErrNoPicture) || !strings.Contains(err.Error(), "not a transport stream") {
		t.Errorf("got %v", err)
	}
}

func TestBadConfigurations(t *testing.T) {
	for want, c := range map[string]Config{
		"needs --loss": {Burst: 5}, "--jitter": {Jitter: -1}, "--skew": {Skew: time.Minute}, "--legs is": {Legs: 3},
		"add --legs 2": {Down: Outages{{Leg: 2}}}, "at most 6000": {FEC: &fec.Matrix{L: 100, D: 100}},
	} {
		if _, err := c.Connect(oneFlow(), nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestSpellings(t *testing.T) {
	for text, want := range map[string]Share{"1%": 0.01, "0.5 %": 0.005, "0.25": 0.25, "100%": 1, "0": 0, "1": -1, "101%": -1, "-1%": -1, "NaN": -1, "": -1} {
		if got := Share(-1); (got.UnmarshalText([]byte(text)) == nil) != (want >= 0) || got != want {
			t.Errorf("%q gives %v", text, got)
		}
	}
	for text, want := range map[string]Outages{
		"2": {{Leg: 2}}, "1@2s": {{1, 2 * time.Second, 0}}, "1:.5-1500ms, 2@-1": {{1, 500 * ms, 1500 * ms}, {2, 0, time.Second}},
		"3@1s": nil, "1@2s-1s": nil, "1@soon": nil,
	} {
		var got Outages
		if err := got.UnmarshalText([]byte(text)); (err == nil) != (want != nil) || !reflect.DeepEqual(got, want) {
			t.Errorf("%q gives %v, %v", text, got, err)
		}
	}
}
