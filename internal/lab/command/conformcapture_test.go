package command

import (
	"bytes"
	"encoding/xml"
	"os"
	"slices"
	"strings"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/lab/conform"
	"example.com/aspectd/internal/test/ffmpegtest"
)

// capturedCase is what the tests read of a case record.
type capturedCase struct {
	Name, Verdict string
	Pin8          *float64
	Seen          conform.Seen
}

func TestConformJudgesACapture(t *testing.T) {
	stream := succeed(t, "gen", "-o", "-", "--codec", "mpeg2", "--sequence", "16:9/8@5f,4:3/8@5f,10@5f")
	wide, narrow := afd.Format{Width: 720, Height: 576, Aspect: afd.Aspect16x9}, afd.Format{Width: 720, Height: 576, Aspect: afd.Aspect4x3}
	path := ffmpegtest.Receiver{Late: 2}.Record(t, []byte(stream), append(slices.Repeat([]afd.Format{wide}, 5), slices.Repeat([]afd.Format{narrow}, 10)...))
	t.Chdir(t.TempDir())
	const name = "-<b>.mkv"
	recording := contentsOf(t, path)
	putFile(t, name, recording)

	got := invoke(t, nil, "conform", "--capture="+name, "--json", "--report", "sheet.html", "--junit", "results.xml")
	cases := recordsOf[capturedCase](t, "case", got.stdout)
	if got.code != cli.Failure || len(cases) != 3 || cases[2].Verdict != "fail" || cases[2].Name != "capture/panel-16x9/4:3/afd-10" {
		t.Fatalf("exit %d, %s\n%s", got.code, got.stderr, got.stdout)
	}
	if c := cases[1]; c.Verdict != "pass" || c.Pin8 != nil || *c.Seen.Late != 2 || c.Seen.Picture.String() != "480x360 at 80,0" {
		t.Errorf("the second case is %+v", c)
	}
	sheet := string(contentsOf(t, "sheet.html"))
	for text, want := range map[string]int{"data:image/jpeg": 3, `class="edge"`: 8, "&lt;b&gt;.mkv": 2, "2 frames late": 3, "pin 8 at": 0} {
		if got := strings.Count(sheet, text); got != want {
			t.Errorf("the sheet has %q %d times, want %d", text, got, want)
		}
	}
	var junit struct {
		Tests    int `xml:"tests,attr"`
		Failures int `xml:"failures,attr"`
		Skipped  int `xml:"skipped,attr"`
	}
	if err := xml.Unmarshal(contentsOf(t, "results.xml"), &junit); err != nil || junit.Tests != 34 || junit.Failures != 1 || junit.Skipped != 31 {
		t.Errorf("JUnit has %+v (%v)", junit, err)
	}

	for flags, want := range map[string]string{
		"--for 0.4s":                     "PASS: 2 of 2",
		"--for 0.4s --late 1f":           "2 frames late, past the limit of 1f",
		"--for 0.4s --require-all":       "NOT JUDGED: 2 of 2",
		"--case 4:3/afd-8 --late 0":      "FAIL: 0 of 1",
		"--crop 600x360+20+0 --for 0.2s": "the part 600x360+20+0",
		"--capture-aspect 4:3":           "25.0 % too narrow",
		"--screen-mode 16:9 --for 1":     "asked for 4:3 pictures to be stretched",
	} {
		got := invoke(t, bytes.NewReader(recording), append([]string{"conform", "--capture", "-"}, strings.Fields(flags)...)...)
		if !strings.Contains(got.stdout, want) || (got.code == cli.Success) != strings.HasPrefix(want, "PASS") {
			t.Errorf("%s: exit %d, %s\n%s", flags, got.code, got.stderr, got.stdout)
		}
	}
}

func TestConformRefusesFlagsThatDoNotSuitACapture(t *testing.T) {
	t.Chdir(t.TempDir())
	for args, want := range map[string]string{
		"--late 3f":                                            "give --capture too",
		"--crop 640x360":                                       "give --capture too",
		"--capture a.mkv --crop wide":                          "not a rectangle",
		"--capture a.mkv --freeze 0":                           "above zero",
		"--capture=":                                           "needs a file",
		"--capture a.mkv --board sim":                          "does not go with --capture",
		"--capture a.mkv --dwell 1s":                           "give --send too",
		"--capture a.mkv --late soon":                          "not a length of time",
		"--capture a.mkv --report ./a.mkv":                     "named twice",
		"--capture a.mkv --case afd-99":                        "no case matches",
		"--capture a.mkv --table panel-16x9 --table scart-4x3": "give --table once",
	} {
		if got := invoke(t, nil, append([]string{"conform"}, strings.Fields(args)...)...); got.code != cli.WrongUsage || !strings.Contains(got.stderr, want) {
			t.Errorf("conform %s: exit %d, %s", args, got.code, got.stderr)
		}
	}
	if entries, _ := os.ReadDir("."); len(entries) > 0 {
		t.Errorf("it left %v", entries)
	}
}
