package ingest

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/sdpfile"
	"example.com/aspectd/internal/media"
)

// captureDetector is the detector of a Source whose addresses are not known in advance. It
// stores the start of the input, chooses among the flows there, and then replays what it stored.
type captureDetector struct {
	*Source
	survey flowSurvey
	// described are the flows that the SDP and the user's choice name, if any. wanted are their routes.
	described []ChosenFlow
	wanted    routes
	// started says that the survey has seen a flow that could be chosen.
	started  bool
	surveyed int // how many flows had been seen when the choice was made
}

func (s *Source) newCaptureDetector() *captureDetector {
	r := &captureDetector{Source: s}
	if s.options.SDP != nil {
		// An error is ignored for now, because the capture may narrow the choice.
		r.described, _ = listDescribed(s.options.SDP).choose(s.options.Flow, func(string) {})
		r.wanted = routesOf(r.described)
	}
	return r
}

func (r *captureDetector) WriteDatagram(d *datagram.Datagram) error {
	if r.path != nil {
		routed, err := r.forward(d)
		if !routed {
			r.noteLate(d)
		}
		return err
	}
	if d.IsTick() {
		return nil
	}
	seen, c := r.survey.note(d)
	if seen == nil {
		return nil
	}
	_, wanted := r.wanted.find(d)
	if wanted || c.useful() || seen.mayBeVideo() {
		r.survey.storeFor(seen, d)
	}
	choosable := wanted || (c.receivable() && r.couldChoose(seen))
	if choosable && !r.started {
		r.started, r.survey.since = true, d.Time
	}
	switch {
	case wanted && r.survey.span() > describedSurveyTime && r.sawAllDescribed():
		return r.decide()
	case !r.survey.full():
		return nil
	case r.started && slices.ContainsFunc(r.survey.observed, r.isProven):
		return r.decide()
	}
	// There is no video yet, so start the survey again.
	r.survey.forget()
	r.started = false
	return nil
}

// isProven reports whether a flow is one that the SDP describes, or has shown itself to be video.
func (r *captureDetector) isProven(seen *observedFlow) bool {
	_, wanted := r.wanted.find(&datagram.Datagram{From: netip.AddrPortFrom(seen.from, 0), To: seen.to, Protocol: seen.protocol})
	return wanted || seen.isProven()
}

// couldChoose reports whether the user's choice can mean this flow. A choice by number can mean any.
func (r *captureDetector) couldChoose(seen *observedFlow) bool {
	patterns := r.options.Flow.patterns
	return len(patterns) == 0 || patterns[0].number != 0 ||
		patterns[0].matchesLeg(sdpfile.LegDescription{To: seen.to, Sources: []netip.Addr{seen.from}})
}

func (r *captureDetector) sawAllDescribed() bool {
	return !slices.ContainsFunc(r.wanted, func(w routeRule) bool { return !w.FEC && r.survey.at(w.leg) == nil })
}

func (r *captureDetector) finish() error {
	if r.path == nil {
		return r.decide()
	}
	return nil
}

// decide chooses the flows, connects them, and replays what the survey has stored.
func (r *captureDetector) decide() error {
	if len(r.survey.observed) == 0 {
		return noPicture("the capture has no UDP datagrams")
	}
	found := r.survey.list()
	var flows []ChosenFlow
	var err error
	if r.options.SDP != nil {
		flows, err = r.chooseDescribed(found)
	} else {
		flows, err = found.choose(r.options.Flow, r.warn)
	}
	if err != nil {
		return err
	}
	for i := range flows {
		r.survey.splitByInterface(&flows[i])
		r.addFEC(&flows[i])
	}
	if err := r.guessVideo(&flows[0], r.survey.stored); err != nil {
		return fmt.Errorf("%w; describe the capture with --sdp FILE. It has:%v", err, found)
	}
	if err := r.connect(flows); err != nil {
		return err
	}
	r.surveyed = len(r.survey.observed)
	defer r.survey.forget()
	return r.replay(r.survey.stored)
}

