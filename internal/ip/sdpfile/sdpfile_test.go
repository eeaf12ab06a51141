package sdpfile

import (
	"fmt"
	"net/netip"
	"os"
	"reflect"
	"strings"
	"testing"
	"unicode/utf16"

	"example.com/aspectd/internal/test/testenv"
)

const clean = `v=0
o=- 1 1 IN IP4 192.0.2.1
s=Camera
t=0 0
a=group:DUP red blue
a=group:FEC-FR red columns
m=video 5000 RTP/AVP 96
c=IN IP4 233.252.0.1/64
a=source-filter: incl IN IP4 233.252.0.1 192.0.2.1
a=rtpmap:96 raw/90000
a=fmtp:96 width=1920; height=1080
a=mid:red
m=application 5002 RTP/AVP 99
c=IN IP4 233.252.0.1/64
a=rtpmap:99 SMPTE2022-5-FEC/90000
a=mid:columns
m=video 5000 RTP/AVP 96
c=IN IP6 ff3e::1
a=rtpmap:96 raw/90000
a=mid:blue
`

var cleanFlows = []FlowDescription{{Encoding: Raw, PayloadType: 96, Parameters: "width=1920; height=1080", Legs: []LegDescription{
	{
		To: netip.MustParseAddrPort("233.252.0.1:5000"), Sources: []netip.Addr{netip.MustParseAddr("192.0.2.1")},
		FEC: []netip.AddrPort{netip.MustParseAddrPort("233.252.0.1:5002")},
	},
	{To: netip.MustParseAddrPort("[ff3e::1]:5000")},
}}}

func replaced(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }

