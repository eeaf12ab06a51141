package kodi

import (
	"errors"
	"fmt"
	"testing"

	"example.com/aspectd/hal"
	"example.com/aspectd/scaler"
)

// That these numbers put the edges in the right place is proven on Kodi itself, by make test-kodi.
func TestModeFor(t *testing.T) {
	hd := scaler.Size{W: 1920, H: 1080}
	for _, c := range []struct{ crop, dest, want string }{
		{"720x576", "1440x1080+240+0", "1.000 1.000 0.000"},
		{"720x576", "1920x1080", "1.000 1.333 0.000"},
		{"720x432+0+72", "1920x1080", "1.333 1.000 0.000"},
		{"720x432", "1920x1080", "1.333 1.000 1.143"},
		{"720x576", "960x720+480+0", "0.667 1.000 -1.000"},
		{"720x576", "1440x1080", "refused"},
		{"240x192+240+192", "1440x1080+240+0", "refused"},
		{"720x576", "480x360+720+360", "refused"},
		{"800x576", "1920x1080", "refused"},
	} {
		crop, _ := scaler.ParseRect(c.crop)
		dest, _ := scaler.ParseRect(c.dest)
		mode, err := modeFor(hal.Placement{Source: sd, Crop: crop, Dest: dest}, hd, 4.0/3)
		got := fmt.Sprintf("%.3f %.3f %.3f", mode.Zoom, mode.PixelRatio, mode.Shift)
		if errors.Is(err, hal.ErrRefused) {
			got = "refused"
		} else if !mode.isOurs() {
			t.Errorf("%+v is not signed", mode)
		}
		if got != c.want {
			t.Errorf("%s to %s: %s, want %s", c.crop, c.dest, got, c.want)
		}
	}
}

func TestTheSignatureOutlastsKodisRoundingAndNoAdjustment(t *testing.T) {
	single := func(f float64) float64 { return float64(float32(f)) }
	for shift := -1.99; shift < 1.99; shift += 0.0137 {
		m := viewMode{Zoom: 1.25 + shift/3, PixelRatio: 1.1 - shift/4, Shift: shift}.signed()
		m = viewMode{Name: custom, Zoom: single(m.Zoom), PixelRatio: single(m.PixelRatio), Shift: single(m.Shift)}
		adjusted := m
		adjusted.PixelRatio += 0.01
		if !m.isOurs() || adjusted.isOurs() {
			t.Errorf("%+v", m)
		}
	}
	if neutral.isOurs() || normal.isOurs() {
		t.Error("Kodi's own modes pass for ours")
	}
}

func TestLabelsOfAnyRegion(t *testing.T) {
	for text, want := range map[infoLabel]int{"1,920": 1920, "1.920": 1920, "1 920": 1920, "": 0, "99999999999999999999999": 0} {
		if got := text.digits(); got != want {
			t.Errorf("%q is %d", text, got)
		}
	}
}
