package main

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"
	"time"

	"example.com/aspectd/internal/media"
)

const (
	payloadSize = 1316
	// payloadTime is the spacing of payloads at 20 Mbit/s.
	payloadTime = payloadSize * 8 * time.Second / 20_000_000
	// A listener has startTime to open its socket, and is measured from warmUp into the stream.
	startTime, warmUp = time.Second, 2 * time.Second
)

// load is what a process takes in a second.
type load struct {
	cpu     time.Duration
	wakeUps float64
}

func (l load) String() string {
	return fmt.Sprintf("%5.2f %% of a core, %4.0f wake-ups/s", 100*l.cpu.Seconds(), l.wakeUps)
}

// liveStream returns ten seconds of a broadcast at 20 Mbit/s.
func (b *bench) liveStream() ([]byte, error) {
	err := b.prepare("ffmpeg -y -v error -f lavfi -i testsrc2=d=10:r=25:s=1280x720,noise=alls=20:allf=t -c:v libx264 -preset ultrafast " +
		"-b:v 18M -maxrate 18M -bufsize 6M -g 25 -muxrate 20M live.ts")
	if err != nil {
		return nil, err
	}
	return os.ReadFile(b.path("live.ts"))
}

// listen runs the daemon at the job that a box does all day, beside GStreamer.
func (b *bench) listen() error {
	stream, err := b.liveStream()
	if err != nil {
		return err
	}
	for _, c := range []struct {
		name, depayloader string
	}{{"UDP", ""}, {"RTP", "caps=application/x-rtp,media=video,clock-rate=90000,encoding-name=MP2T ! rtpmp2tdepay"}} {
		heading("listen: 20 Mbit/s of H.264 in " + c.name + ", 1316 bytes a datagram, evenly paced")
		if err := b.raceListeners(datagramsOf(stream, c.name == "RTP"), c.depayloader); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) raceListeners(datagrams [][]byte, depayloader string) error {
	to, err := freeAddress()
	if err != nil {
		return err
	}
	var received int64
	ours, err := b.loadOf(fmt.Sprintf("aspectd --board sim --socket listen.sock --state-dir . --input udp://%v", to), to, datagrams, func() (err error) {
		received, err = b.daemonReceived()
		return err
	})
	if err != nil {
		return err
	}
	theirs, err := b.loadOf(fmt.Sprintf("gst-launch-1.0 -q udpsrc address=%v port=%d %s ! tsdemux ! h264parse ! fakesink", to.Addr(), to.Port(), depayloader),
		to, datagrams, func() error { return nil })
	if err != nil {
		return err
	}
	ratio, lost := float64(theirs.cpu)/float64(ours.cpu), int64(len(datagrams))-received
	row("aspectd", fmt.Sprintf("%v, %d of %d lost", ours, lost, len(datagrams))+against("300, and none", ours.wakeUps <= 300 && lost == 0))
	row("GStreamer", fmt.Sprintf("%v, %.1f×", theirs, ratio)+against("5×", ratio >= 5))
	return nil
}

func datagramsOf(stream []byte, rtp bool) (all [][]byte) {
	for payload := range slices.Chunk(stream, payloadSize) {
		var header []byte
		if n := len(all); rtp {
			header = binary.BigEndian.AppendUint16([]byte{0x80, 33}, uint16(n))
			header = append(binary.BigEndian.AppendUint32(header, uint32(time.Duration(n)*payloadTime*90_000/time.Second)), 0, 0, 0, 1)
		}
		all = append(all, append(header, payload...))
	}
	return all
}

// loadOf runs a listener while the datagrams are sent to it, and calls last before it ends it.
func (b *bench) loadOf(line string, to netip.AddrPort, datagrams [][]byte, last func() error) (l load, err error) {
	var stderr bytes.Buffer
	cmd := b.command(line)
	cmd.Stderr = &stderr
	if err := cmd.Start(); err != nil {
		return l, err
	}
	defer func() {
		if _ = errors.Join(cmd.Process.Kill(), cmd.Wait()); err != nil {
			err = fmt.Errorf("%s: %w\n%s", line, err, &stderr)
		}
	}()
	conn, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(to))
	if err != nil {
		return l, err
	}
	defer conn.Close()
	time.Sleep(startTime)

	first, began := int(warmUp/payloadTime), time.Now()
	var before load
	for i, data := range datagrams {
		if i == first {
			before = loadSoFar(cmd.Process.Pid)
		}
		// The runtime's timers are too coarse to space these evenly.
		pause := syscall.NsecToTimespec(int64(time.Until(began.Add(time.Duration(i) * payloadTime))))
		_ = syscall.Nanosleep(&pause, nil) // fails if the time has passed
		if _, err := conn.Write(data); err != nil {
			return l, err
		}
	}
	after, seconds := loadSoFar(cmd.Process.Pid), (time.Since(began) - warmUp).Seconds()
	if after.cpu <= before.cpu {
		return l, errors.New("/proc gives no CPU time for it")
	}
	time.Sleep(startTime / 4)
	return load{time.Duration(float64(after.cpu-before.cpu) / seconds), (after.wakeUps - before.wakeUps) / seconds}, last()
}

// loadSoFar sums, over a process's threads, the time that each has run and how often it was put on a core.
func loadSoFar(pid int) (sum load) {
	paths, _ := filepath.Glob("/proc/" + strconv.Itoa(pid) + "/task/*/schedstat")
	for _, path := range paths {
		var ran, waited, turns int64
		text, _ := os.ReadFile(path)
		if _, err := fmt.Sscan(string(text), &ran, &waited, &turns); err == nil {
			sum.cpu, sum.wakeUps = sum.cpu+time.Duration(ran), sum.wakeUps+float64(turns)
		}
	}
	return sum
}

func (b *bench) daemonReceived() (int64, error) {
	out, err := b.command("aspectctl status --json --socket listen.sock").Output()
	var status struct{ Counters media.Summary }
	if err = errors.Join(err, json.Unmarshal(out, &status)); err != nil || len(status.Counters.Flows) == 0 {
		return 0, errors.Join(err, fmt.Errorf("the daemon's status has no flow: %s", out))
	}
	return status.Counters.Flows[0].Legs[0].Received, nil
}
