package linux

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/chip"
	"example.com/aspectd/hal/internal/bustest"
	"example.com/aspectd/hal/memo"
	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

const (
	destFiles = "vmpeg/0/dst_left vmpeg/0/dst_top vmpeg/0/dst_width vmpeg/0/dst_height "
	clipFiles = "vmpeg/0/clip_left vmpeg/0/clip_top vmpeg/0/clip_width vmpeg/0/clip_height "
)

// procSTB makes files that each hold "old", and returns a check of what they hold.
func procSTB(t *testing.T, names string) (dir string, expect func(string)) {
	files := map[string]string{}
	for name := range strings.FieldsSeq(names) {
		files[name] = "old"
	}
	dir = tree(t, files)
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

	bustest.Must(t, errors.Join(writeText(dir+"/video/policy", "panscan"), writeText(dir+"/vmpeg/0/dst_apply", "0")))
	bustest.Refused(t, s.Verify(), hal.ErrLost.Error())
	bustest.Must(t, errors.Join(s.Place(cutOut), s.Verify(), writeText(dir+"/vmpeg/0/clip_apply", "0"), s.Close()))
	expect("old old old old old old old old 1 1 panscan")
	bustest.Refused(t, s.Place(cutOut), "closed")
}

// showWindow writes a rectangle as enigma2 does. All zeros is the whole screen.
func showWindow(t *testing.T, dir string, edges ...int) {
	for i, name := range strings.Fields(destFiles) {
		bustest.Must(t, writeText(filepath.Join(dir, name), fmt.Sprintf("%08x", edges[i])))
	}
}

func TestEnigma2MenuIsAViewport(t *testing.T) {
	const menu, whole = "00000168 00000030 00000120 000000c0", "00000000 00000000 00000000 00000000"
	dir, expect := procSTB(t, destFiles)
	showWindow(t, dir, 0, 0, 0, 0)
	hd := cutOut.Source
	s, err := OpenEnigma2Scaler(dir, hd)
	bustest.Must(t, err)
	changes := 0
	s.Watch(func() { changes++ })
	check := func(wantChanges int, want scaler.Rect) {
		t.Helper()
		if got := s.Limits().Viewport; got != want || changes != wantChanges {
			t.Errorf("the viewport is %v after %d changes, want %v after %d", got, changes, want, wantChanges)
		}
	}
	place := func(dest scaler.Rect) error { return s.Place(hal.Placement{Source: hd, Crop: hd.Full(), Dest: dest}) }
	viewport, inside := scaler.Rect{X: 960, Y: 90, W: 768, H: 360}, scaler.Rect{X: 1104, Y: 90, W: 480, H: 360}

	bustest.Must(t, errors.Join(place(scaler.Pillarbox(hd)), s.Verify()))
	check(0, scaler.Rect{})

	// A refresh that comes before the next plan leaves the menu alone.
	showWindow(t, dir, 360, 48, 288, 192)
	for range 2 {
		bustest.Refused(t, place(scaler.Pillarbox(hd)), hal.ErrAbsent.Error())
	}
	expect(menu)
	bustest.Must(t, errors.Join(place(inside), s.Verify(), place(inside)))
	expect("19e 30 b4 c0")
	check(1, viewport)

	showWindow(t, dir, 360, 48, 288, 192) // the next menu has the same window
	bustest.Refused(t, s.Verify(), hal.ErrLost.Error())
	showWindow(t, dir, 0, 0, 0, 0)
	bustest.Must(t, s.Verify())
	check(2, scaler.Rect{})
	expect(whole)

	showWindow(t, dir, 360, 48, 288, 192)
	bustest.Must(t, errors.Join(s.Verify(), place(inside), s.Close()))
	expect(menu)
}

