package command

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"testing"

	"example.com/aspectd/internal/lab/conform"
	"example.com/aspectd/internal/test/testenv"
)

func sha256Of[T string | []byte](data T) string {
	return fmt.Sprintf("%x", sha256.Sum256([]byte(data)))
}

func TestConformRecordsWhoTestedWhatWithWhichFiles(t *testing.T) {
	t.Chdir(t.TempDir())
	board := "\uFEFF" + strings.ReplaceAll(succeed(t, "board", "sim"), "\n", "\r\n")
	putFile(t, "mine.toml", []byte(board))
	args := []string{
		"conform", "--board", "mine.toml", "--case", "codes/scart-4x3/16:9/afd-8", "--report", "sheet.html", "--junit", "results.xml",
		"--tester", "QA 3", "--place", "Bench 2", "--serial-number", "SN-17", "--software-version", "4.1",
	}
	want := []conform.InputFile{
		{Kind: conform.BoardFile, Name: "mine.toml", SHA256: sha256Of(board)},
		{Kind: conform.TableFile, Name: "scart-4x3", SHA256: sha256Of(succeed(t, "table", "scart-4x3", "--toml"))},
	}
	run := recordsOf[conform.Provenance](t, "run", succeed(t, append(args, "--json")...))[0]
	if !slices.Equal(run.Files, want) || run.Tester != "QA 3" || run.Serial != "SN-17" {
		t.Errorf("the run is %+v, want the files %+v", run, want)
	}
	for _, output := range []string{"sheet.html", "results.xml"} {
		for _, fact := range []string{"QA 3", "Bench 2", "SN-17", "4.1", want[0].SHA256, want[1].SHA256} {
			if !bytes.Contains(contentsOf(t, output), []byte(fact)) {
				t.Errorf("%s lacks %s", output, fact)
			}
		}
	}
}

func TestConformHashesACaptureFromAFileOrAPipe(t *testing.T) {
	testenv.Tool(t, "ffmpeg")
	t.Chdir(t.TempDir())
	stream := succeed(t, "gen", "-o", "-", "--sequence", "16:9/8@3f") // the stream is a right capture of itself
	putFile(t, "screen.ts", []byte(stream))
	for _, name := range []string{"screen.ts", "-"} {
		got := invoke(t, strings.NewReader(stream), "conform", "--capture", name, "--json")
		files := recordsOf[conform.Provenance](t, "run", got.stdout)[0].Files
		if !slices.Contains(files, conform.InputFile{Kind: conform.CaptureFile, Name: name, SHA256: sha256Of(stream)}) {
			t.Errorf("%s: %+v", name, files)
		}
	}
}
