package ingest

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"example.com/aspectd/internal/ip/sdpfile"
	"example.com/aspectd/internal/text/plain"
)

// FlowChoice is the value of the flag --flow. It names one flow, or a video flow and its
// ST 2110-40 flow with a comma between. The zero value names none.
type FlowChoice struct{ patterns []pattern }

// pattern names one flow. A flow matches if it agrees with each field that is set.
type pattern struct {
	text            string
	number          int
	source, address netip.Addr
	port            uint16
}

func (c FlowChoice) String() string {
	var texts []string
	for _, p := range c.patterns {
		texts = append(texts, p.text)
	}
	return strings.Join(texts, ",")
}

// UnmarshalText reads each flow's number in the list, its port, its address, or
// [source@]address:port.
func (c *FlowChoice) UnmarshalText(text []byte) error {
	c.patterns = nil
	for field := range strings.FieldsFuncSeq(string(text), func(r rune) bool { return r == ',' || r == ' ' }) {
		p, ok := parsePattern(field)
		if !ok {
			return fmt.Errorf("%q is not a flow: use its number in the list, its port, its address, or both as in 239.1.1.1:5000", field)
		}
		c.patterns = append(c.patterns, p)
	}
	if len(c.patterns) > 2 {
		return errors.New("name one flow, or a video flow and its ST 2110-40 flow")
	}
	return nil
}

func parsePattern(text string) (p pattern, ok bool) {
	p.text = text
	if _, rest, found := strings.Cut(text, "://"); found {
		text = rest
	}
	if source, rest, found := strings.Cut(text, "@"); found {
		var err error
		p.source, err = netip.ParseAddr(source)
		if err != nil && source != "" {
			return p, false
		}
		text = rest
	}
	if n, err := strconv.ParseUint(strings.TrimPrefix(text, ":"), 10, 16); err == nil {
		if n <= maxFlows && text[0] != ':' {
			p.number = int(n)
		} else {
			p.port = uint16(n)
		}
		return p, n != 0
	}
	if both, err := netip.ParseAddrPort(text); err == nil {
		p.address, p.port = both.Addr(), both.Port()
		return p, true
	}
	var err error
	p.address, err = netip.ParseAddr(strings.Trim(text, "[]"))
	return p, err == nil
}

func (p *pattern) matchesLeg(leg sdpfile.LegDescription) bool {
	if p.number != 0 {
		return false
	}
	address := !p.address.IsValid() || p.address == leg.To.Addr()
	port := p.port == 0 || p.port == leg.To.Port()
	source := !p.source.IsValid() || admits(&leg, p.source)
	return address && port && source
}

// flowList holds the flows that a capture or an SDP has to choose from.
type flowList struct {
	// list has the flows that can be received. The user sees them numbered from 1.
	list   []ChosenFlow
	origin string // where they were found, as in "the capture"
	// others describes the flows that cannot be received.
	others []string
}

// listDescribed lists the flows of an SDP.
func listDescribed(session *sdpfile.SessionDescription) *flowList {
	o := &flowList{origin: "the SDP"}
	for _, flow := range session.Flows {
		if contentOf(flow.Encoding).receivable() {
			flow.Legs = slices.Clone(flow.Legs)
			o.list = append(o.list, ChosenFlow{FlowDescription: flow})
		} else {
			o.others = append(o.others, fmt.Sprintf("%s to %v", plain.Text(string(flow.Encoding)), flow.Legs[0].To))
		}
	}
	return o
}

func (o *flowList) String() string {
	const mostOthers = 8
	var b strings.Builder
	for i, f := range o.list {
		fmt.Fprintf(&b, "\n  %d  %v to ", i+1, f.content())
		for j, leg := range f.Legs {
			if j > 0 {
				b.WriteString(" and ")
			}
			if len(leg.Sources) == 1 {
				fmt.Fprintf(&b, "%v@", leg.Sources[0])
			}
			b.WriteString(leg.To.String())
		}
	}
	for _, other := range o.others[:min(len(o.others), mostOthers)] {
		b.WriteString("\n  -  " + other)
	}
	if len(o.others) > mostOthers {
		fmt.Fprintf(&b, "\n  -  and %d more that are not video", len(o.others)-mostOthers)
	}
	return b.String()
}

// choose returns the chosen flow, followed by the ST 2110-40 flow that goes with it, if any.
func (o *flowList) choose(choice FlowChoice, warn func(string)) ([]ChosenFlow, error) {
	if len(o.list) == 0 {
		return nil, noPicture("%s has no video flow%v", o.origin, o)
	}
	all := o.list
	if choice.patterns != nil {
		all = nil
		for _, p := range choice.patterns {
			matched := o.matching(p)
			if matched == nil {
				return nil, fmt.Errorf("--flow %s matches no video flow in %s, which has:%v", p.text, o.origin, o)
			}
			all = append(all, matched...)
		}
	}
	video, data := splitAncillary(all)
	switch {
	case len(video) > 1, len(video) == 0 && len(data) > 1:
		return nil, fmt.Errorf("%s has more than one flow; choose with --flow NUMBER:%v", o.origin, o)
	case len(video) == 0:
		return data, nil
	case video[0].content() != rawVideo:
		if len(choice.patterns) > 1 {
			return nil, fmt.Errorf("an ST 2110-40 flow can be joined only to ST 2110-20, not to %v", video[0].content())
		}
		return video, nil
	}
	if len(data) == 0 {
		data = o.ancillaryFor(video[0])
	}
	if len(data) != 1 {
		if _, some := splitAncillary(o.list); len(some) > 0 {
			warn(fmt.Sprintf("it is not clear which ST 2110-40 flow has this video's AFD, so none is read; name both with --flow VIDEO,ANCILLARY:%v", o))
		}
		return video, nil
	}
	return append(video, data...), nil
}

func (o *flowList) matching(p pattern) []ChosenFlow {
	var matched []ChosenFlow
	for i, f := range o.list {
		if p.number == i+1 || slices.ContainsFunc(f.Legs, p.matchesLeg) {
			matched = append(matched, f)
		}
	}
	return matched
}

// ancillaryFor returns the ST 2110-40 flows that could go with a video flow. If the list has
// one flow of each kind, they go together. Otherwise they must come from one host, which
// sends no other ST 2110-20 video.
func (o *flowList) ancillaryFor(chosen ChosenFlow) []ChosenFlow {
	video, data := splitAncillary(o.list)
	video = slices.DeleteFunc(video, func(f ChosenFlow) bool { return f.content() != rawVideo })
	if len(video) == 1 && len(data) == 1 {
		return data
	}
	elsewhere := func(f ChosenFlow) bool { return !chosen.host().IsValid() || f.host() != chosen.host() }
	video = slices.DeleteFunc(video, elsewhere)
	if len(video) != 1 {
		return nil
	}
	return slices.DeleteFunc(data, elsewhere)
}

// host returns the sender's address, or the zero address if it is not known.
func (f *ChosenFlow) host() netip.Addr {
	if len(f.observed) > 0 {
		return f.observed[0].from
	}
	if sources := f.Legs[0].Sources; len(sources) > 0 {
		return sources[0]
	}
	return netip.Addr{}
}

func splitAncillary(all []ChosenFlow) (video, data []ChosenFlow) {
	for _, f := range all {
		if f.content() == ancillary {
			data = append(data, f)
		} else {
			video = append(video, f)
		}
	}
	return video, data
}
