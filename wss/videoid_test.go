package wss_test

import (
	"cmp"
	"errors"
	"testing"

	"example.com/aspectd/wss"
)

// The CRCs are those that ST's driver for its encoders computes.
func TestTheThreeShapesOfLine20(t *testing.T) {
	for name, want := range map[string]struct {
		mode wss.Mode
		bits string
	}{
		"4:3":       {wss.Full4x3, "00000000000000" + "011000"},
		"16:9":      {wss.Full16x9, "10000000000000" + "000110"},
		"Letterbox": {wss.Box16x9, "01000000000000" + "010111"},
	} {
		for _, text := range []string{name, want.bits, want.bits[:14]} {
			var id wss.VideoID
			err := id.UnmarshalText([]byte(text))
			if err != nil || id.String() != want.bits || id.Mode() != want.mode {
				t.Errorf("%s is %v, mode %v, %v", text, id, id.Mode(), err)
			}
		}
	}
}

func TestLine20NeverAsksForACropThatWouldLosePicture(t *testing.T) {
	want := map[wss.Mode]wss.Mode{wss.Full16x9: wss.Full16x9, wss.Box16x9: wss.Box16x9, wss.BoxWider: wss.Box16x9}
	for _, mode := range modes {
		if got := wss.Word(mode).VideoID().Mode(); got != cmp.Or(want[mode], wss.Full4x3) {
			t.Errorf("%s is sent as %s", mode.Meaning(), got.Meaning())
		}
	}
}

func TestLine20KeepsOnlyTheCopyRestriction(t *testing.T) {
	id := (wss.Word(wss.Full16x9) | wss.Film | wss.Copyright | wss.CopyRestricted).VideoID()
	if got := id.String()[:14]; got != "10000011000000" || !id.Valid() {
		t.Errorf("the word is %v", id)
	}
	if wss.Off.VideoID() != wss.NoVideoID || wss.NoVideoID.Valid() {
		t.Error("no signal has become a word")
	}
}

func TestAnyWrongBitOfLine20IsCaught(t *testing.T) {
	for b := range 20 {
		bad := wss.Word(wss.Full16x9).VideoID() ^ 1<<b
		err := new(wss.VideoID).UnmarshalText([]byte(bad.String()))
		if !errors.Is(err, wss.ErrCRC) || bad.Mode().Valid() {
			t.Errorf("%v: mode %v, %v", bad, bad.Mode(), err)
		}
	}
}
