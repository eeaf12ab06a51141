package udp

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"example.com/aspectd/internal/ip/datagram"
)

func init() {
	lookup = func(_ context.Context, _, host string) ([]netip.Addr, error) {
		if host == "localhost" {
			return []netip.Addr{netip.IPv6Loopback(), netip.MustParseAddr("::ffff:127.0.0.1")}, nil
		}
		return nil, &net.DNSError{Err: "no such host", Name: host}
	}
}

// Each URL gives what describe writes, or an error.
var urls = map[string]string{
	"udp://233.252.0.1:5000":                    "udp 233.252.0.1:5000 [] fec=0 ttl=0",
	"RTP://@233.252.0.1:5000/":                  "rtp 233.252.0.1:5000 [] fec=0 ttl=0",
	"udp://@:1234?fec=0":                        "udp [::]:1234 [] fec=2 ttl=0",
	"udp://localhost:1234?fec=yes&ttl=4":        "udp 127.0.0.1:1234 [] fec=1 ttl=4",
	"udp://[ff02::1%25eth0]:1234":               "udp [ff02::1]:1234 eth0[] fec=0 ttl=0",
	"udp://[ff02::1%eth0]:1234":                 "udp [ff02::1]:1234 eth0[] fec=0 ttl=0",
	"rtp://192.0.2.1@233.252.0.1:5000?iface=e0": "rtp 233.252.0.1:5000 e0[192.0.2.1] fec=0 ttl=0",
	"rtp://233.252.0.1:5000?source=192.0.2.1,192.0.2.2&iface2=e1&leg2=[2001:db8::1]@[ff3e::1]:6000": "rtp 233.252.0.1:5000 [192.0.2.1 192.0.2.2] [ff3e::1]:6000 e1[2001:db8::1] fec=0 ttl=0",

	// As FFmpeg, VLC and playlists have them.
	"udp://:5000?fifo_size=1000000&amp;overrun_nonfatal=1&localaddr=0.0.0.0": `udp [::]:5000 [] fec=0 ttl=0 "fifo_size" "overrun_nonfatal"`,
	"rtp://233.252.0.1:5000?fec=prompeg=l=5:d=20&ttl=-1&block=192.0.2.9":     `rtp 233.252.0.1:5000 [] not[192.0.2.9] fec=0 ttl=0 "fec=prompeg=l=5:d=20" "ttl=-1"`,
	"udp://@":                               "udp [::]:1234 [] fec=0 ttl=0",
	"rtp://192.0.2.1:7@233.252.0.1":         "rtp 233.252.0.1:5004 [192.0.2.1] fec=0 ttl=0",
	"udp://@[ff3e::1] :network-caching=300": `udp [ff3e::1]:1234 [] fec=0 ttl=0 ":network-caching=300"`,
	"udp://0.0.0.0@:5000/live.ts#one|A=b":   `udp [::]:5000 [] fec=0 ttl=0 "|A=b" "#one" "/live.ts"`,

	"udp://233.252.0.1":                     "not an address and port",
	"udp://233.252.0.1:0":                   "not a port",
	"udp://233.252.0.300:5000":              "not an IP address",
	"udp://nowhere:5000":                    "no such host",
	"udp://:5000?fec=10x5":                  "use auto, on or off",
	"udp://:5000?iface2=e0":                 "need leg2",
	"udp://233.252.0.1:5000?source=[::1]":   "one is IPv4",
	"udp://233.252.0.1:5000?ttl=2000000000": "use 1 to 255",
}

func describe(u URL) string {
	text := map[bool]string{false: "udp", true: "rtp"}[u.RTP]
	for _, leg := range u.Legs {
		if text += fmt.Sprintf(" %v %s%v", leg.Address, leg.Interface, leg.Sources); leg.Excluded != nil {
			text += fmt.Sprint(" not", leg.Excluded)
		}
	}
	text += fmt.Sprintf(" fec=%d ttl=%d", u.FEC, u.TTL)
	for _, warning := range u.Warnings {
		text += " " + strings.Fields(warning)[0]
	}
	return text
}

func TestParseURL(t *testing.T) {
	for text, want := range urls {
		if u, err := ParseURL(text); err == nil && describe(u) != want || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %s and %v, want %s", text, describe(u), err, want)
		}
	}
	if u, err := ParseURL("udp://:5000?ifcae=e0"); err != nil || !strings.Contains(fmt.Sprint(u.Warnings), `did you mean "iface"`) {
		t.Errorf("a misspelt option: %v, %v", u.Warnings, err)
	}
}

func FuzzParseURL(f *testing.F) {
	for text := range urls {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if u, err := ParseURL(text); err == nil && (len(u.Legs) > 2 || u.Legs[len(u.Legs)-1].Address.Port() == 0 || u.FEC > FECOff) {
			t.Errorf("got %v", u)
		}
	})
}

// pair returns a receiver on two loopback ports that the system chose, and a sender to them.
func pair(t *testing.T) (*Receiver, *Sender, []netip.AddrPort) {
	t.Helper()
	host := netip.MustParseAddrPort("127.0.0.1:0")
	r, err := NewReceiver()
	if err := errors.Join(err, r.Listen(Endpoint{Address: host}), r.Listen(Endpoint{Address: host})); err != nil {
		t.Fatal(err)
	}
	var ports []netip.AddrPort
	for _, s := range r.sockets {
		name, _ := unix.Getsockname(s.fd)
		s.Address = netip.AddrPortFrom(host.Addr(), uint16(name.(*unix.SockaddrInet4).Port))
		ports = append(ports, s.Address)
	}
	s, err := NewSender(t.Context(), URL{Legs: []Endpoint{{Address: host}}})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = errors.Join(r.Close(), s.Close()) })
	return r, s, ports
}

var errEnough = errors.New("enough")

// take feeds n datagrams to use.
func take(t *testing.T, r *Receiver, n int, use func(*datagram.Datagram)) {
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
	defer cancel()
	err := r.Feed(ctx, datagram.WriterFunc(func(d *datagram.Datagram) error {
		if !d.IsTick() {
			use(d)
			n--
		}
		if n == 0 {
			return errEnough
		}
		return nil
	}))
	if !errors.Is(err, errEnough) {
		t.Fatalf("%d did not come: %v", n, err)
	}
}

func TestSenderKeepsTimeAndTheLongestDatagramComesWhole(t *testing.T) {
	const longest = 65_507 // in IPv4
	r, s, ports := pair(t)
	began := time.Now()
	err := datagram.Recording{
		{Time: time.Hour, To: ports[0], Data: make([]byte, longest)},
		{Time: time.Hour + 30*time.Millisecond, To: ports[0], Data: make([]byte, longest)},
	}.Play(t.Context(), s)
	if err := errors.Join(err, s.Flush()); err != nil || time.Since(began) < 30*time.Millisecond {
		t.Fatalf("%v, after %v", err, time.Since(began))
	}
	take(t, r, 2, func(d *datagram.Datagram) {
		if len(d.Data) != longest || d.To != ports[0] || d.From.Addr() != ports[0].Addr() {
			t.Errorf("got %d bytes, from %v to %v", len(d.Data), d.From, d.To)
		}
	})
}
