package avi_test

import (
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal/avi"
	"example.com/aspectd/scaler"
)

func Example() {
	table, _ := afd.LoadTable(afd.DefaultTable)
	broadcast := afd.Format{Width: 720, Height: 576, Aspect: afd.Aspect4x3, AFD: afd.FullFrame}
	plan := table.PlanFor(afd.Request{Format: broadcast, Output: scaler.Size{W: 1920, H: 1080}})
	fmt.Println(avi.New(31, plan.Output))
	// Output: 82 02 0d 8c 14 29 00 1f 00 00 00 00 00 f0 00 91 06
}

// Linux's hdmi_infoframe_unpack reads these bytes as the formats beside them.
func TestFramesThatLinuxDecodes(t *testing.T) {
	wide := afd.Format{Width: 720, Height: 576, Aspect: afd.Aspect16x9, AFD: 8}
	letterbox := afd.Format{Width: 720, Height: 576, Aspect: afd.Aspect4x3, AFD: 10, Bars: afd.Bars{Top: 72, Bottom: 72}}
	for want, frame := range map[string]avi.InfoFrame{
		"82020d2510280012000000000000000000": avi.New(17, letterbox).With(wide),
		"82020dea181a0011004800f90100000000": avi.New(18, letterbox),
	} {
		if got := hex.EncodeToString(frame[:]); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestWhatCannotBeSaidIsLeftUnsaid(t *testing.T) {
	frame := avi.New(18, afd.Format{
		Width: 1280, Height: 800, Aspect: afd.Aspect16x9, Ratio: afd.Ratio{W: 8, H: 5}, AFD: afd.Unknown, Bars: afd.Bars{Bottom: 80},
	})
	if got, want := hex.EncodeToString(frame[4:]), "08080012000000d10200000000"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestTheLinkIsLeftAlone(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	link := [14]byte{0, 0xE3, 0xC0, 0xFF, 0, 0xFF}
	for range 2000 {
		var before [14]byte
		for i := range before {
			before[i] = byte(random.Uint32())
		}
		frame := avi.FromPayload(before).With(afd.Format{
			Width: 720, Height: 576, Aspect: afd.Aspect(random.IntN(3)), AFD: afd.Code(random.IntN(17)),
			Bars: afd.Bars{Top: random.IntN(2) * 40, Right: random.IntN(2) * 90},
		})
		after := frame.Payload()
		for i, mask := range link {
			if (before[i]^after[i])&mask != 0 {
				t.Fatalf("% x became % x", before, after)
			}
		}
		twins := map[byte]byte{2: 3, 6: 7, 17: 18, 21: 22}
		if low, high := min(before[4], after[4]), max(before[4], after[4]); !frame.Valid() || low != high && twins[low] != high {
			t.Fatalf("% x became % x", before, after)
		}
	}
}

func TestAFrameNeverContradictsItsVIC(t *testing.T) {
	letterbox := afd.Format{Width: 1920, Height: 1080, Aspect: afd.Aspect4x3, AFD: 10}
	frame := avi.New(31, letterbox)
	if got, want := hex.EncodeToString(frame[4:8]), "0008001f"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if frame.Carries(letterbox) == nil || avi.New(18, letterbox).Carries(letterbox) != nil {
		t.Error("only an SD format can carry a 4:3 frame")
	}
}

func TestAnOddShapeTakesTheNearerVIC(t *testing.T) {
	scope := afd.Format{Width: 720, Height: 576, Aspect: afd.Aspect16x9, Ratio: afd.Ratio{W: 12, H: 5}, AFD: 9}
	frame := avi.New(17, scope)
	if got, want := hex.EncodeToString(frame[4:8]), "00080012"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
