package settings

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
)

// version1 is a file as the first release writes it. It must open in every later one.
const version1 = "version = 1\nscreen_mode = '16:9'\npreference = 'cut-out'\ntable = 'scart-4x3'\nprogram = 4352\n"

var chosen = Settings{new(afd.Stretch), new(afd.PreferCutOut), new("scart-4x3"), new(media.Program(4352))}

var only = OutputID{First: true}

func open(dir string) (*Store, Settings, []error) {
	store := New(dir)
	warnings := store.Read()
	return store, store.Chosen().For(only), warnings
}

// save takes the zero Settings as a reset.
func save(store *Store, s Settings) error {
	store.Read()
	if s == (Settings{}) {
		store.ForgetAll()
	}
	store.Set(store.Chosen().With(only, s))
	return store.Save()
}

func withFile(t testing.TB, text string) (dir, path string) {
	t.Helper()
	dir = t.TempDir()
	path = filepath.Join(dir, fileName)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return dir, path
}

func TestSaveWritesVersion1AndOnlyOnChange(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "not", "yet")
	store, _, err := open(dir)
	if err != nil || save(store, Settings{}) != nil {
		t.Fatal(err)
	}
	if _, err := os.Stat(dir); err == nil {
		t.Error("saving nothing touched the disk")
	}
	if err := save(store, chosen); err != nil {
		t.Fatal(err)
	}
	if text, _ := os.ReadFile(store.path); string(text) != version1 {
		t.Errorf("wrote:\n%s", text)
	}
	before, _ := os.Stat(store.path)
	again, same, _ := open(dir)
	if err := save(again, same); err != nil {
		t.Fatal(err)
	}
	if after, _ := os.Stat(store.path); !os.SameFile(before, after) {
		t.Error("the same settings were written again")
	}
}

func TestOpenTakesAFileThatAPersonEdited(t *testing.T) {
	for _, text := range []string{version1, "\ufeff" + strings.ToUpper(strings.NewReplacer("\n", " \r\n", "n_m", "n-m", "4352", "'0x1100'").Replace(version1))} {
		dir, _ := withFile(t, text)
		if _, got, err := open(dir); err != nil || !strings.EqualFold(got.String(), chosen.String()) {
			t.Errorf("%q: %v, %v", text, got, err)
		}
	}
}

func TestACorruptFileIsSetAsideWhole(t *testing.T) {
	dir, path := withFile(t, "")
	for i, c := range []struct{ text, cause string }{
		{strings.Repeat("#", 2<<20), "larger than"},
		{"\x00\x00\x00\x00", "NUL"},
		{version1[:30], "line 2"},
		{"a" + strings.Repeat(".a", 50_000) + " = 1", "limit"},
	} {
		if err := os.WriteFile(path, []byte(c.text), 0o600); err != nil {
			t.Fatal(err)
		}
		store, got, warnings := open(dir)
		err := errors.Join(warnings...)
		if err == nil || !strings.Contains(err.Error(), c.cause) || got != (Settings{}) {
			t.Fatalf("%q: %v, %v", c.text, got, err)
		}
		_, aside, _ := strings.Cut(err.Error(), "set aside as ")
		kept, err := os.ReadFile(aside)
		if all, _ := filepath.Glob(path + ".corrupt*"); err != nil || string(kept) != c.text || len(all) != i+1 {
			t.Errorf("%q was kept as %q among %v: %v", c.text, kept, all, err)
		}
		if err := save(store, chosen); err != nil {
			t.Error(err)
		}
	}
}

// newer is a file as a later release might leave it before a rollback.
const newer = "version = 2\nscreen_mode = '16:9'\nPreference = 'smart'\nzoom = 1.5\n[hdmi]\ntable = 'x'\n"

