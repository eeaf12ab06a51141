package afd_test

import (
	"encoding/json"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/wss"
)

func TestCodeSpellings(t *testing.T) {
	for text, want := range map[string]afd.Code{
		"10": 10, "0xA": 10, "0Xa": 10, "1010": 10, "0b1010": 10, "1010b": 10, "08": 8, "0010": 2, "0": 0, "None": afd.None,
	} {
		var got afd.Code
		if err := got.UnmarshalText([]byte(text)); got != want || err != nil {
			t.Errorf("%q: %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "16", "-1", "0x10", "101", "1020", "ten"} {
		if new(afd.Code).UnmarshalText([]byte(text)) == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}

func TestAspectSpellings(t *testing.T) {
	for text, want := range map[string]afd.Aspect{
		"16:9": afd.Aspect16x9, "16x9": afd.Aspect16x9, "16X9": afd.Aspect16x9, "16/9": afd.Aspect16x9, "4 : 3": afd.Aspect4x3,
		"": 0, "21:9": 0,
	} {
		var got afd.Aspect
		if err := got.UnmarshalText([]byte(text)); got != want || (err == nil) != (want != 0) {
			t.Errorf("%q: %v, %v", text, got, err)
		}
	}
}

func TestClassify(t *testing.T) {
	for ratio, want := range map[[2]int64]afd.Aspect{
		{4, 3}: afd.Aspect4x3, {15, 11}: afd.Aspect4x3, {16, 9}: afd.Aspect16x9, {20, 11}: afd.Aspect16x9, {221, 100}: afd.Aspect16x9, {1, 0}: 0,
	} {
		if got := afd.Classify(ratio[0], ratio[1]); got != want {
			t.Errorf("%v is %v, want %v", ratio, got, want)
		}
	}
}

func TestFormatJSON(t *testing.T) {
	for text, format := range map[string]afd.Format{
		`{"width":720,"height":576,"aspect":"4:3","afd":null}`: {Width: 720, Height: 576, Aspect: afd.Aspect4x3, AFD: afd.None},
		`{"width":1,"height":9,"aspect":"16:9","afd":0,"bars":{"top":2,"bottom":3,"left":0,"right":0}}`: {
			Width: 1, Height: 9, Aspect: afd.Aspect16x9, Bars: afd.Bars{Top: 2, Bottom: 3},
		},
	} {
		var back afd.Format
		got, _ := json.Marshal(format)
		if err := json.Unmarshal(got, &back); string(got) != text || back != format {
			t.Errorf("got %s, read back as %v, %v", got, back, err)
		}
	}
}

func TestBarDataRefinesOnlyCodes0And4(t *testing.T) {
	rows := func(top, bottom int) afd.Bars { return afd.Bars{Top: top, Bottom: bottom} }
	sides := func(left, right int) afd.Bars { return afd.Bars{Left: left, Right: right} }
	for _, c := range []struct {
		frame      afd.Aspect
		bars       afd.Bars
		code, want afd.Code
	}{
		{afd.Aspect4x3, rows(72, 72), 0, 10},
		{afd.Aspect4x3, rows(70, 73), 0, 10},
		{afd.Aspect4x3, rows(72, 72), afd.None, 10},
		{afd.Aspect4x3, rows(0, 144), 0, 2},
		{afd.Aspect4x3, rows(36, 36), 0, 11}, // the 504 lines of WSS
		{afd.Aspect4x3, rows(58, 58), 0, 11}, // 1.66:1 must not be cropped to 16:9
		{afd.Aspect4x3, rows(0, 82), 0, 3},
		{afd.Aspect4x3, rows(124, 124), 0, 4},
		{afd.Aspect4x3, rows(8, 8), 0, 0},
		{afd.Aspect4x3, rows(124, 124), 4, 4},
		{afd.Aspect4x3, rows(20, 228), 4, 2},
		{afd.Aspect4x3, rows(228, 20), 4, 8},
		{afd.Aspect4x3, afd.Bars{}, 4, 4},
		{afd.Aspect4x3, rows(72, 72), 8, 8},
		{afd.Aspect16x9, sides(90, 90), 0, 9},
		{afd.Aspect16x9, sides(45, 45), 0, 11},
		{afd.Aspect16x9, sides(180, 0), 0, 0},
		{afd.Aspect16x9, rows(70, 70), 0, 4},
		{afd.Aspect16x9, sides(90, 90), 10, 10},
	} {
		format := afd.Format{Width: 720, Height: 576, Aspect: c.frame, AFD: c.code, Bars: c.bars}
		if got := format.Effective(); got != c.want {
			t.Errorf("%v with %+v counts as %v, want %v", format, c.bars, got, c.want)
		}
	}
}

func TestWSSComesOutAsItWentIn(t *testing.T) {
	table := load(t, "scart-16x9")
	for m := range wss.Mode(16) {
		frame, code := afd.FromWSS(m)
		if !m.Valid() && code != afd.None || m.Valid() && table.Lookup(frame, code, afd.PreferAuto).WSS != m {
			t.Errorf("WSS %v is read as %v AFD %v", m, frame, code)
		}
		if back := afd.ToWSS(afd.Format{Aspect: frame, AFD: code}); m.Valid() && back != m {
			t.Errorf("WSS %v is written back as %v", m, back)
		}
	}
}
