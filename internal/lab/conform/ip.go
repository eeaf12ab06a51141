package conform

import (
	"cmp"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/ip/fec"
	"example.com/aspectd/internal/ip/ingest"
	"example.com/aspectd/internal/lab/conform/judge"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/lab/gen/ipgen"
	"example.com/aspectd/internal/lab/netsim"
	"example.com/aspectd/internal/lab/sender"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/scaler"
)

// ipForm is a way to carry a case over IP, and the network that it must cross.
type ipForm struct {
	name, via string
	form      ipgen.Form
	// size is 720×576 if zero.
	size scaler.Size
	rate frame.Rate
	scan frame.Scan
	wss  bool

	fec     fec.Matrix
	twoLegs bool
	network netsim.Config
}

const ms = time.Millisecond

// The networks are seeded, so every run loses the same packets.
var (
	lossy     = netsim.Config{Loss: 0.02, Reorder: 0.02, Duplicate: 0.01, Jitter: 5 * ms, Seed: 1}
	bursty    = netsim.Config{Loss: 0.002, Burst: 8, Jitter: ms, Seed: 1}
	matrix    = fec.Matrix{L: 5, D: 4}
	sdiMatrix = fec.Matrix{L: 16, D: 8}
)

// eachLegFails takes down leg 1 until a time, and leg 2 from then on.
func eachLegFails(from, swap, skew time.Duration) netsim.Config {
	return netsim.Config{Skew: skew, Down: netsim.Outages{{Leg: 1, From: from, Until: swap}, {Leg: 2, From: swap + from}}}
}

var ipForms = []ipForm{
	{
		name: "udp", via: "a transport stream in bare UDP, with jitter",
		form: ipgen.BareUDP, network: netsim.Config{Jitter: 20 * ms, Seed: 1},
	}, {
		name: "2022-2/fec", via: "ST 2022-2 with ST 2022-1 FEC, and random loss",
		form: ipgen.ConstantRate, fec: matrix, network: lossy,
	}, {
		name: "2022-3-mode1/fec", via: "ST 2022-3 mode 1 with FEC, and random loss",
		form: ipgen.FullDatagrams, fec: matrix, network: lossy,
	}, {
		name: "2022-3-mode2/fec", via: "ST 2022-3 mode 2 with FEC, and random loss",
		form: ipgen.FixedSpacing, fec: matrix, network: lossy,
	}, {
		name: "2022-2/two-legs", via: "ST 2022-2 on two ST 2022-7 legs, each down in turn",
		form: ipgen.ConstantRate, twoLegs: true, network: eachLegFails(100*ms, 600*ms, 30*ms),
	}, {
		name: "2022-6/625i/fec", via: "ST 2022-6 with ST 2016-3 AFD and ST 2022-5 FEC, and bursts of loss",
		form: ipgen.SDI, fec: sdiMatrix, network: bursty,
	}, {
		name: "2022-6/625i-wss/fec", via: "ST 2022-6 with line-23 WSS and ST 2022-5 FEC, and bursts of loss",
		form: ipgen.SDI, wss: true, fec: sdiMatrix, network: bursty,
	}, {
		name: "2022-6/720p/two-legs", via: "ST 2022-6 on two ST 2022-7 legs, each down in turn",
		form: ipgen.SDI, size: scaler.Size{W: 1280, H: 720}, rate: frame.Whole(50),
		twoLegs: true, network: eachLegFails(15*ms, 85*ms, -5*ms),
	}, {
		name: "2110/two-legs", via: "ST 2110-20 and -40 on two ST 2022-7 legs, each down in turn",
		form: ipgen.Essences, scan: frame.Interlaced, twoLegs: true, network: eachLegFails(30*ms, 170*ms, 5*ms),
	},
}

func ipTrials() (trials []trial) {
	for i := range ipForms {
		form := &ipForms[i]
		size := cmp.Or(form.size, wide(0).Size())
		t := change(form.name, resized(wide(afd.Centre16x9), size), resized(wide(afd.Centre4x3), size))
		if form.wss {
			t.Format, t.signal = narrow(afd.Centre14x9), gen.WSS
		}
		t.ip = form
		t.rate, t.Via = form.rate, form.via
		trials = append(trials, t)
	}
	return trials
}

// open sends stream across the modelled network to a real receiver, all in memory.
func (f *ipForm) open(stream gen.Stream) (media.Source, error) {
	stream.Pictures = gen.Grey
	config := ipgen.Config{Form: f.form, Stream: stream, FEC: f.fec, Scan: f.scan, PerDatagram: 1}
	if f.twoLegs {
		config.Legs = sender.ExampleLegs(2, ipgen.DefaultPort)
	}
	sent, err := ipgen.New(config)
	if err != nil {
		return nil, err
	}
	return ingest.New(sent.Feed, ingest.Options{SDP: sent.SDP, Network: f.network}), nil
}

// judgeRepair checks that packets went missing, and that all were made good.
func (f *ipForm) judgeRepair(flows []media.FlowCounts) judge.Finding {
	var repaired, covered, lost int64
	for _, flow := range flows {
		repaired += flow.Repaired
		lost += flow.Lost
		for _, leg := range flow.Legs {
			covered += leg.Covered
		}
	}
	switch {
	case lost > 0:
		return judge.Delivery.Fails("%d packets are lost for good", lost)
	case f.form == ipgen.BareUDP:
		return judge.Delivery.Passes("every frame is shown")
	case repaired+covered == 0:
		return judge.Delivery.Fails("the receiver counts no repair, though the network drops packets")
	case f.twoLegs:
		return judge.Delivery.Passes("every frame is shown, and the other leg brings all %d missing packets", covered)
	}
	return judge.Delivery.Passes("every frame is shown, and FEC rebuilds all %d missing packets", repaired)
}
