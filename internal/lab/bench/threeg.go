package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"runtime"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/fec"
	"example.com/aspectd/internal/ip/ingest"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/lab/gen/ipgen"
	"example.com/aspectd/internal/lab/sender"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/scaler"
)

const (
	// lineRate is the media packets a second of 3G SDI. 1080p59.94 itself is 0.1 % less.
	lineRate      = 269_804
	threeGFrames  = 60
	threeGPackets = threeGFrames * 4497
)

// threeG receives a second of 1080p59.94 with AFD, under the largest FEC matrix.
func (b *bench) threeG() error {
	to, err := freeAddress()
	if err != nil {
		return err
	}
	sent, err := ipgen.New(ipgen.Config{
		Form: ipgen.SDI, Legs: []sender.Leg{{To: to}}, FEC: fec.Matrix{L: 100, D: 60},
		Stream: gen.Stream{Sequence: alternating(scaler.Size{W: 1920, H: 1080}, threeGFrames/2), Rate: frame.Fractional(60)},
	})
	if err != nil {
		return err
	}
	var recording datagram.Recording
	if err := sent.Feed(b.ctx, &recording); err != nil {
		return err
	}
	heading("3g: 1080p59.94 in ST 2022-6, with 100×60 ST 2022-5 FEC and AFD")
	for _, loss := range []float64{0, 0.001} {
		cpu, err := b.fromMemory(lossy(recording.Play, loss), ingest.Options{SDP: sent.SDP})
		if err != nil {
			return err
		}
		rate := threeGPackets / cpu.Seconds()
		row(fmt.Sprintf("from memory, %g %% loss", 100*loss), describeRate(rate)+against("4×", rate >= 4*lineRate))
	}
	held, limit, err := b.highestRate(to, recording)
	row("from loopback, without loss", describeRate(held)+"; "+limit)
	return err
}

func describeRate(rate float64) string {
	return fmt.Sprintf("%.0f packets/s, %.1f× line rate", rate, rate/lineRate)
}

func (b *bench) fromMemory(feed datagram.Feed, options ingest.Options) (time.Duration, error) {
	var times []time.Duration
	for range rounds {
		runtime.GC() // or every round beside so large a recording would pay for fresh pages
		began, found := ownCPU(), 0
		err := ingest.New(feed, options).Run(b.ctx, media.PictureFunc(func(p media.Picture) {
			if p.Format.AFD == afd.Centre4x3 {
				found++
			}
		}))
		if err != nil || found != threeGFrames/2 {
			return 0, errors.Join(err, fmt.Errorf("3g: AFD 9 was found on %d frames, not %d", found, threeGFrames/2))
		}
		times = append(times, ownCPU()-began)
	}
	return percentile(times, 50), nil
}

// highestRate sends ever faster, and says what stopped it. The sender shares this process.
func (b *bench) highestRate(to netip.AddrPort, recording datagram.Recording) (held float64, limit string, err error) {
	for speed := 0.25; ; speed += 0.25 {
		took, received, err := b.overLoopback(fmt.Sprintf("rtp://%v?fec=on", to), recording, speed)
		if err != nil {
			return held, "it failed", err
		}
		rate := threeGPackets / took.Seconds()
		if received < threeGPackets {
			return held, fmt.Sprintf("%d were lost at %.1f×", threeGPackets-received, rate/lineRate), nil
		}
		held = max(held, rate)
		if rate < 0.9*speed*lineRate {
			return held, "the sender can go no faster", nil
		}
	}
}

func (b *bench) overLoopback(url string, recording datagram.Recording, speed float64) (took time.Duration, received int64, err error) {
	ctx, cancel := context.WithCancel(b.ctx)
	defer cancel()
	source, err := ingest.Listen(url, ingest.Options{})
	if err != nil {
		return 0, 0, err
	}
	defer source.Close()
	go func() { _ = source.Run(ctx, noPictures) }() // a failure shows as loss
	out := &flood{speed: speed, began: time.Now(), sockets: map[netip.AddrPort]*net.UDPConn{}}
	err = errors.Join(recording.Play(ctx, out), out.Close())
	took = time.Since(out.began)
	time.Sleep(200 * time.Millisecond)
	for _, flow := range source.Summary().Flows {
		received += flow.Legs[0].Received
	}
	return took, received, err
}

// freeAddress returns a loopback port that was free a moment ago.
func freeAddress() (netip.AddrPort, error) {
	conn, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		return netip.AddrPort{}, err
	}
	defer conn.Close()
	return netip.ParseAddrPort(conn.LocalAddr().String())
}
