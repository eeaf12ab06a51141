package command

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/test/testenv"
)

// changesIn lists what probe finds, as in "0:16:9/8 3:4:3/10".
func changesIn(t *testing.T, input ...string) string {
	t.Helper()
	var changes []string
	for _, f := range recordsOf[event.Format](t, "format", succeed(t, append([]string{"probe", "--json"}, input...)...)) {
		changes = append(changes, fmt.Sprintf("%d:%v/%v", f.Frame, f.Aspect, f.AFD))
	}
	return strings.Join(changes, " ")
}

func TestGenStepsThroughEverythingByDefault(t *testing.T) {
	path := filepath.Join(t.TempDir(), "all.ts")
	record := recordsOf[generatedRecord](t, "generated", succeed(t, "gen", "-o", path, "--pictures", "headers", "--json"))
	changes := strings.Fields(changesIn(t, path))
	if len(changes) != 34 || changes[33] != "1650:4:3/none" || record[0].Frames != 1700 || record[0].Time != 68 {
		t.Errorf("changes %v, record %+v", changes, record)
	}
}

func TestGenCapturesEachForm(t *testing.T) {
	for _, flags := range []string{
		"--form udp", "--fec 4x4 --legs 2", "--form 2022-3 --packet-size 204", "--form 2022-3-mode2 --bit-rate 5M --per-datagram 4",
		"--form 2022-6 --fec 20x5", "--form 2022-6 --signal wss", "--form 2110 --size 160x90 --sampling rgb --depth 12 --packing bpm --interlace",
	} {
		t.Run(flags, func(t *testing.T) {
			if testing.Short() && strings.Contains(flags, "2022-6") {
				t.Skip("too slow under emulation")
			}
			path := filepath.Join(t.TempDir(), "out.pcap")
			succeed(t, slices.Concat([]string{"gen", "-o", path, "--pictures", "grey", "--sequence", "16:9/8@3f,4:3/0xA@2f"}, strings.Fields(flags))...)
			input := []string{path}
			if strings.Contains(flags, "2110") {
				input = append(input, "--sdp", strings.TrimSuffix(path, "pcap")+"sdp")
			}
			if got := changesIn(t, input...); got != "0:16:9/8 3:4:3/10" {
				t.Errorf("probe finds %s", got)
			}
		})
	}
}

