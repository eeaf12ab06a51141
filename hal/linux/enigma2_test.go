package linux

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/chip"
	"example.com/aspectd/hal/internal/bustest"
	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

const (
	destFiles = "vmpeg/0/dst_left vmpeg/0/dst_top vmpeg/0/dst_width vmpeg/0/dst_height "
	clipFiles = "vmpeg/0/clip_left vmpeg/0/clip_top vmpeg/0/clip_width vmpeg/0/clip_height "
)

// procSTB makes files that each hold "old", and returns a check of what they hold.
func procSTB(t *testing.T, names string) (dir string, expect func(string)) {
	dir = t.TempDir()
	for name := range strings.FieldsSeq(names) {
		path := filepath.Join(dir, name)
		bustest.Must(t, errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte("old"), 0o600)))
	}
	return dir, func(want string) {
		t.Helper()
		var values []string
		for name := range strings.FieldsSeq(names) {
			value, err := os.ReadFile(filepath.Join(dir, name))
			bustest.Must(t, err)
			values = append(values, string(value))
		}
		if got := strings.Join(values, " "); got != want {
			t.Errorf("the files hold %q, want %q", got, want)
		}
	}
}

func TestEnigma2Rectangles(t *testing.T) {
	dir, expect := procSTB(t, clipFiles+destFiles+"vmpeg/0/clip_apply vmpeg/0/dst_apply video/policy")
	s, err := OpenEnigma2Scaler(dir, cutOut.Source)
	bustest.Must(t, err)
	if _, err := s.Check(); !errors.Is(err, chip.ErrUnchecked) {
		t.Errorf("Check gave %v", err)
	}
	bustest.Refused(t, s.Place(hal.Placement{}), "cannot place")
	expect("old old old old old old old old old old old")
	bustest.Must(t, s.Place(cutOut))
	expect("5a 0 21c 240 2d 1 276 23e 1 1 bestfit")
	if s.has("video/policy2") {
		t.Error("a file was created")
	}
}

func TestEnigma2BoxThatCannotCrop(t *testing.T) {
	dir, expect := procSTB(t, destFiles)
	hd := cutOut.Source
	s, err := OpenEnigma2Scaler(dir, hd)
	bustest.Must(t, err)
	bustest.Refused(t, s.Place(cutOut), "cannot crop")
	expect("old old old old")
	bustest.Must(t, s.Place(hal.Placement{Source: hd, Crop: hd.Full(), Dest: scaler.Pillarbox(hd)}))
	expect("5a 0 21c 240")
	_, err = OpenEnigma2WSS(dir)
	bustest.Refused(t, err, "denc/0/wss: no such file")
}

func TestEnigma2WSS(t *testing.T) {
	dir, expect := procSTB(t, "denc/0/wss")
	e, err := OpenEnigma2WSS(dir)
	bustest.Must(t, err)
	for word, want := range map[wss.Word]string{
		0x0: "off", 0x8: "4:3_full_format", 0x7: "16:9_full_format", 0xE: "14:9_full_format",
		0x1: "14:9_letterbox_center", 0x2: "14:9_letterbox_top",
		0xB: "16:9_letterbox_center", 0x4: "16:9_letterbox_top", 0xD: ">16:9_letterbox_center",
	} {
		bustest.Must(t, e.SetWSS(word))
		expect(want)
	}
	bustest.Refused(t, e.SetWSS(7|wss.Film), "aspect ratio alone")
}

func TestEnigma2Pin8(t *testing.T) {
	for choices, words := range map[string][]string{"0 6 12 vcr auto\n": {"0", "6", "12"}, "0 vcr auto\n": {"0", "auto", "auto"}} {
		dir, expect := procSTB(t, "avs/0/sb")
		bustest.Must(t, os.WriteFile(filepath.Join(dir, "avs/0/sb_choices"), []byte(choices), 0o600))
		s, err := OpenEnigma2SCART(dir)
		bustest.Must(t, err)
		for i, level := range []afd.Pin8{0, 6, 12} {
			bustest.Must(t, s.SetPin8(level))
			expect(words[i])
		}
	}
}
