package settings

import (
	"os"
	"path/filepath"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/test/testenv"
)

// bench is a store whose file a test can edit, or put out of reach.
type bench struct {
	*Store
	t *testing.T
}

func newBench(t *testing.T, text string) bench {
	dir, _ := withFile(t, text)
	return bench{New(dir), t}
}

func (b bench) edit(text string) { testenv.NoError(b.t, os.WriteFile(b.path, []byte(text), 0o600)) }

func (b bench) choose(output OutputID, edit Settings) error {
	b.Read()
	b.Set(b.Chosen().With(output, b.Chosen().For(output).withEdits(Settings{}, edit)))
	return b.Save()
}

// hide makes the file fail to open even for root, with a link to itself, until restore is called.
func (b bench) hide() (restore func()) {
	testenv.NoError(b.t, os.Rename(b.path, b.path+".hidden"))
	testenv.NoError(b.t, os.Symlink(b.path, b.path))
	return func() {
		if _, err := os.Readlink(b.path); err != nil {
			b.t.Errorf("the file that could not be read was moved or replaced: %v", err)
		}
		testenv.NoError(b.t, os.Rename(b.path+".hidden", b.path))
	}
}

func (b bench) want(output OutputID, want string) {
	b.t.Helper()
	if got := b.Chosen().For(output).String(); got != want {
		b.t.Errorf("in force for %+v: %q, want %q", output, got, want)
	}
}

func (b bench) wantFile(want string) {
	b.t.Helper()
	if text, _ := os.ReadFile(b.path); string(text) != want {
		b.t.Errorf("the file is:\n%s\nwant:\n%s", text, want)
	}
}

var (
	stretch = Settings{ScreenMode: new(afd.Stretch)}
	cutOut  = Settings{Preference: new(afd.PreferCutOut)}
)

func TestAFileThatCannotBeReadIsLeftAlone(t *testing.T) {
	b := newBench(t, "screen_mode = '4:3'\nprogram = 7\n")
	restore := b.hide()
	if b.Read() == nil || b.choose(only, stretch) == nil {
		t.Error("no warning")
	}
	restore()
	b.Read()
	testenv.NoError(t, b.Save())
	b.wantFile("version = 1\nscreen_mode = '16:9'\nprogram = 7\n")
	if aside, _ := filepath.Glob(b.path + ".*"); aside != nil {
		t.Errorf("left %v", aside)
	}
}

func TestAHandEditOutlastsTheNextSetting(t *testing.T) {
	b := newBench(t, version1)
	b.Read()
	b.edit("# for the bedroom\nversion = 1\nscreen_mode = '4:3'\npreference = 'letterbox'\nzoom = 2\n")
	testenv.NoError(t, b.choose(only, stretch))
	b.wantFile("# for the bedroom\nversion = 1\nscreen_mode = '16:9'\npreference = 'letterbox'\nzoom = 2\n")
	b.edit("# screen_mode = '16:9'\n")
	if warnings := b.Read(); warnings != nil {
		t.Error(warnings)
	}
	b.want(only, "")
}

func TestAnUnsavedSettingStaysUntilItIsEdited(t *testing.T) {
	b := newBench(t, "screen_mode = '4:3'\n")
	testenv.NoError(t, os.Mkdir(b.path+".new", 0o700)) // stops even root from saving
	if b.choose(only, stretch) == nil || b.choose(only, cutOut) == nil {
		t.Fatal("a save did not fail")
	}
	b.Read()
	b.want(only, "screen_mode = '16:9', preference = 'cut-out'")
	b.edit("screen_mode = '4:3'\npreference = '14:9'\n")
	b.Read()
	b.want(only, "screen_mode = '16:9', preference = '14:9'")
}

func TestEachOutputHasItsOwnAndAReleasedFileIsTheFirsts(t *testing.T) {
	hd, sd := OutputID{"hd", true}, OutputID{"tv-2", false}
	b := newBench(t, "version = 1\nscreen_mode = '16:9'\npreference = '14:9'\n[outputs.gone]\nzoom = 2\n")
	testenv.NoError(t, b.choose(hd, cutOut))
	testenv.NoError(t, b.choose(sd, Settings{Table: new("scart-16x9"), Program: new(media.Program(7))}))

	b = bench{New(filepath.Dir(b.path)), t}
	b.Read()
	b.want(hd, "screen_mode = '16:9', preference = 'cut-out', program = 7")
	b.want(sd, "table = 'scart-16x9', program = 7")
	b.Forget(hd)
	b.want(hd, "program = 7")
	b.want(sd, "table = 'scart-16x9', program = 7")
	b.ForgetAll()
	testenv.NoError(t, b.Save())
	b.wantFile("version = 1\n[outputs]\n[outputs.gone]\nzoom = 2\n")
}