func TestGenSendsWhatItWouldWrite(t *testing.T) {
	socket, err := net.ListenPacket("udp4", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer socket.Close()
	flags := []string{"gen", "--size", "64x64", "--sequence", "16:9/8@4f,4:3/9@4f", "-o"}
	want := succeed(t, append(flags, "-")...)
	start := time.Now()
	succeed(t, append(flags, "udp://"+socket.LocalAddr().String())...)
	if took := time.Since(start); took < 200*time.Millisecond {
		t.Errorf("eight frames were sent in %v", took)
	}
	_ = socket.SetReadDeadline(time.Now().Add(time.Minute))
	var got []byte
	for buf := make([]byte, 2000); len(got) < len(want); {
		n, _, err := socket.ReadFrom(buf)
		if err != nil {
			t.Fatal(err)
		}
		got = append(got, buf[:n]...)
	}
	if string(got) != want {
		t.Error("the datagrams are not the file")
	}
}

func TestGenStampsByTheRecordingsOwnClock(t *testing.T) {
	dir := t.TempDir()
	input, output := filepath.Join(dir, "in.ts"), filepath.Join(dir, "out.pcap")
	succeed(t, "gen", "-o", input, "--rate", "50", "--sequence", "4:3/8", "--pictures", "headers")
	succeed(t, "gen", "-o", output, "--stamp", input, "--sequence", "10,none", "--dwell", "0.8s", "--loop")
	if got := changesIn(t, output); got != "0:4:3/10 40:4:3/none 80:4:3/10" {
		t.Errorf("probe finds %s", got)
	}
}

func TestGenLosesNothing(t *testing.T) {
	dir := t.TempDir()
	good, link, text := filepath.Join(dir, "good.ts"), filepath.Join(dir, "link.ts"), testenv.Root("go.mod")
	succeed(t, "gen", "-o", good, "--pictures", "headers")
	want, _ := os.ReadFile(good)
	if err := os.Link(good, link); err != nil {
		t.Fatal(err)
	}
	stopped, stop := context.WithCancel(t.Context())
	stop()
	for message, c := range map[string]struct {
		ctx  context.Context
		args []string
	}{
		"overwrite the input":    {t.Context(), []string{"-o", link, "--stamp", good}},
		"not a transport stream": {t.Context(), []string{"-o", good, "--stamp", text}},
		"too low":                {t.Context(), []string{"-o", good, "--bit-rate", "1k", "--pictures", "headers"}},
		"interrupted":            {stopped, []string{"-o", good}},
	} {
		var complaint bytes.Buffer
		root := Root()
		root.SetArgs(append([]string{"gen"}, c.args...))
		root.SetOut(io.Discard)
		root.SetErr(&complaint)
		if code := cli.Run(c.ctx, root); code == cli.Success || !strings.Contains(complaint.String(), message) {
			t.Errorf("%v: exit %d, %s", c.args, code, complaint.String())
		}
		got, _ := os.ReadFile(good)
		if entries, _ := os.ReadDir(dir); !bytes.Equal(got, want) || len(entries) != 2 {
			t.Errorf("%v left %v", c.args, entries)
		}
	}
}

func TestGenAndConformKeepAFileOfAnotherKind(t *testing.T) {
	t.Chdir(t.TempDir())
	const notes = "what the tester saw\n"
	for _, args := range []string{
		"gen --pictures headers -o notes.txt",
		"gen --pictures headers --form udp -o notes.txt",
		"gen --pictures headers -o a.pcap --sdp notes.txt",
		"conform --case codes/panel-16x9/16:9/afd-8 --junit notes.txt",
		"conform --case codes/panel-16x9/16:9/afd-8 --report notes.txt",
	} {
		if err := os.WriteFile("notes.txt", []byte(notes), 0o600); err != nil {
			t.Fatal(err)
		}
		got := invoke(t, nil, strings.Fields(args)...)
		if kept, _ := os.ReadFile("notes.txt"); got.code != cli.WrongUsage || !strings.Contains(got.stderr, "--force") || string(kept) != notes {
			t.Errorf("%s: exit %d, %s", args, got.code, got.stderr)
		}
		succeed(t, strings.Fields(args+" --force")...)
		succeed(t, strings.Fields(args)...) // it is now an earlier output
	}
}

func TestGenRefusesWrongUsage(t *testing.T) {
	t.Chdir(t.TempDir())
	for args, want := range map[string]string{
		"":                                     "give -o",
		"-o x.ts --sequence 16:9/17":           "not an AFD code",
		"-o x.ts --sequence 8":                 "needs a frame shape",
		"-o x.ts --rate 26":                    "no frame rate of 26",
		"-o x.ts --size 4096x2160":             "exactly 4096",
		"-o x.ts --size 3840x2160":             "beyond MPEG-2's High level",
		"-o x.ts --aspect 2.39:1":              "h264 and hevc can carry it",
		"-o x.ts --codec av1":                  "use mpeg2, h264 or hevc",
		"-o x.ts --codec h264 --size 65x64":    "must be even",
		"-o x.ts --loop":                       "fill the disk",
		"-o x.ts --fec 5x5":                    "needs an IP output",
		"-o x.ts --stamp in.ts --size 64x64":   "cannot be changed by --stamp",
		"-o x.pcap --legs 3":                   "is 1 or 2",
		"-o x.pcap --depth 12":                 "needs --form 2110",
		"-o x.pcap --form 2110 --fec 5x5":      "no FEC",
		"-o x.pcap --form 2022-6 --rate 29.97": "no raster",
		"-o x.pcap --sdp ./x.pcap":             "different names",
		"-o srt://127.0.0.1:9":                 "use udp:// or rtp://",
		"-o - --json":                          "standard output",
	} {
		got := invoke(t, nil, append([]string{"gen"}, strings.Fields(args)...)...)
		if got.code != cli.WrongUsage || !strings.Contains(got.stderr, want) {
			t.Errorf("gen %s: exit %d, %s", args, got.code, got.stderr)
		}
	}
	if entries, _ := os.ReadDir("."); len(entries) > 0 {
		t.Errorf("it left %v", entries)
	}
}
