package gen

import (
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/scaler"
)

var (
	sd       = scaler.Size{W: 720, H: 576}
	defaults = Defaults{Size: sd, Dwell: Span{Time: 2 * time.Second}}
)

var spellings = map[string]string{
	"16:9/8,4:3/0xA,4:3/none":      "720x576/16:9/8@50f,720x576/4:3/10@50f,720x576/4:3/none@50f",
	"16x9/1010; 4X3/NONE ,":        "720x576/16:9/10@50f,720x576/4:3/none@50f",
	"16/9/9,4/3/4,3":               "720x576/16:9/9@50f,720x576/4:3/4@50f,720x576/4:3/3@50f",
	"1920×1080/16:9/15@1.5":        "1920x1080/16:9/15@38f",
	"544x576/4:3/0x0F@500ms":       "544x576/4:3/15@13f",
	"0xA@1ms,0b1001@3frames":       "720x576/10@1f,720x576/9@3f",
	"4:3/0/bars=72+60/Mid_GOP":     "720x576/4:3/0/bars=72+60/mid-gop@50f",
	"16:9/none/sides=90@1m0.2s":    "720x576/16:9/none/sides=90+90@1505f",
	"2.21:1/8,1.78/9,9x16/10":      "720x576/221:100/8@50f,720x576/16:9/9@50f,720x576/9:16/10@50f",
	"1920x800/Square/8,608x1080/9": "1920x800/12:5/8@50f,608x1080/76:135/9@50f",
}

func TestParseSequence(t *testing.T) {
	for text, want := range spellings {
		if got, err := ParseSequence(text, defaults); err != nil || got.String() != want {
			t.Errorf("%q gave %v, %v; want %s", text, got, err, want)
		}
	}
}

func TestBadSequencesNameTheirFault(t *testing.T) {
	for text, want := range map[string]string{
		"":                                   "no steps",
		"16:9/8,16:9":                        `step 2 ("16:9"): it needs an AFD`,
		"16:9/16":                            "not an AFD code",
		"14:9/8":                             "MPEG-2 cannot say",
		"0:9/8":                              "not a shape",
		"1080x1920/square/8":                 "beyond MPEG-2's High level",
		"720x00/4:3/8":                       "out of range",
		"4:3/8@0":                            "not a length of time",
		"4:3/8@-2f":                          "not a length of time",
		"4:3/8@9999h":                        "up to a year",
		"4:3/8/top":                          "unknown option",
		"4:3/0/bars=x":                       "thickness",
		"4:3/0/bars=288":                     "leave no picture",
		"4:3/0/bars=8/sides=8":               "not both",
		"8":                                  "needs a frame shape",
		"4096x2160/16:9/8":                   "exactly 4096",
		strings.Repeat("4:3/8,", MaxSteps+1): "more than 10000 steps",
	} {
		s, err := ParseSequence(text, defaults)
		if err == nil {
			err = Stream{Sequence: s}.Check()
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q gave %v, want %q", text, err, want)
		}
	}
}

func TestDwellFollowsTheRate(t *testing.T) {
	if got := (Span{Time: 100 * time.Second}).In(frame.Fractional(30)); got != 2997 {
		t.Errorf("100 s is %d frames", got)
	}
}

func TestBitRateSpellings(t *testing.T) {
	for text, want := range map[string]BitRate{"8M": 8e6, "2.5 Mbit/s": 2.5e6, "2500k": 2.5e6, "640000": 64e4, "Lowest": LowestRate} {
		var got BitRate
		if err := got.UnmarshalText([]byte(text)); err != nil || got != want {
			t.Errorf("%q gave %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "0", "-1", "2G", "NaN", "fast"} {
		if new(BitRate).UnmarshalText([]byte(text)) == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}

func FuzzParseSequence(f *testing.F) {
	for text := range spellings {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var rate BitRate
		if rate.UnmarshalText([]byte(text)) == nil && (rate < LowestRate || rate > MaxBitRate) {
			t.Fatalf("%q gave the bit rate %d", text, rate)
		}
		s, err := ParseSequence(text, defaults)
		if err != nil {
			return
		}
		if again, err := ParseSequence(s.String(), Defaults{}); err != nil || !slices.Equal(s, again) {
			t.Fatalf("%q is %v, which reads back as %v, %v", text, s, again, err)
		}
	})
}