// chooseDescribed chooses from the SDP's flows. If the capture has none of them
// at its address, the SDP is taken to describe a flow of that kind elsewhere.
func (r *captureDetector) chooseDescribed(found *flowList) ([]ChosenFlow, error) {
	all := listDescribed(r.options.SDP)
	for i := range all.list {
		r.locate(&all.list[i])
	}
	present := *all
	present.list = slices.DeleteFunc(slices.Clone(all.list), func(f ChosenFlow) bool { return f.observed == nil })
	if len(present.list) == 0 && len(all.list) > 0 {
		return r.chooseElsewhere(all, found)
	}
	if r.options.Flow.patterns == nil && r.described == nil {
		if chosen, err := present.choose(FlowChoice{}, r.warn); err == nil {
			return chosen, nil
		}
	}
	chosen, err := all.choose(r.options.Flow, r.warn)
	if err != nil {
		return nil, err
	}
	if len(chosen) == 2 && chosen[0].observed == nil {
		return chosen[1:], nil
	}
	// One SDP often describes one flow, and so leaves out the ancillary data.
	if _, described := splitAncillary(all.list); described == nil && chosen[0].content() == rawVideo {
		if data := found.ancillaryFor(chosen[0]); len(data) == 1 {
			chosen = append(chosen, data...)
		}
	}
	return chosen, nil
}

// locate looks for a described flow's legs in the capture.
func (r *captureDetector) locate(f *ChosenFlow) {
	for _, leg := range f.Legs {
		if seen := r.survey.at(leg); seen != nil {
			f.observed = append(f.observed, seen)
			f.Bare = f.Encoding == sdpfile.MP2T && seen.content() == bareTS
		}
	}
}

// chooseElsewhere chooses from the capture's flows, and takes the format from the SDP's one
// flow of the same kind.
func (r *captureDetector) chooseElsewhere(all, found *flowList) ([]ChosenFlow, error) {
	mismatch := noPicture("the capture has none of the flows in the SDP, which has:%v\nThe capture has:%v", all, found)
	chosen, err := found.choose(r.options.Flow, r.warn)
	if errors.Is(err, media.ErrNoPicture) {
		return nil, mismatch
	} else if err != nil {
		return nil, err
	}
	alike := slices.DeleteFunc(slices.Clone(all.list), func(f ChosenFlow) bool { return f.Encoding != chosen[0].Encoding })
	if len(alike) != 1 {
		return nil, mismatch
	}
	r.warn(fmt.Sprintf("the capture has nothing that matches the SDP's address, %v, and source; it is taken to describe the flow to %v",
		alike[0].Legs[0].To, chosen[0].Legs[0].To))
	chosen[0].Parameters = alike[0].Parameters
	return chosen, nil
}

// addFEC gives each leg the usual FEC ports, except any that carry something else. ST 2110
// has no FEC of its own, so it gets only the ports on which FEC was seen, and never waits in vain.
func (r *captureDetector) addFEC(flow *ChosenFlow) {
	for i := range flow.Legs {
		if leg := &flow.Legs[i]; leg.FEC == nil {
			leg.FEC = slices.DeleteFunc(fecPorts(leg.To), func(to netip.AddrPort) bool {
				seen := r.survey.at(sdpfile.LegDescription{To: to})
				if seen == nil {
					return flow.Encoding == sdpfile.Raw
				}
				return seen.content() != parity
			})
		}
	}
}

// noteLate warns of a flow that begins after the choice was made.
func (r *captureDetector) noteLate(d *datagram.Datagram) {
	const minProof = 4 // datagrams
	if r.options.SDP != nil || r.options.Flow.patterns != nil {
		return
	}
	if seen := r.survey.byKey[keyOf(d)]; seen != nil && seen.count >= minProof {
		return
	}
	seen, _ := r.survey.note(d)
	justProven := seen != nil && seen.count == minProof && seen.content().receivable()
	if justProven && slices.Index(r.survey.observed, seen) >= r.surveyed {
		r.warn(fmt.Sprintf("another flow begins %.1f s into the capture, and is not read: %v to %v; choose it with --flow %[3]v",
			d.Time.Seconds(), seen.content(), seen.to))
	}
}