func TestLooseSpellings(t *testing.T) {
	var wide []byte
	for _, unit := range utf16.Encode([]rune("\ufeff" + clean)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	for name, text := range map[string]string{
		"clean":            clean,
		"written again":    string((&SessionDescription{Name: "a\nm=b", Flows: cleanFlows}).Marshal()),
		"BOM and CRLF":     "\ufeff" + replaced("\n", "\r\n"),
		"UTF-16":           string(wide),
		"no final newline": strings.TrimSpace(clean),
		"blank lines":      "\n" + replaced("\n", "\n\n"),
		"stray spaces":     replaced("\n", " \n\t", " ", "  ", "a=", "a = ", "rtpmap:", "rtpmap : "),
		"folded":           replaced("; ", ";\n   "),
		"letter case":      replaced("raw", "RAW", "IN IP4", "in ip4", "RTP/AVP", "rtp/avp", "a=rtpmap", "A=RTPMAP", "video", "Video", "DUP red", "dup RED"),
		"FFmpeg's title":   "SDP:\n# a comment\n" + clean,
		"lines left out":   replaced("o=- 1 1 IN IP4 192.0.2.1\ns=Camera\nt=0 0\n", "o=me\n"),
		"lines misplaced":  replaced("c=IN IP6 ff3e::1\n", "", "a=mid:blue\n", "a=mid:blue\nc=IN IP6 ff3e::1\nb=AS:x\n"),
		"session's lines":  replaced("t=0 0\n", "c=IN IP6 ff3e::1\na=source-filter:incl IN IP4 233.252.0.1 192.0.2.1\n", "c=IN IP6 ff3e::1\n", "", "a=source-filter: incl IN IP4 233.252.0.1 192.0.2.1\n", ""),
		"other kinds":      replaced("m=video", "m=ancillary", "m=application", "m=x-parity"),
		"unknown sections": clean + "m=image 9 udptl t38\nm=application 7000 UDP/FEC\nc=IN IP4 fec.example\nm=\n",
		"section shut off": clean + "m=audio 0 RTP/AVP 0\n",
	} {
		session, err := Parse([]byte(text))
		if err != nil || !reflect.DeepEqual(session.Flows, cleanFlows) || !Sniff([]byte(text)) {
			t.Errorf("%s: got %+v, %v", name, session, err)
		}
	}
}

func TestErrorsNameTheCause(t *testing.T) {
	for want, text := range map[string]string{
		"no media section":              "v=0\ns=x\n",
		"no c= line":                    replaced("c=IN IP6 ff3e::1\n", ""),
		`"CAMERA" is not an IP address`: replaced("ff3e::1", "camera"),
		"99999":                         replaced("5002", "99999"),
		"neither incl nor excl":         replaced("incl", "only"),
		"limit of 256":                  clean + strings.Repeat("m=video 1 RTP/AVP 33\n", 254),
		"NUL":                           "v=0\n\x00\x00",
	} {
		if _, err := Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if Sniff([]byte("name = \"a board\"\n")) || Sniff([]byte{0x47, 0x40, 0, 0x10}) {
		t.Error("something else is told as an SDP")
	}
}

func TestProtocols(t *testing.T) {
	for media, want := range map[string]Encoding{
		"video 5000 udp mpeg": MP2T, "video 5000 UDP 33": MP2T, "video 5000 RTP/AVP 33": MP2T, "video 5000 MP2T/H2221/UDP 33": MP2T,
		"video 5000 RTP/SAVP 33": "RTP/SAVP", "application 5000 UDP/FEC": "UDP/FEC",
	} {
		session, err := Parse([]byte("c=IN IP4 233.252.0.1\nm=" + media))
		if err != nil || len(session.Flows) != 1 || session.Flows[0].Encoding != want {
			t.Errorf("m=%s: got %+v, %v", media, session, err)
		}
	}
}

func TestRealFiles(t *testing.T) {
	// Each flow is its encoding, and then each leg's address and number of sources.
	for name, want := range map[string]string{
		"sdp/dual_video.sdp":                "raw 239.21.125.2:50020/1 239.121.125.2:50120/1",
		"sdp/rfc7104_sep_dest.sdp":          "MP2T 233.252.0.1:30000/1 233.252.0.2:30000/1",
		"sdp/rfc7104_sep_source.sdp":        "MP2T 233.252.0.1:30000/2 SSRC 1009 233.252.0.1:30000/2 SSRC 1010",
		"sdp/sdp_rfc4175_10bit_1080i50.sdp": "raw 232.121.83.127:5000/1",
		"sdp/sdp_st2022-6.sdp":              "SMPTE2022-6 232.0.16.1:5000/1",
		"sdp/sdp_st291_anc.sdp":             "smpte291 232.80.177.113:5000/1",
		"sdp/single_video.sdp":              "raw 239.20.112.1:50020/1",
		"sdp/st2022-6.sdp":                  "SMPTE2022-6 232.0.16.1:5000/1",
		"sdp/st2022-8.sdp":                  "SMPTE2022-6 232.0.16.1:5000/1",
		"sdp/st2110-10.sdp":                 "raw 239.100.9.10:50000/1 239.101.9.10:50020/1",
		"sdp/st2110-20.sdp":                 "raw 232.80.177.113:27346/1",
		"sdp/st2110-40.sdp":                 "smpte291 232.32.87.86:11437/1",
		"sdp/video-1080i-7.sdp":             "raw 239.50.2.2:50050/1 239.50.2.2:50150/1",
		"sdp/video_raw.sdp":                 "raw 239.1.1.1:50000/1",
		"sdp/video_smpte291.sdp":            "smpte291 239.1.1.1:20000/1",
		"sdp.sample":                        "L24 225.0.1.16:20000/1 smpte291 225.17.0.16:20000/1 raw 225.164.5.190:20000/1",
	} {
		path := testenv.Shared(t, "captures", name)
		session, err := Load(path)
		if data, _ := os.ReadFile(path); err != nil || !Sniff(data) {
			t.Fatalf("%s: %v", name, err)
		}
		var words []string
		for _, flow := range session.Flows {
			words = append(words, string(flow.Encoding))
			for _, leg := range flow.Legs {
				if words = append(words, fmt.Sprintf("%v/%d", leg.To, len(leg.Sources))); leg.BySSRC {
					words = append(words, fmt.Sprint("SSRC ", leg.SSRC))
				}
			}
		}
		if got := strings.Join(words, " "); got != want || name == "sdp/video_raw.sdp" && !strings.HasSuffix(session.Flows[0].Parameters, "PAR=1:1;") {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(clean))
	f.Add([]byte("c=IN IP4 192.0.2.1\nm=video 5000 RTP/AVP 33\na=ssrc-group:DUP 1 2\na=source-filter:excl IN * * 192.0.2.9"))
	f.Fuzz(func(t *testing.T, data []byte) {
		Sniff(data)
		session, err := Parse(data)
		if err != nil {
			return
		}
		for _, flow := range session.Flows {
			if n := len(flow.Legs); n < 1 || n > 2 || !flow.Legs[0].To.IsValid() || !flow.Legs[n-1].To.IsValid() {
				t.Errorf("got %+v", flow)
			}
		}
	})
}