func TestARollbackAppliesWhatItUnderstandsAndKeepsTheRest(t *testing.T) {
	dir, path := withFile(t, newer)
	store, got, warnings := open(dir)
	if !reflect.DeepEqual(got, Settings{ScreenMode: new(afd.Stretch)}) || len(warnings) != 4 {
		t.Fatalf("read %v, with the warnings %q", got, warnings)
	}
	const unknown = "zoom = 1.5\n\n[hdmi]\ntable = 'x'\n"
	for _, c := range []struct {
		save Settings
		want string
	}{
		{got, newer},
		{Settings{Program: new(media.Program(7))}, "version = 2\nprogram = 7\nPreference = 'smart'\n" + unknown},
		{Settings{Preference: new(afd.PreferCutOut)}, "version = 2\npreference = 'cut-out'\n" + unknown},
		{Settings{}, "version = 2\n" + unknown},
	} {
		if err := save(store, c.save); err != nil {
			t.Fatal(err)
		}
		if text, _ := os.ReadFile(path); string(text) != c.want {
			t.Errorf("after saving %v the file is:\n%s", c.save, text)
		}
	}
}

func TestResetForgetsAValueThatWasNotUnderstood(t *testing.T) {
	dir, _ := withFile(t, "preference = 'smart'")
	store, _, _ := open(dir)
	if err := save(store, Settings{}); err != nil {
		t.Fatal(err)
	}
	if _, _, warnings := open(dir); warnings != nil {
		t.Error(warnings)
	}
}

func TestASaveThatFailedIsTriedAgain(t *testing.T) {
	dir, path := withFile(t, "version = 1")
	store, _, _ := open(dir)
	if err := os.Mkdir(path+".new", 0o700); err != nil { // stops even root
		t.Fatal(err)
	}
	if save(store, chosen) == nil {
		t.Fatal("the save did not fail")
	}
	if err := os.Remove(path + ".new"); err != nil || save(store, chosen) != nil {
		t.Fatal(err)
	}
	if _, got, _ := open(dir); !reflect.DeepEqual(got, chosen) {
		t.Errorf("read %v", got)
	}
}

// A child saves ever higher numbers and reports each, until it is killed.
func TestSettingsSurviveAKillAtAnyMoment(t *testing.T) {
	if dir := os.Getenv("SAVE_FOR_EVER"); dir != "" {
		store, _, _ := open(dir)
		for n := media.Program(1); save(store, Settings{Program: &n}) == nil; n++ {
			fmt.Println(n)
		}
		t.Fatal("a save failed")
	}
	if testing.Short() {
		t.Skip("-short starts no process")
	}
	dir, random := t.TempDir(), rand.New(rand.NewPCG(1, 1))
	for range 30 {
		child := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), "SAVE_FOR_EVER="+dir)
		out, _ := child.StdoutPipe()
		if err := child.Start(); err != nil {
			t.Fatal(err)
		}
		var last media.Program
		for lines := bufio.NewScanner(out); lines.Scan(); {
			if last == 0 {
				time.AfterFunc(time.Duration(random.IntN(5000))*time.Microsecond, func() { _ = child.Process.Kill() })
			}
			if err := last.UnmarshalText(lines.Bytes()); err != nil {
				t.Error(err)
			}
		}
		_ = child.Wait()
		if _, got, err := open(dir); err != nil || got.Program == nil || *got.Program-last > 1 {
			t.Fatalf("after %d was saved, read %v, %v", last, got, err)
		}
	}
}

func FuzzOpen(f *testing.F) {
	f.Add(version1)
	f.Add(newer)
	f.Add("# mine\nscreen_mode = '4:3'\n[outputs.SD]\ntable = 'scart-4x3'\nzoom = 2\n")
	f.Fuzz(func(t *testing.T, text string) {
		dir, _ := withFile(t, text)
		store, first, _ := open(dir)
		if first.Table != nil && strings.ContainsAny(*first.Table, "\u00a0\ufeff\u200b") {
			return // reading tidies these away
		}
		first.Program = new(*cmp.Or(first.Program, new(media.Program)) + 1)
		if err := save(store, first); err != nil {
			t.Fatal(err)
		}
		if _, second, err := open(dir); !reflect.DeepEqual(first, second) {
			t.Errorf("%v came back as %v, %v", first, second, err)
		}
	})
}
