package command

import (
	"bytes"
	"encoding/base64"
	"image/jpeg"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/test/testenv"
)

var embeddedJPEG = regexp.MustCompile(`data:image/jpeg;base64,([^)]*)`)

// checkFrames checks that page.html has the frames of 16:9/9 and then of 4:3/10:
// one is black at the side and not at the top, and the other the reverse.
func checkFrames(t *testing.T, what string) {
	t.Helper()
	frames := embeddedJPEG.FindAllSubmatch(contentsOf(t, "page.html"), -1)
	if len(frames) != 2 {
		t.Fatalf("%s: the page has %d real frames", what, len(frames))
	}
	for i, match := range frames {
		img, err := jpeg.Decode(base64.NewDecoder(base64.StdEncoding, bytes.NewReader(match[1])))
		if err != nil {
			t.Fatal(err)
		}
		size := img.Bounds().Size()
		_, _, side, _ := img.At(size.X/14, size.Y*2/5).RGBA()
		_, _, top, _ := img.At(size.X/3, size.Y/14).RGBA()
		if pillarbox := i == 0; side < 0x2000 != pillarbox || top < 0x2000 == pillarbox || size.X > size.Y*3/2 != pillarbox {
			t.Errorf("%s: frame %d is %v, with a blue of %#x at the side and %#x at the top", what, i, size, side, top)
		}
	}
}

const twoFormats = "--sequence=16:9/9@3f,4:3/10@3f"

func TestReportHasRealFramesOfAnyStream(t *testing.T) {
	testenv.Tool(t, "ffmpeg")
	t.Chdir(t.TempDir())
	succeed(t, "gen", twoFormats, "-o", "a.ts")
	succeed(t, "gen", twoFormats, "-o", "a.pcap", "--fec", "5x4")
	stream := contentsOf(t, "a.ts")
	putFile(t, "-x.ts", stream)
	putFile(t, "concat:b.ts", stream)
	for _, args := range []string{"-- -x.ts", "concat:b.ts", "-", "a.pcap", "--legs 2 --loss 2% a.ts"} {
		got := invoke(t, bytes.NewReader(stream), strings.Fields("sim --report page.html "+args)...)
		if got.code != cli.Success || !strings.Contains(got.stdout, "type2") || strings.Contains(got.stderr, "test card") {
			t.Fatalf("%s: %+v", args, got)
		}
		checkFrames(t, args)
	}
	if page := string(contentsOf(t, "page.html")); !strings.Contains(page, "--legs=2") || !strings.Contains(page, "From other leg") {
		t.Error("the page does not tell of the modelled network")
	}
}

func TestReportOfUncompressedVideoNeedsNoFFmpeg(t *testing.T) {
	if testing.Short() {
		t.Skip("packs whole frames")
	}
	t.Chdir(t.TempDir())
	t.Setenv("PATH", t.TempDir())
	succeed(t, "gen", twoFormats, "-o", "sdi.pcap", "--form", "2022-6")
	succeed(t, "sim", "--report", "page.html", "sdi.pcap")
	checkFrames(t, "ST 2022-6")
}

func TestReportNamesNoFlagWithoutItsValue(t *testing.T) {
	t.Chdir(t.TempDir())
	t.Setenv("PATH", t.TempDir())
	succeed(t, "sim", "--report", "page.html", "--viewport", "off", "--hold-off", "0", "--poll-only", demoStream)
	if flags := regexp.MustCompile(`class="flag">([^<]*)`).FindAllSubmatch(contentsOf(t, "page.html"), -1); len(flags) != 1 || string(flags[0][1]) != "--poll-only" {
		t.Errorf("the page names %q", flags)
	}
}

func TestReportSparesOtherFiles(t *testing.T) {
	stream := contentsOf(t, demoStream)
	t.Chdir(t.TempDir())
	putFile(t, "a.ts", stream)
	putFile(t, "notes.txt", []byte("no video here"))
	if err := os.Symlink("a.ts", "link.html"); err != nil {
		t.Fatal(err)
	}
	for args, want := range map[string]outcome{
		"--report ./a.ts a.ts":               {code: cli.WrongUsage, stderr: "would overwrite"},
		"--report link.html a.ts":            {code: cli.WrongUsage, stderr: "would overwrite"},
		"--report a.ts --sdp a.ts notes.txt": {code: cli.WrongUsage, stderr: "would overwrite"},
		"--report - a.ts":                    {code: cli.WrongUsage, stderr: "name of a file"},
		"--report= a.ts":                     {code: cli.WrongUsage, stderr: "name of a file"},
		"--report nowhere/page.html a.ts":    {code: cli.Failure, stderr: "cannot write nowhere/page.html"},
		"--report a.ts --force notes.txt":    {code: cli.Failure, stderr: "no picture"},
		"--report a.ts page.html":            {code: cli.WrongUsage, stderr: "a.ts holds a transport stream"},
	} {
		got := invoke(t, nil, strings.Fields("sim "+args)...)
		if got.code != want.code || !strings.Contains(got.stderr, want.stderr) || got.stdout != "" {
			t.Errorf("%s: %+v, want %+v", args, got, want)
		}
	}
	if names, _ := filepath.Glob("*"); len(names) != 3 || !bytes.Equal(contentsOf(t, "a.ts"), stream) {
		t.Errorf("the input has changed, or the folder has: %q", names)
	}
}
