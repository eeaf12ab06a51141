package command

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"example.com/aspectd/internal/cli"
)

func TestNoCommandReplacesAnotherKindOfFile(t *testing.T) {
	const short = " --size 320x180 --sequence 16:9/8@2f"
	t.Chdir(t.TempDir())
	succeed(t, strings.Fields("gen -o in.ts"+short)...)
	film := []byte("\x00\x00\x00\x18ftypisom")
	for line, victim := range map[string]string{
		"sim --report a.html in.ts":                "a.html",
		"dump -o b.ts in.ts":                       "b.ts",
		"gen -o c.ts" + short:                      "c.ts",
		"gen -o d.ts --stamp in.ts --sequence 9":   "d.ts",
		"gen -o e.pcap" + short:                    "e.pcap",
		"gen -o f.pcap --form 2110" + short:        "f.sdp",
		"conform --case sizes/4:3 --junit g.xml":   "g.xml",
		"conform --case sizes/4:3 --report h.html": "h.html",
		"wss encode -o i.y8 1110":                  "i.y8",
	} {
		args := strings.Fields(line)
		putFile(t, victim, film)
		if got := invoke(t, nil, args...); got.code != cli.WrongUsage || !strings.Contains(got.stderr, "--force") || !bytes.Equal(contentsOf(t, victim), film) {
			t.Errorf("%s: %+v", line, got)
		}
		succeed(t, slices.Concat(args, []string{"--force"})...)
		succeed(t, args...) // over its own output
	}
}

func TestDumpDoesNotPutFramesInPlaceOfAStream(t *testing.T) {
	t.Chdir(t.TempDir())
	putFile(t, "a.ts", contentsOf(t, demoStream))
	succeed(t, "gen", "-o", "in.pcap", "--form", "2110", "--size", "320x180", "--sequence", "16:9/8@2f")
	if got := invoke(t, nil, "dump", "-o", "a.ts", "in.pcap"); got.code == cli.Success || !bytes.Equal(contentsOf(t, "a.ts"), contentsOf(t, demoStream)) {
		t.Errorf("%+v", got)
	}
}

func TestASuggestionIsPlainText(t *testing.T) {
	if got := invoke(t, nil, "prob"); !strings.Contains(got.stderr, "\n    probe\n") {
		t.Errorf("%+v", got)
	}
}

func TestPlaySaysWhatIsMissing(t *testing.T) {
	t.Setenv("PATH", "")
	for line, want := range map[string]string{"play a.ts": "needs mpv", "play -- --fs": "give one INPUT", "play --program 2 a.ts": "--vid"} {
		if got := invoke(t, nil, strings.Fields(line)...); got.code == cli.Success || !strings.Contains(got.stderr, want) {
			t.Errorf("%s: %+v", line, got)
		}
	}
}
