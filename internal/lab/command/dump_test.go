package command

import (
	"bytes"
	"context"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/test/testenv"
)

func TestDumpGivesBackTheStream(t *testing.T) {
	t.Chdir(t.TempDir())
	succeed(t, "gen", "-o", "in.pcap", "--sequence", "16:9/8@10f", "--pictures", "grey", "--bit-rate", "1M", "--fec", "5x4", "--legs", "2")
	succeed(t, "gen", "-o", "want.ts", "--sequence", "16:9/8@10f", "--pictures", "grey", "--bit-rate", "1M")
	want := contentsOf(t, "want.ts")
	if said := succeed(t, "dump", "-o", "out.ts", "in.pcap"); !strings.Contains(said, "a transport stream") || !bytes.Equal(contentsOf(t, "out.ts"), want) {
		t.Errorf("to a file: %s", said)
	}
	if got := invoke(t, bytes.NewReader(contentsOf(t, "in.pcap")), "dump", "-o", "-", "-"); got.stdout != string(want) {
		t.Errorf("through pipes: %s", got.stderr)
	}
}

func TestDumpReportsFramesAndDamage(t *testing.T) {
	t.Chdir(t.TempDir())
	succeed(t, "gen", "-o", "in.pcap", "--form", "2110", "--size", "320x180", "--sampling", "RGB", "--depth", "12", "--sequence", "16:9/8@3f")
	if said := succeed(t, "dump", "-o", "out.yuv", "--sdp", "in.sdp", "in.pcap"); said != "Wrote out.yuv: 320x180 gbrp12le, frames: 3\n" ||
		len(contentsOf(t, "out.yuv")) != 3*320*180*6 {
		t.Errorf("said %q", said)
	}

	// Send one packet of the video to another port.
	pcap := contentsOf(t, "in.pcap")
	const port5004 = "\x13\x8c\x13\x8c"
	pcap[len(pcap)/2+bytes.Index(pcap[len(pcap)/2:], []byte(port5004))+2] = 0x20
	got := invoke(t, bytes.NewReader(pcap), "dump", "--json", "-o", "out.yuv", "--sdp", "in.sdp", "-")
	reports := recordsOf[dumpRecord](t, "dump", got.stdout)
	if len(reports) != 1 || reports[0].Lost != 1 || reports[0].Incomplete != 1 || !strings.Contains(got.stderr, "not repaired: 1") {
		t.Errorf("got %+v", got)
	}
}

func TestDumpKeepsGoodFiles(t *testing.T) {
	t.Chdir(t.TempDir())
	succeed(t, "gen", "-o", "in.pcap", "--form", "2110", "--size", "320x180", "--sequence", "16:9/8@3f")
	pcap := contentsOf(t, "in.pcap")
	if os.WriteFile("good", []byte("good"), 0o644) != nil || os.Symlink("in.pcap", "link") != nil {
		t.Fatal("cannot make the files")
	}
	for args, want := range map[string]string{
		"-o link in.pcap":                     "overwrite the input",
		"-o in.sdp --sdp in.sdp in.pcap":      "overwrite the input",
		"in.pcap":                             "-o needs",
		"-o good --pid 1 in.pcap":             "every programme",
		"--force -o good missing.pcap":        "no such file",
		"--force -o good --flow 5014 in.pcap": "has no pixels",
		"-o in.pcap good":                     "holds a packet capture",
	} {
		if got := invoke(t, nil, strings.Fields("dump "+args)...); got.code == cli.Success || !strings.Contains(got.stderr, want) {
			t.Errorf("%s: %+v, want %q", args, got, want)
		}
	}

	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	root := Root()
	root.SetArgs([]string{"dump", "--force", "-o", "good", "--sdp", "in.sdp", "-"})
	root.SetIn(io.MultiReader(bytes.NewReader(pcap[:len(pcap)/2]), interrupter(interrupt), bytes.NewReader(pcap[len(pcap)/2:])))
	root.SetErr(io.Discard)
	code := cli.Run(ctx, root)
	if left, _ := filepath.Glob("*"); code != cli.Failure || len(left) != 4 || string(contentsOf(t, "good")) != "good" || !bytes.Equal(contentsOf(t, "in.pcap"), pcap) {
		t.Errorf("after an interrupt: exit %d, with files %v", code, left)
	}
}

// interrupter is an empty reader that calls itself when it is reached.
type interrupter func()

func (f interrupter) Read([]byte) (int, error) {
	f()
	return 0, io.EOF
}

func TestDumpRefusesHeadersOnly(t *testing.T) {
	got := invoke(t, nil, "dump", "-o", os.DevNull, testenv.Shared(t, "captures", "eemebe_t_1080i59.pcap"))
	if got.code != cli.Failure || !strings.Contains(got.stderr, "packets are cut short") {
		t.Errorf("got %+v", got)
	}
}
