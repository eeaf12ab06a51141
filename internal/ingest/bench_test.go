package ingest_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"syscall"
	"testing"
	"time"

	"example.com/aspectd/internal/capture"
	"example.com/aspectd/internal/datagram"
	"example.com/aspectd/internal/fec"
	"example.com/aspectd/internal/frame"
	"example.com/aspectd/internal/gen"
	"example.com/aspectd/internal/ingest"
	"example.com/aspectd/internal/ipgen"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/sender"
	"example.com/aspectd/internal/udp"
)

// lineRate is the packets a second of 1080p59.94 in ST 2022-6.
const lineRate = 269_804

var noPictures = media.PictureFunc(func(media.Picture) {})

// cpuTime is what the process has used, in every thread and in the kernel.
func cpuTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage)
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

func withLoss(r datagram.Recording, share float64) datagram.Recording {
	random := rand.New(rand.NewPCG(1, 1))
	return slices.DeleteFunc(r, func(datagram.Datagram) bool { return random.Float64() < share })
}

// race reads in.pcap by turns with a peer's command, and reports the CPU time of each.
func race(b *testing.B, folder, peer string, options ingest.Options) (summary media.Summary) {
	var ours, theirs time.Duration
	for b.Loop() {
		began := cpuTime()
		file := must(os.Open(filepath.Join(folder, "in.pcap")))(b)
		source := ingest.New(capture.Feed(file), options)
		if err := source.Run(b.Context(), noPictures); err != nil {
			b.Fatal(err)
		}
		file.Close()
		ours, summary = ours+cpuTime()-began, source.Summary()
		state := run(b, folder, peer)
		theirs += state.UserTime() + state.SystemTime()
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(ours.Seconds()*1000/float64(b.N), "our-cpu-ms")
	b.ReportMetric(theirs.Seconds()*1000/float64(b.N), "peer-cpu-ms")
	b.ReportMetric(float64(theirs)/float64(ours), "times-less-cpu")
	return summary
}

// Our side also finds the pictures in the stream, which GStreamer's does not.
func BenchmarkRepairBesideGStreamer(b *testing.B) {
	folder := b.TempDir()
	stream := gen.Stream{Sequence: threeSteps(sd.W, sd.H, 250), Pictures: gen.Grey, BitRate: 20_000_000}
	recording, _ := record(b, ipgen.Config{Stream: stream, FEC: fec.Matrix{L: 10, D: 10}})
	writeCapture(b, folder, withLoss(recording, 0.01).Play)
	flow := race(b, folder, gstreamerRepairs+"fakesink", ingest.Options{}).Flows[0]
	b.ReportMetric(float64(flow.Repaired), "our-repairs")
	b.ReportMetric(float64(len(gstreamerRepaired(b, folder)))-float64(flow.Legs[0].Received), "peer-repairs")
}

func BenchmarkUnpackBesideGStreamer(b *testing.B) {
	folder, frames := b.TempDir(), 0
	t := must(ipgen.New(ipgen.Config{Form: ipgen.Essences, Stream: gen.Stream{Sequence: threeSteps(1920, 1080, 33), Rate: frame.Whole(50)}}))(b)
	writeCapture(b, folder, t.Feed)
	race(b, folder, fmt.Sprintf(gstreamerUnpacks, 1920, 1080)+"fakesink", ingest.Options{SDP: t.SDP, Frames: func(frame.Received) { frames++ }})
	if frames != 99*b.N {
		b.Fatalf("%d frames", frames)
	}
}

// threeG returns a second of 1080p59.94 with AFD, and FEC in the largest matrix.
func threeG(b *testing.B, legs []sender.Leg) (recording datagram.Recording, options ingest.Options, packets float64) {
	const frames = 60
	recording, options.SDP = record(b, ipgen.Config{
		Form: ipgen.SDI, Legs: legs, FEC: fec.Matrix{L: 100, D: 60},
		Stream: gen.Stream{Sequence: threeSteps(1920, 1080, frames/3), Rate: frame.Fractional(60)},
	})
	return recording, options, frames * 4497
}

func BenchmarkThreeGFromMemory(b *testing.B) {
	recording, options, packets := threeG(b, nil)
	for _, loss := range []float64{0, 0.001} {
		b.Run(fmt.Sprint("loss=", loss), func(b *testing.B) {
			lossy, began := withLoss(slices.Clone(recording), loss), cpuTime()
			for b.Loop() {
				source, withAFD := ingest.New(lossy.Play, options), 0
				err := source.Run(b.Context(), media.PictureFunc(func(p media.Picture) {
					if p.Format.AFD == 9 {
						withAFD++
					}
				}))
				if flow := source.Summary().Flows[0]; err != nil || withAFD != 20 || (flow.Repaired > 0) != (loss > 0) {
					b.Fatalf("%v, %d pictures with AFD 9, %+v", err, withAFD, flow)
				}
			}
			rate := packets * float64(b.N) / (cpuTime() - began).Seconds()
			b.ReportMetric(rate, "packets/cpu-s")
			b.ReportMetric(rate/lineRate, "times-line-rate")
		})
	}
}

// The sender runs in this process, and may be the slower of the two.
func BenchmarkThreeGOverLoopback(b *testing.B) {
	to := loopback(freePorts(b))
	url := fmt.Sprintf("rtp://%v?fec=on", to)
	recording, _, packets := threeG(b, []sender.Leg{{To: to}})
	held := 0.0
	for b.Loop() {
		for _, speed := range []float64{0.5, 0.75, 1, 1.25, 1.5, 2} {
			paced := changed(recording, func(d *datagram.Datagram) { d.Time = time.Duration(float64(d.Time) / speed) })
			took, received := overLoopback(b, url, paced)
			b.Logf("asked for %v times line rate: sent %.0f packets/s, lost %.0f", speed, packets/took.Seconds(), packets-float64(received))
			if received == int64(packets) {
				held = max(held, packets/took.Seconds())
			}
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(held, "packets/s-without-loss")
	b.ReportMetric(held/lineRate, "times-line-rate")
}

func overLoopback(b *testing.B, url string, recording datagram.Recording) (took time.Duration, received int64) {
	source := must(ingest.Listen(url, ingest.Options{}))(b)
	defer source.Close()
	runtime.GC() // and so not while sending
	ctx, cancel := context.WithCancel(b.Context())
	defer cancel()
	go func() { _ = source.Run(ctx, noPictures) }()
	socket := must(udp.NewSender(ctx, must(udp.ParseURL(url))(b)))(b)
	began := time.Now()
	if err := errors.Join(recording.Play(ctx, socket), socket.Close()); err != nil {
		b.Fatal(err)
	}
	took = time.Since(began)
	time.Sleep(200 * time.Millisecond)
	return took, source.Summary().Flows[0].Legs[0].Received
}
