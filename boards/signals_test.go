package boards_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/internal/test/testenv"
)

func TestTheEnigma2BoardSignalsTheFinishedPicture(t *testing.T) {
	dir := t.TempDir()
	for name := range strings.FieldsSeq("vmpeg/0/dst_left vmpeg/0/dst_top vmpeg/0/dst_width vmpeg/0/dst_height denc/0/wss avs/0/sb") {
		path := filepath.Join(dir, name)
		testenv.NoError(t, os.MkdirAll(filepath.Dir(path), 0o700))
		testenv.NoError(t, os.WriteFile(path, []byte("0"), 0o600))
	}
	source, _ := boards.Source("enigma2")
	text := strings.ReplaceAll(string(source), `device = "/proc/stb"`, "")
	text = strings.ReplaceAll(text, `driver = "enigma2"`, "device = '"+dir+"'\ndriver = 'enigma2'")
	d := testenv.Must(boards.Parse("enigma2", []byte(text)))(t)
	board, closer, err := d.Open()
	testenv.NoError(t, err)
	defer closer.Close()
	if board.Signalled != afd.Finished || d.Warnings() != nil {
		t.Errorf("it signals %v, with warnings %q", board.Signalled, d.Warnings())
	}
}

func TestTheSignalsKey(t *testing.T) {
	const rest = "output = '1920x1080'\n[wss]\ndriver = 'enigma2'\n"
	old := testenv.Must(boards.Parse("old.toml", []byte("version = 1\n"+rest)))(t)
	testenv.Contains(t, strings.Join(old.Warnings(), "\n"), `signals = "finished"`)
	for head, want := range map[string]string{
		"version = 1\nsignals = 'finished'\n": "needs version = 2",
		"version = 2\nsignals = 'finised'\n":  "use before-scaler or finished",
	} {
		if _, err := boards.Parse("new.toml", []byte(head+rest)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", head, err, want)
		}
	}
}

func TestAnOldEnigma2BoardDrawsTheWarningHoweverItSpellsTheDriver(t *testing.T) {
	for _, driver := range []string{"enigma2", "Enigma2", "enigma-2"} {
		text := "version = 1\noutput = '1920x1080'\n[scart]\ndriver = '" + driver + "'\n"
		d := testenv.Must(boards.Parse("old.toml", []byte(text)))(t)
		testenv.Contains(t, strings.Join(d.Warnings(), "\n"), `signals = "finished"`)
	}
}
