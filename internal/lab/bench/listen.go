package main

import (
	"bytes"
	"cmp"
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

	"golang.org/x/sys/unix"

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

// raceListeners has the listeners take turns, since the machine's speed drifts.
func (b *bench) raceListeners(datagrams [][]byte, depayloader string) error {
	const turns = 3
	to, err := freeAddress()
	if err != nil {
		return err
	}
	large := b.daemonListener("sim", to, len(datagrams))
	small := large
	small.first = func(pid int) error { return shrinkBuffer(pid, to) }
	gstreamer := listener{to: to, line: fmt.Sprintf(
		"gst-launch-1.0 -q udpsrc address=%v port=%d %s ! tsdemux ! h264parse ! fakesink", to.Addr(), to.Port(), depayloader)}
	loads, err := b.medianLoads(turns, datagrams, large, gstreamer, small)
	if err != nil {
		return err
	}
	theirs := loads[1]
	report := func(label string, ours load) {
		ratio := float64(theirs.cpu) / float64(ours.cpu)
		row(label, fmt.Sprintf("%v, %.1f×", ours, ratio)+against("5× and 300", ratio >= 5 && ours.wakeUps <= 300))
	}
	row("GStreamer", theirs.String())
	report("aspectd", loads[0])
	report("aspectd, 208 KiB buffer", loads[2])
	return nil
}

// listener is a program that receives the stream.
type listener struct {
	line string
	to   netip.AddrPort
	// first and last, unless they are nil, are called before the stream and after it.
	first func(pid int) error
	last  func() error
}

// daemonListener fails if the daemon loses a datagram, which would flatter it.
func (b *bench) daemonListener(board string, to netip.AddrPort, sent int) listener {
	return listener{
		line: fmt.Sprintf("aspectd --board %s --socket listen.sock --state-dir . --input udp://%v", board, to),
		to:   to,
		last: func() error {
			received, err := b.daemonReceived()
			if err == nil && received != int64(sent) {
				return fmt.Errorf("%d of %d datagrams were received", received, sent)
			}
			return err
		},
	}
}

// shrinkBuffer gives a process's socket the buffer that it would get under the usual net.core.rmem_max.
func shrinkBuffer(pid int, address netip.AddrPort) error {
	const usualLimit, mostDescriptors = 212_992, 64
	process, err := unix.PidfdOpen(pid, 0)
	if err != nil {
		return err
	}
	defer unix.Close(process)
	for theirs := range mostDescriptors {
		fd, err := unix.PidfdGetfd(process, theirs, 0)
		if err != nil {
			continue
		}
		defer unix.Close(fd)
		name, _ := unix.Getsockname(fd)
		if bound, ok := name.(*unix.SockaddrInet4); ok && bound.Port == int(address.Port()) {
			return unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF, usualLimit)
		}
	}
	return errors.New("its socket cannot be reached")
}

// medianLoads runs the listeners in turn, and returns the median load of each.
func (b *bench) medianLoads(turns int, datagrams [][]byte, listeners ...listener) ([]load, error) {
	runs := make([][]load, len(listeners))
	for range turns {
		for i, program := range listeners {
			l, err := b.loadOf(program, datagrams)
			if err != nil {
				return nil, err
			}
			runs[i] = append(runs[i], l)
		}
	}
	var medians []load
	for _, loads := range runs {
		slices.SortFunc(loads, func(a, b load) int { return cmp.Compare(a.cpu, b.cpu) })
		medians = append(medians, loads[turns/2])
	}
	return medians, nil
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

// loadOf runs a listener while the datagrams are sent to it.
func (b *bench) loadOf(program listener, datagrams [][]byte) (l load, err error) {
	var stderr bytes.Buffer
	cmd := b.command(program.line)
	cmd.Stderr = &stderr
	if err := cmd.Start(); err != nil {
		return l, err
	}
	defer func() {
		_ = errors.Join(cmd.Process.Kill(), cmd.Wait())
		if err != nil {
			err = fmt.Errorf("%s: %w\n%s", program.line, err, &stderr)
		}
	}()
	conn, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(program.to))
	if err != nil {
		return l, err
	}
	defer conn.Close()
	time.Sleep(startTime)
	if program.first != nil {
		if err := program.first(cmd.Process.Pid); err != nil {
			return l, err
		}
	}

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
	l = load{time.Duration(float64(after.cpu-before.cpu) / seconds), (after.wakeUps - before.wakeUps) / seconds}
	if program.last == nil {
		return l, nil
	}
	time.Sleep(startTime / 2)
	return l, program.last()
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
	err = errors.Join(err, json.Unmarshal(out, &status))
	if err != nil || len(status.Counters.Flows) == 0 {
		return 0, errors.Join(err, fmt.Errorf("the daemon's status has no flow: %s", out))
	}
	return status.Counters.Flows[0].Legs[0].Received, nil
}
