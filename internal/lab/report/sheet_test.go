package report

import (
	"bytes"
	"fmt"
	"html"
	"image/png"
	"io"
	"strings"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/conform"
	"example.com/aspectd/internal/lab/conform/judge"
	"example.com/aspectd/scaler"
)

func TestPassingSheet(t *testing.T) {
	page := sheetOf(runSuite(t, scaler.Exact, "codes/afd-9", "codes/afd-2"))
	reads(t, page, "Acme 200", "not DTG certification", "pass 12 cases passed", "simulated television", "Only some of the cases",
		"codes/panel-16x9/16:9/afd-2 – 16:9", "AFD 9: 4:3 pillarbox", "codes/panel-16x9/16:9/afd-9 1 16:9 The box takes the 4:3 centre",
		"WSS 0001, pin 8 at 12 V", "Circles are round", "codes/scart-4x3/16:9/afd-9 1 4:3", "Overall result pass")
	if strings.Contains(page, `id="failures"`) {
		t.Error("a passing sheet has a section for failures")
	}
	if n := strings.Count(page, "data:image"); n != 4 {
		t.Errorf("four formats need four pictures, not %d", n)
	}
}

func TestFailuresComeFirst(t *testing.T) {
	reads(t, sheetOf(runSuite(t, scaler.Trimmed, "codes/4:3/afd-11", "sizes/352x576/4:3/afd-11")),
		"fail 2 of 6 cases failed", "Failures", "Circles are 9.6 % too wide", "2 cases", "AFD 11 (3-bit 3)",
		"sizes/panel-16x9/352x576/4:3/afd-11", "Product and run", "panel-16x9 1 case, 1 failed", "Overall result fail")
}

func TestSheetOfARealBox(t *testing.T) {
	results := runSuite(t, scaler.Exact, "codes/panel-16x9/16:9/afd-8")
	results.Box = &conform.BoxDetails{Version: "v1.2", Console: "/dev/ttyS1", SentTo: "udp://127.0.0.1:5000"}
	results.Cases[0].Findings = []judge.Finding{judge.Timing.Skips("it cannot be seen")}
	page := sheetOf(results)
	reads(t, page, "the state that the box reported, not on its screen", "version v1.2", "its frame is not judged", "udp://127.0.0.1:5000", "/dev/ttyS1",
		"Screen, as reported", "Not judged (timing): it cannot be seen")
	if strings.Contains(page, "simulated") {
		t.Error("the sheet of a real box speaks of a simulation")
	}
}

func TestTheSheetIsARecordToSign(t *testing.T) {
	results := runSuite(t, scaler.Exact, "codes/panel-16x9/16:9/afd-8")
	reads(t, sheetOf(results), "Serial number not given", "Tested by Name Place Date Signature", "Approved by")
	results.Provenance = conform.Provenance{
		Tester: "QA 3", Place: "Bench 2", Serial: "SN-17", Software: "4.1",
		Files: []conform.InputFile{{Kind: conform.TableFile, Name: "mine.toml", SHA256: "0123abcd"}, {Kind: conform.CaptureFile, Name: "/dev/video0"}},
	}
	reads(t, sheetOf(results), "Serial number SN-17", "Software version 4.1", "QA 3 Bench 2", "table mine.toml 0123abcd", "/dev/video0 none",
		"Total 1 1 0 0 pass", "Acme 200, serial number SN-17, software version 4.1", "Tested by Name QA 3 Place Bench 2 Date Signature")
}

func TestTheSheetCountsWhatWasNotJudged(t *testing.T) {
	results := runSuite(t, scaler.Exact, "codes/panel-16x9/afd-8", "sizes/panel-16x9/352x576/4:3/afd-11")
	unjudge := func(c *conform.Result) {
		c.Verdict, c.Findings = judge.NotJudged, []judge.Finding{judge.Shape.Skips("it cannot be seen")}
	}
	results.Unmodelled = []string{"scaler: factor"}
	unjudge(&results.Cases[2])
	reads(t, sheetOf(results), "pass 2 cases passed, and none failed; 1 not judged", "2 2 0 0 pass", "1 0 0 1 not judged", "Total 3 2 0 1 pass",
		"Shape in 1 case: it cannot be seen", "scaler: factor")

	unjudge(&results.Cases[0])
	page := sheetOf(results)
	reads(t, page, "not judged 1 case passed", "Some of the basic formats", "2 1 0 1 not judged", "Total 3 1 0 2 not judged", "Overall result not judged")
	if !strings.Contains(page, "<title>NOT JUDGED") {
		t.Error("the title gives another verdict")
	}
}

// Pairs that end alike share a row, but a failure must never hide among passes.
func TestPairsShareRowsUnlessTheyDiffer(t *testing.T) {
	results := runSuite(t, scaler.Exact, "changes/panel-16x9/4:3/afd-11")
	odd := &results.Cases[20]
	odd.Verdict, odd.Findings = judge.Fail, []judge.Finding{judge.Timing.Fails("the switch is late")}
	page := sheetOf(results)
	reads(t, page, "1 of 34 cases failed", "The switch is late", odd.Name, "33 cases", "after 4:3 AFD 0 1 2 4 5", "pass", odd.Name, "fail")
	for _, c := range results.Cases {
		if !strings.Contains(html.UnescapeString(page), c.Name) {
			t.Fatalf("the sheet lacks %s", c.Name)
		}
	}
}

func TestEveryFaultIsNamedThoughFewArePictured(t *testing.T) {
	results := runSuite(t, scaler.Exact, "boards/16:9/afd-8", "viewer/mode-4:3/16:9/afd-8")
	var faults []string
	for i := range results.Cases {
		c, text := &results.Cases[i], fmt.Sprintf("Fault %c", 'A'+i)
		c.Verdict, c.Findings, faults = judge.Fail, []judge.Finding{judge.Shape.Fails("%s", text)}, append(faults, text)
	}
	page := sheetOf(results)
	reads(t, page, append(faults, "Product and run")...)
	if n := strings.Count(page, `class="pair"`); n != MaxFeatured || len(faults) <= n {
		t.Errorf("%d of %d faults have large pictures", n, len(faults))
	}
}

func TestCardOfAHugeFormat(t *testing.T) {
	img := must(png.Decode(bytes.NewReader(must(cardPNG(afd.Format{Width: 16384, Height: 400, Aspect: afd.Aspect4x3, Bars: afd.Bars{Top: 100}}, 120)))))
	_, _, inBar, _ := img.At(5, 27).RGBA()
	_, _, inPicture, _ := img.At(5, 40).RGBA()
	if size := img.Bounds().Size(); size.X != 160 || size.Y != 120 || inBar != 0 || inPicture == 0 {
		t.Errorf("the card is %v, with a blue of %d in its bar and %d in its picture", size, inBar, inPicture)
	}
}

// The whole suite has about 5,000 cases, in much the same mixture.
func TestSheetIsSmall(t *testing.T) {
	if testing.Short() {
		t.Skip("runs 1,400 cases")
	}
	results := runSuite(t, scaler.Trimmed, "viewer/panel-16x9", "changes/panel-16x9")
	if each := len(sheetOf(results)) / len(results.Cases); each > 600 {
		t.Errorf("a case takes %d bytes", each)
	}
}

func BenchmarkWriteSheet(b *testing.B) {
	results := runSuite(b, scaler.Exact)
	for b.Loop() {
		must(0, WriteSheet(io.Discard, results))
	}
}
