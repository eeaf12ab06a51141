package ingest_test

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/ingest"
	"example.com/aspectd/internal/lab/capture"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/test/testenv"
)

func load(t *testing.T, name string) (recording datagram.Recording) {
	t.Helper()
	data := testenv.Must(os.ReadFile(testenv.Shared(t, "captures", name)))(t)
	if !capture.Sniff(data[:min(len(data), 1024)]) {
		t.Errorf("%s is not told as a capture", name)
	}
	if err := capture.Feed(bytes.NewReader(data))(context.Background(), &recording); err != nil {
		t.Fatal(err)
	}
	return recording
}

func TestRealCaptures(t *testing.T) {
	noAFD := afd.Format{AFD: afd.None}
	cases := map[string]struct {
		flow, kind string
		received   int64
		format     afd.Format // of every picture
		bytes      int        // of the transport stream
		problem    string
	}{
		"one_frame_smpte_2022_6.pcap":         {kind: "ST 2022-6", received: 2249, format: afd.Format{Width: 1280, Height: 720, Aspect: afd.Aspect16x9, AFD: afd.None}},
		"eemebe_t_1080i59.pcap":               {kind: "ST 2110-20", received: 21600, format: afd.Format{Width: 1920, Height: 1080, Aspect: afd.Aspect16x9, AFD: afd.None}},
		"anc_with_timecode+CC+AFD.pcap":       {kind: "ST 2110-40", received: 199, format: afd.Format{Aspect: afd.Aspect16x9, AFD: 8}},
		"ST2110-40-OP47_Teletext.pcap":        {kind: "ST 2110-40", received: 1336, format: noAFD},
		"2110-40_5994i.pcap":                  {kind: "ST 2110-40", received: 90, format: noAFD},
		"anc_with_some_rtp_padding.pcap":      {kind: "ST 2110-40", received: 50, format: noAFD},
		"empty_data_but_valid.pcap":           {kind: "ST 2110-40", received: 50, format: noAFD},
		"2dParityFEC-Example.cap.gz":          {kind: "ST 2022-2", received: 16, bytes: 16 * 7 * 188, problem: "no video"},
		"test-162.pcap":                       {kind: "ST 2022-2", received: 16, bytes: 16 * 7 * 188, problem: "no video"},
		"mpeg2_mp2t_with_cc_drop01.pcap":      {kind: "TS in UDP", received: 29, bytes: 29 * 7 * 188, problem: "no sequence header"},
		"test-171.11.pcapng":                  {kind: "TS in UDP", received: 47, bytes: 47 * 7 * 204, problem: "no sequence header"},
		"test-176.pcapng":                     {flow: "7777", kind: "TS in UDP", received: 12, bytes: 12 * 7 * 188, problem: "no picture"},
		"ST2022-7-Audio_dropped_in_both.pcap": {problem: "RTP, not video, to 239.1.2.2"},
		"rtp-data-st291-anc.pcap":             {problem: "RTP, not video, to 232.134.73.246:5000 (payload type 106)"},
	}
	for _, path := range testenv.Must(filepath.Glob(filepath.Join(testenv.Shared(t, "captures"), "*.*cap*")))(t) {
		if _, ok := cases[filepath.Base(path)]; !ok {
			t.Logf("%s has no case", path)
		}
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			o := receive(load(t, name).Play, ingest.Options{Flow: choose(t, c.flow)})
			if c.problem != "" {
				if o.wantError(t, c.problem); !errors.Is(o.err, media.ErrNoPicture) {
					t.Errorf("%v is not ErrNoPicture", o.err)
				}
			} else if o.err != nil || !slices.Equal(slices.Compact(o.formats()), []afd.Format{c.format}) {
				t.Errorf("got %v and %v", o.err, slices.Compact(o.formats()))
			}
			if c.kind == "" {
				return
			}
			flow := o.summary.Flows[0]
			if want := (media.LegCounts{Address: flow.Legs[0].Address, Received: c.received}); flow.Kind != c.kind || flow.Legs[0] != want || o.stream.Len() != c.bytes {
				t.Errorf("got %+v and %d bytes", flow, o.stream.Len())
			}
		})
	}
}

func TestRealIPv6Flow(t *testing.T) {
	o := receive(load(t, "test-176.pcapng").Play, ingest.Options{Flow: choose(t, "fdb2:2c26:f4e4:1:21c:42ff:fe38:46a8")})
	if o.stream.Len() == 0 || o.stream.Len()%188 != 0 || o.summary.Flows[0].Legs[0].Malformed != 0 {
		t.Errorf("%v, with %d bytes", o.err, o.stream.Len())
	}
}

// The capture has two whole rows of six packets, with their parity.
func TestRealRowFEC(t *testing.T) {
	recording := load(t, "2dParityFEC-Example.cap.gz")
	want := receive(recording.Play, ingest.Options{}).stream.Bytes()
	for column := range 6 {
		seen := -1
		lossy := slices.DeleteFunc(slices.Clone(recording), func(d datagram.Datagram) bool {
			if d.To.Port() != 8196 {
				return false
			}
			seen++
			return seen == column || seen == 11-column
		})
		if o := receive(lossy.Play, ingest.Options{}); !bytes.Equal(o.stream.Bytes(), want) || o.summary.Flows[0].Repaired != 2 {
			t.Errorf("column %d: %d bytes, %+v", column, o.stream.Len(), o.summary.Flows)
		}
	}
}
