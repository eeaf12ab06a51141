package ingest_test

import (
	"bytes"
	"os"
	"slices"
	"testing"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/ip/ingest"
	"example.com/aspectd/internal/ip/sdpfile"
	"example.com/aspectd/internal/lab/capture"
	"example.com/aspectd/internal/test/testenv"
)

func receiveFault(t *testing.T, name, sdp, flow string) *outcome {
	t.Helper()
	options := ingest.Options{Flow: choose(t, flow)}
	if sdp != "" {
		options.SDP = testenv.Must(sdpfile.Load(testenv.Shared(t, "faults", sdp)))(t)
	}
	return receive(capture.Feed(bytes.NewReader(testenv.Must(os.ReadFile(testenv.Shared(t, "faults", name)))(t))), options)
}

func TestFieldCapturesOfOneStream(t *testing.T) {
	want := testenv.Must(os.ReadFile(testenv.Shared(t, "faults", "ref.ts")))(t)
	for _, c := range []struct {
		name, sdp            string
		duplicates, restarts int64
	}{
		{name: "any-duplicates.pcap", duplicates: 62},
		{name: "erspan.pcap"},
		{name: "vxlan.pcap"},
		{name: "fragments.pcap"},
		{name: "restart-same-numbers.pcap", restarts: 1},
		{name: "bare.pcap", sdp: "udp-mpeg.sdp"},
	} {
		o := receiveFault(t, c.name, c.sdp, "")
		if o.err != nil || len(o.pictures) != 50 || !bytes.Equal(o.stream.Bytes(), want) {
			t.Errorf("%s: %v, %d pictures, %d of %d bytes, %+v", c.name, o.err, len(o.pictures), o.stream.Len(), len(want), o.summary)
			continue
		}
		flow, wide := o.summary.Flows[0], o.pictures[25]
		if o.pictures[24].Format.Aspect != afd.Aspect4x3 || wide.Format.Aspect != afd.Aspect16x9 || wide.Time != time.Second ||
			flow.Legs[0].Duplicates != c.duplicates || flow.Restarts != c.restarts {
			t.Errorf("%s: frame 25 is %+v, with %+v", c.name, wide, flow)
		}
	}
}

func TestFieldCaptureOnPID2001(t *testing.T) {
	if o := receiveFault(t, "pid2001.pcap", "", ""); len(o.pictures) != 25 || len(o.summary.Damage) > 0 || o.summary.Flows[0].Legs[0].Malformed > 0 {
		t.Errorf("%v, %d pictures, %+v", o.err, len(o.pictures), o.summary)
	}
}

func TestFieldCapturesOfAncillaryData(t *testing.T) {
	wide, narrow := afd.Format{Aspect: afd.Aspect16x9, AFD: 8}, afd.Format{Aspect: afd.Aspect4x3, AFD: 9}
	for _, c := range []struct {
		name, sdp, flow string
		want            afd.Format
	}{
		{"two-channels.pcap", "", "233.252.0.1", wide},
		{"two-channels.pcap", "", "233.252.0.2", narrow},
		{"anc-snaplen.pcap", "", "", wide},
		{"anc-f01.pcap", "", "", wide},
		{"anc.pcap", "m-ancillary.sdp", "", wide},
	} {
		o := receiveFault(t, c.name, c.sdp, c.flow)
		if o.err != nil || !slices.Equal(o.formats(), slices.Repeat([]afd.Format{c.want}, 20)) || len(o.summary.Flows[0].Legs) != 1 {
			t.Errorf("%s %s: %v, %v, %+v", c.name, c.flow, o.err, o.formats(), o.summary)
		}
	}
	receiveFault(t, "two-channels.pcap", "", "").wantError(t, "more than one flow")
}
