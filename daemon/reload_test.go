package daemon

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/internal/console"
	"example.com/aspectd/internal/test/testenv"
)

func TestASettingTakesInAHandEdit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := link(t, "--input", recording(t, "4:3/8"))
		l.do("preference 14:9")
		path := writeText(t, filepath.Join(l.dir, "settings.toml"), "version = 1\ntable = 'scart-4x3'\n")
		l.do("screen-mode 16:9")
		saved, _ := os.ReadFile(path)
		if s := l.status(); s.Table != "scart-4x3" || string(saved) != "version = 1\nscreen_mode = '16:9'\ntable = 'scart-4x3'\n" {
			t.Errorf("the table is %s, and the file:\n%s", s.Table, saved)
		}
	})
}

func TestReloadKeepsAnUnsavedSettingAndSavesItWhenItCan(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := link(t, "--input", recording(t, "4:3/8"))
		path := filepath.Join(l.dir, "settings.toml")
		testenv.NoError(t, os.Mkdir(path+".new", 0o700)) // stops even root from saving
		for _, command := range []string{"screen-mode 16:9", "reload"} {
			if _, err := l.Do(command); !errors.Is(err, console.ErrNotSaved) || l.status().ScreenMode != afd.Stretch {
				t.Errorf("%s: %v, and the screen mode is %v", command, err, l.status().ScreenMode)
			}
		}
		testenv.NoError(t, os.Remove(path+".new"))
		l.do("reload")
		if saved, _ := os.ReadFile(path); !strings.Contains(string(saved), "16:9") {
			t.Errorf("saved %q", saved)
		}
	})
}

func TestReloadNamesAChangedFileThatItDoesNotRead(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		source, _ := boards.Source("sim")
		files := map[string]string{"board.toml": string(source), "aspectd.conf": "OPTIONS=--json\n"}
		dir := t.TempDir()
		for name, text := range files {
			writeText(t, filepath.Join(dir, name), text)
		}
		l := link(t, "--input", recording(t, "4:3/8"), "--board", filepath.Join(dir, "board.toml"), "--config", filepath.Join(dir, "aspectd.conf"))
		for name, text := range files {
			l.do("reload")
			writeText(t, filepath.Join(dir, name), text+"\n# more")
			if err := l.Reload(); err == nil || !strings.Contains(err.Error(), name+" has changed, and only a restart") {
				t.Errorf("got %v", err)
			}
			writeText(t, filepath.Join(dir, name), text)
		}
	})
}
