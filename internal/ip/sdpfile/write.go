package sdpfile

import (
	"bytes"
	"cmp"
	"fmt"
	"net/netip"
	"strings"

	"example.com/aspectd/internal/ip/fec"
	"example.com/aspectd/internal/text/plain"
)

// Marshal writes the description. A leg's FEC flows are declared as ST 2022-5. Those of
// ST 2022-1 cannot be declared, and a receiver finds them by their ports.
func (s *SessionDescription) Marshal() []byte {
	var head, body lines
	origin := netip.AddrFrom4([4]byte{127, 0, 0, 1})
	if len(s.Flows) > 0 && len(s.Flows[0].Legs[0].Sources) > 0 {
		origin = s.Flows[0].Legs[0].Sources[0]
	}
	head.add("v=0")
	head.add("o=- 0 0 IN %s %v", family(origin), origin)
	head.add("s=%s", cmp.Or(plain.Text(s.Name), "-"))
	head.add("t=0 0")
	for i, flow := range s.Flows {
		if len(flow.Legs) > 1 {
			head.add("a=group:DUP flow%d-leg1 flow%[1]d-leg2", i+1)
		}
		for j, leg := range flow.Legs {
			mid := fmt.Sprintf("flow%d-leg%d", i+1, j+1)
			body.section("video", leg.To, leg.Sources, flow.PayloadType, mid)
			body.describe(flow)
			members := []string{mid}
			for k, to := range leg.FEC {
				repairMID, payloadType := fmt.Sprintf("%s-fec%d", mid, k+1), fec.ST2022_5.PayloadType()
				members = append(members, repairMID)
				body.section("application", to, leg.Sources, payloadType, repairMID)
				body.add("a=rtpmap:%d %s/%d", payloadType, repair, flow.Encoding.ClockRate())
				body.add("a=fec-repair-flow: encoding-id=10")
			}
			if leg.FEC != nil {
				head.add("a=group:FEC-FR %s", strings.Join(members, " "))
			}
		}
	}
	return append(head.Bytes(), body.Bytes()...)
}

type lines struct{ bytes.Buffer }

func (l *lines) add(format string, values ...any) { fmt.Fprintf(l, format+"\r\n", values...) }

func (l *lines) section(kind string, to netip.AddrPort, sources []netip.Addr, payloadType uint8, mid string) {
	address, ttl := to.Addr(), ""
	if address.Is4() && address.IsMulticast() {
		ttl = "/64"
	}
	l.add("m=%s %d RTP/AVP %d", kind, to.Port(), payloadType)
	l.add("c=IN %s %v%s", family(address), address, ttl)
	for _, source := range sources {
		l.add("a=source-filter: incl IN %s %v %v", family(address), address, source)
	}
	l.add("a=mid:%s", mid)
}

func (l *lines) describe(flow FlowDescription) {
	l.add("a=rtpmap:%d %s/%d", flow.PayloadType, flow.Encoding, flow.Encoding.ClockRate())
	if flow.Parameters != "" {
		l.add("a=fmtp:%d %s", flow.PayloadType, plain.Text(flow.Parameters))
	}
	if flow.Encoding == Raw || flow.Encoding == Ancillary {
		l.add("a=mediaclk:direct=%d", flow.ClockOffset)
	}
}

func family(a netip.Addr) string {
	if a.Is4() {
		return "IP4"
	}
	return "IP6"
}
