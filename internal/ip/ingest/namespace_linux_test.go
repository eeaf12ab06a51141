package ingest_test

import (
	"errors"
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/ingest"
	"example.com/aspectd/internal/ip/sdpfile"
	"example.com/aspectd/internal/lab/gen/ipgen"
	"example.com/aspectd/internal/lab/sender"
	"example.com/aspectd/internal/test/testenv"
)

// outerNamespace names, in a test's child, the network namespace of its parent.
const outerNamespace = "ASPECTD_TEST_OUTER_NAMESPACE"

// Two links, red and blue, whose far ends lead nowhere. What is sent to a group
// on one comes back to that link's own listeners.
const network = `link set lo up
link add name red type veth peer name red-end
link add name blue type veth peer name blue-end
link set red-end up
link set blue-end up
link set red up
link set blue up
address add 192.0.2.1/24 dev red
address add 198.51.100.1/24 dev blue
address add 2001:db8:1::1/64 dev red nodad
address add 2001:db8:2::1/64 dev blue nodad
route add 224.0.0.0/4 dev red
`

// isolated runs the calling test again in a network namespace of its own, and
// reports whether this is that run. No multicast test may go on without it.
func isolated(t *testing.T) bool {
	ip := testenv.Tool(t, "ip")
	here := testenv.Must(os.Readlink("/proc/self/ns/net"))(t)
	if outer := os.Getenv(outerNamespace); strings.HasPrefix(outer, "net:") && outer != here {
		setup := exec.Command(ip, "-batch", "-")
		setup.Stdin = strings.NewReader(network)
		if out, err := setup.CombinedOutput(); err != nil {
			testenv.Missing(t, fmt.Sprintf("veth links: %v: %s", err, out))
		}
		return true
	}
	child := exec.Command(os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), outerNamespace+"="+here)
	child.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:  syscall.CLONE_NEWUSER | syscall.CLONE_NEWNET,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
	}
	out, err := child.CombinedOutput()
	if _, ran := errors.AsType[*exec.ExitError](err); err != nil && !ran {
		testenv.Missing(t, "a network namespace: "+err.Error())
	} else if strings.Contains(string(out), "--- SKIP") {
		t.Skipf("%s", out)
	} else if err != nil || !strings.Contains(string(out), "--- PASS: "+t.Name()) {
		t.Fatalf("%v:\n%s", err, out)
	}
	return false
}

// marked returns a few datagrams of a stream that bears a name, and that stream.
func marked(t *testing.T, name, to string) (datagram.Recording, []byte) {
	c := configFor(ipgen.BareUDP)
	c.Stream.Name = name
	recording := recordTo(t, c, netip.MustParseAddrPort(to))[:10]
	return recording, testenv.Must(c.Stream.Bytes())(t)[:10*7*188]
}

func TestGroupsOnOnePortStayApart(t *testing.T) {
	if !isolated(t) {
		return
	}
	// Each is sent as its name says, and must get only its own stream.
	cases := []struct{ listen, to, via string }{
		{"udp://@233.252.0.1:5000", "233.252.0.1:5000", ""},
		{"udp://233.252.0.2:5000?iface=red", "233.252.0.2:5000", "red"},
		{"udp://233.252.0.2:5000?iface=198.51.100.1", "233.252.0.2:5000", "blue"},
		{"udp://[ff3e::1]:5000?iface=red", "[ff3e::1]:5000", "red"},
		{"udp://[ff3e::2]:5000?iface=red&source=2001:db8:1::1", "[ff3e::2]:5000", "red"},
		{"udp://[ff02::db8%red]:5000", "[ff02::db8]:5000", "red"},
		{"udp://192.0.2.1@233.252.0.3:5000", "233.252.0.3:5000", "red"},
		{"udp://[::1]:6000", "[::1]:6000", ""},
		{"udp://:7000", "127.0.0.1:7000", ""},
		{"udp://@:8000", "[::1]:8000", ""},
	}
	var listeners []*running
	for _, c := range cases {
		listeners = append(listeners, listen(t, c.listen))
	}
	unwanted := []*running{
		listen(t, "udp://233.252.0.3:5000?source=192.0.2.99"),
		listen(t, "udp://[ff3e::2]:5000?iface=red&source=2001:db8:1::99"),
		listen(t, "udp://127.0.0.1:9000?source=127.0.0.99"),
	}
	stray, _ := marked(t, "stray", "127.0.0.1:9000")
	send(t, "udp://127.0.0.1:9000", stray)
	var streams [][]byte
	for i, c := range cases {
		recording, stream := marked(t, fmt.Sprint("stream ", i), c.to)
		send(t, "udp://"+c.to+"?ttl=1&iface="+c.via, recording)
		streams = append(streams, stream)
	}
	for i, r := range listeners {
		t.Log(cases[i].listen)
		r.awaitStream(t, streams[i])
	}
	for _, r := range unwanted {
		r.stop()
		r.wantError(t, "nothing came")
	}
}

func TestListenErrors(t *testing.T) {
	if !isolated(t) {
		return
	}
	listen(t, "udp://127.0.0.1:5002?fec=off")
	listen(t, "udp://127.0.0.1:5000").stop() // FEC is done without
	for url, want := range map[string]string{
		"udp://203.0.113.1:5000":           "neither a multicast group nor an address of this machine",
		"udp://233.252.0.1:5000?iface=rad": `did you mean "red"`,
		"udp://[ff02::db8]:5000":           "needs an interface",
		"udp://127.0.0.1:5000?fec=on":      "for FEC: cannot listen on 127.0.0.1:5002",
	} {
		if _, err := ingest.Listen(url, ingest.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", url, err, want)
		}
	}
}

