// Command send plays a transport stream file in a loop, at a fixed rate, to a
// UDP port on the loopback interface or into a DVB adapter. It can keep the
// daemon's console busy meanwhile. It runs in the guest.
package main

import (
	"flag"
	"io"
	"log"
	"net"
	"os"
	"time"

	"example.com/aspectd/internal/console"
)

const (
	datagramSize = 7 * 188
	// transferSize is about what a USB tuner hands over at a time.
	transferSize = 200 * 188
	// askEvery is the datagrams to each request for the status. The stream alone makes
	// so little garbage that the daemon's heap would not reach its full size in a test.
	askEvery = 10
)

func main() {
	port := flag.Int("port", 0, "the UDP port")
	dvr := flag.String("dvr", "", "the adapter's dvr device, in place of a port")
	ask := flag.Bool("ask", false, "keep asking the daemon for its status")
	rate := flag.Float64("rate", 20e6, "bits a second")
	length := flag.Duration("for", time.Minute, "how long to send for")
	flag.Parse()

	stream, err := os.ReadFile(flag.Arg(0))
	if err != nil {
		log.Fatal(err)
	}
	size := datagramSize
	if *dvr != "" {
		size = transferSize
	}
	datagrams := len(stream) / size
	if datagrams == 0 {
		log.Fatalf("%s is shorter than one datagram", flag.Arg(0))
	}
	conn, err := open(*dvr, *port)
	if err != nil {
		log.Fatal(err)
	}
	daemon := io.Discard
	if *ask {
		daemon = dialDaemon()
	}

	gap := time.Duration(8 * float64(size) / *rate * float64(time.Second))
	start := time.Now()
	for i := range int(*length / gap) {
		time.Sleep(time.Until(start.Add(time.Duration(i) * gap)))
		if _, err := conn.Write(stream[i%datagrams*size:][:size]); err != nil {
			log.Fatal(err)
		}
		if i%askEvery != 0 {
			continue
		}
		if _, err := io.WriteString(daemon, "status\n"); err != nil {
			log.Fatal(err)
		}
	}
}

func open(dvr string, port int) (io.Writer, error) {
	if dvr != "" {
		return os.OpenFile(dvr, os.O_WRONLY, 0)
	}
	return net.DialUDP("udp4", nil, &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1), Port: port})
}

// dialDaemon throws the answers away.
func dialDaemon() io.Writer {
	daemon, err := net.Dial("unix", console.SystemSocket)
	if err != nil {
		log.Fatal(err)
	}
	go func() { _, _ = io.Copy(io.Discard, daemon) }()
	return daemon
}