func TestEnigma2WindowAtTheStart(t *testing.T) {
	for _, c := range []struct {
		name     string
		window   []int
		viewport scaler.Rect
		restored string
	}{
		{"a menu", []int{0, 0, 360, 288}, scaler.Rect{W: 360, H: 288}, "00000000 00000000 00000168 00000120"},
		{"partly off the screen", []int{360, 288, 720, 576}, scaler.Rect{X: 360, Y: 288, W: 360, H: 288}, "00000168 00000120 000002d0 00000240"},
		{"all of it, rounded", []int{0, 0, 719, 575}, scaler.Rect{}, "00000000 00000000 000002cf 0000023f"},
		{"left by a daemon that was killed", []int{90, 0, 540, 576}, scaler.Rect{}, "0 0 0 0"},
	} {
		dir, expect := procSTB(t, destFiles)
		showWindow(t, dir, c.window...)
		s, err := OpenEnigma2Scaler(dir, stbGrid)
		bustest.Must(t, err)
		if got := s.Limits().Viewport; got != c.viewport {
			t.Errorf("%s: the viewport is %v", c.name, got)
		}
		dest := scaler.Rect{X: c.viewport.X + 8, Y: c.viewport.Y, W: 100, H: 100}
		bustest.Must(t, errors.Join(s.Place(hal.Placement{Source: stbGrid, Crop: stbGrid.Full(), Dest: dest}), s.Close()))
		expect(c.restored)
	}
}

func TestEnigma2AfterACrash(t *testing.T) {
	const menu = "00000168 00000030 00000120 000000c0"
	dir, expect := procSTB(t, destFiles+clipFiles+"video/policy video/policy2")
	kept := filepath.Join(t.TempDir(), "kept")
	start := func() *Enigma2Scaler {
		s, err := OpenEnigma2Scaler(dir, stbGrid)
		bustest.Must(t, err)
		s.Keep(memo.Open(kept, nil))
		return s
	}
	inMenu := hal.Placement{Source: stbGrid, Crop: scaler.Rect{X: 90, W: 540, H: 576}, Dest: scaler.Rect{X: 400, Y: 48, W: 200, H: 192}}
	showWindow(t, dir, 360, 48, 288, 192)
	bustest.Must(t, start().Place(inMenu))
	bustest.Must(t, writeText(dir+"/video/policy2", "letterbox")) // while no daemon runs

	second := start()
	if got := second.Limits().Viewport; got != (scaler.Rect{X: 360, Y: 48, W: 288, H: 192}) {
		t.Errorf("the viewport is %v, which is not the menu", got)
	}
	bustest.Must(t, second.Place(inMenu))
	expect("190 30 c8 c0 5a 0 21c 240 bestfit bestfit")

	second.clip.record(stbRestorePoint{Theirs: second.clip.current().Theirs}) // it dies in the middle of a rectangle
	bustest.Must(t, writeText(dir+"/vmpeg/0/clip_left", "0"))
	bustest.Must(t, start().Close()) // the third never sees a picture
	expect(menu + " old old old old old letterbox")
	if exists(kept) {
		t.Error("a note is left")
	}
}

func TestEnigma2BoxThatCannotCrop(t *testing.T) {
	dir, expect := procSTB(t, destFiles)
	hd := cutOut.Source
	s, err := OpenEnigma2Scaler(dir, hd)
	bustest.Must(t, err)
	if err := s.Place(cutOut); !errors.Is(err, hal.ErrRefused) || !s.Limits().NoCrop {
		t.Errorf("Place gave %v, with the limits %+v", err, s.Limits())
	}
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
	bustest.Must(t, e.SetWSS(7|wss.Film|wss.Copyright))
	expect("16:9_full_format")
	bustest.Refused(t, e.SetWSS(3), "parity")

	bustest.Must(t, errors.Join(writeText(dir+"/denc/0/wss", "auto(4:3_off)"), e.Close()))
	expect("auto(4:3_off)")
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
		bustest.Must(t, s.Close())
		expect("old")
	}
}

func TestEnigma2WindowAndMenuStayPutInANewMode(t *testing.T) {
	dir, expect := procSTB(t, destFiles)
	showWindow(t, dir, 360, 48, 288, 192)
	hd := cutOut.Source
	s, err := OpenEnigma2Scaler(dir, hd)
	bustest.Must(t, err)
	bustest.Must(t, s.Place(hal.Placement{Source: hd, Crop: hd.Full(), Dest: scaler.Rect{X: 1104, Y: 90, W: 480, H: 360}}))
	bustest.Must(t, s.Resize(scaler.Size{W: 1280, H: 720}))
	if got := s.Limits().Viewport.String(); got != "512x240+640+60" {
		t.Errorf("the viewport is %s", got)
	}
	bustest.Must(t, s.Place(hal.Placement{Source: hd, Crop: hd.Full(), Dest: scaler.Rect{X: 736, Y: 60, W: 320, H: 240}}))
	expect("19e 30 b4 c0")
}