func TestEveryRealSDPOpens(t *testing.T) {
	folder := testenv.Shared(t, "captures")
	if !isolated(t) {
		return
	}
	paths := append(testenv.Must(filepath.Glob(filepath.Join(folder, "sdp", "*.sdp")))(t), filepath.Join(folder, "sdp.sample"))
	for _, path := range paths {
		r := start(t, ingest.Options{SDP: testenv.Must(sdpfile.Load(path))(t)}, ingest.ListenSDP)
		r.stop()
		r.wantError(t, "nothing came to 2")
	}
	if len(paths) < 16 {
		t.Errorf("only %d files", len(paths))
	}
}

func TestSDPLegsOnTwoNetworks(t *testing.T) {
	if !isolated(t) {
		return
	}
	c := configFor(ipgen.ConstantRate)
	c.Legs = sender.ExampleLegs(2, 5000) // from the two links' own addresses
	recording, sdp := record(t, c)
	alternate := slices.DeleteFunc(recording, func(d datagram.Datagram) bool { return d.Data[3]&8 == 0 == (d.To == c.Legs[0].To) })
	r := start(t, ingest.Options{SDP: testenv.Must(sdpfile.Parse(sdp.Marshal()))(t), Interfaces: []string{"red", "blue"}}, ingest.ListenSDP)
	// The first goes alone, as the sender batches each leg by itself.
	url := "rtp://233.252.0.1:5000?iface=red&leg2=233.252.0.2:5000&iface2=blue"
	send(t, url, alternate[:1], r)
	send(t, url, alternate[1:], r)
	r.awaitStream(t, testenv.Must(c.Stream.Bytes())(t))
}

func TestOneGroupOnTwoInterfaces(t *testing.T) {
	if !isolated(t) {
		return
	}
	for _, group := range []string{"233.252.0.1:5000", "[ff3e::1]:5000"} {
		stream := shortStream(t, "")
		recording := changed(sent(pieces(stream, 1316), 33), func(d *datagram.Datagram) { d.To = netip.MustParseAddrPort(group) })
		r := listen(t, "rtp://"+group+"?iface=red&iface2=blue&leg2="+group)
		send(t, "rtp://"+group+"?iface=red", recording[:20], r)
		send(t, "rtp://"+group+"?iface=blue", recording[15:], r)
		r.awaitStream(t, stream)
		if legs := r.summary.Flows[0].Legs; legs[0].Received != 20 || legs[1].Received != int64(len(recording)-15) || legs[0].Duplicates != 0 {
			t.Errorf("%s: got %+v", group, legs)
		}
	}
}

func TestOneInterfaceServesBothLegsOfAURL(t *testing.T) {
	if !isolated(t) {
		return
	}
	const second = "233.252.0.2:5000"
	r := start(t, ingest.Options{Interfaces: []string{"blue"}}, func(o ingest.Options) (*ingest.Source, error) {
		return ingest.Listen("udp://233.252.0.1:5000?leg2="+second, o)
	})
	recording, stream := marked(t, "second leg", second)
	send(t, "udp://"+second+"?iface=blue", recording) // the routing table would choose red
	r.awaitStream(t, stream)
}

func TestGroupsAreJoinedAgainWhenAnInterfaceReturns(t *testing.T) {
	if !isolated(t) {
		return
	}
	cases := []struct{ listen, to string }{
		{"udp://233.252.0.1:5000", "233.252.0.1:5000"}, // by its route
		{"udp://233.252.0.2:5000?iface=red", "233.252.0.2:5000"},
		{"udp://192.0.2.1@233.252.0.3:5000?iface=192.0.2.1", "233.252.0.3:5000"},
		{"udp://[ff3e::1]:5000?iface=red", "[ff3e::1]:5000"},
		{"udp://233.252.0.4:5000?iface=blue&leg2=233.252.0.5:5000&iface2=red", "233.252.0.5:5000"},
	}
	var listeners []*running
	for _, c := range cases {
		listeners = append(listeners, listen(t, c.listen))
	}
	ip := func(commands string) {
		cmd := exec.Command("ip", "-batch", "-")
		cmd.Stdin = strings.NewReader(commands)
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}
	}
	var red strings.Builder
	for line := range strings.Lines(network) {
		if strings.Contains(line, "red") {
			red.WriteString(line)
		}
	}
	// It is away for no time, and then for long enough that joining fails.
	for round, away := range []time.Duration{0, 1200 * time.Millisecond} {
		ip("link delete red\n")
		time.Sleep(away)
		ip(red.String())
		for i, c := range cases {
			recording, _ := marked(t, fmt.Sprint("round ", round), c.to)
			r, before := listeners[i], 0
			r.with(func() { before = r.stream.Len() })
			for deadline, size := time.Now().Add(20*time.Second), before; size == before; time.Sleep(50 * time.Millisecond) {
				if time.Now().After(deadline) {
					t.Fatalf("%s is silent after %v away", c.listen, away)
				}
				send(t, "udp://"+c.to+"?ttl=1&iface=red", recording)
				r.with(func() { size = r.stream.Len() })
			}
		}
	}
}
