package mpv

import (
	"math"
	"strconv"

	"example.com/aspectd/hal"
	"example.com/aspectd/scaler"
)

// surface is all that a placement depends on. When it changes, the control loop must place again.
type surface struct {
	window, video scaler.Size
	// pixelShape is what mpv multiplies a width by, if it is told that the screen's pixels are not square.
	pixelShape float64
	// foreign means that mpv has gone on from a transport stream to another kind of file.
	foreign bool
}

// place returns the settings for p. mpv clips the picture to its margins, so it
// is cropped by being scaled and panned past them (video/out/aspect.c).
func (s surface) place(p hal.Placement) []property {
	across := placementAxis{s.window.W, p.Source.W, p.Crop.X, p.Crop.W, p.Dest.X, p.Dest.W}
	down := placementAxis{s.window.H, p.Source.H, p.Crop.Y, p.Crop.H, p.Dest.Y, p.Dest.H}
	unscaledWidth := float64(s.video.W)
	if s.pixelShape > 0 {
		unscaledWidth = math.Floor(unscaledWidth * s.pixelShape)
	}
	return append(across.settings(unscaledWidth, "x", "left", "right"), down.settings(float64(s.video.H), "y", "top", "bottom")...)
}

// placementAxis is a placement in one direction.
type placementAxis struct{ window, source, cropStart, cropLength, destStart, destLength int }

// settings returns the margins, scale and pan for this direction. Unscaled is the length at
// which mpv draws the video at a scale of 1, and the strings complete the properties' names.
func (a placementAxis) settings(unscaled float64, name, start, end string) []property {
	// mpv rounds each result down to whole pixels. So aim a quarter of a pixel
	// over on the screen, and half a pixel into the first and last that are kept.
	const over = 0.25
	cut := func(pixels int) float64 {
		if pixels <= 0 {
			return 0
		}
		return float64(pixels) + 0.5
	}
	before, after := cut(a.cropStart), cut(a.source-a.cropStart-a.cropLength)
	zoom := float64(a.destLength) / max(float64(a.source)-before-after, 1)
	before, after = math.Round(before*zoom), math.Round(after*zoom)
	scaled := max(before+float64(a.destLength)+after, 1)
	margin := func(pixels int) float64 { return min((float64(max(pixels, 0))+over)/float64(max(a.window, 1)), 1) }
	return []property{
		number("video-margin-ratio-"+start, margin(a.destStart)),
		number("video-margin-ratio-"+end, margin(a.window-a.destStart-a.destLength)),
		number("video-scale-"+name, (scaled+over)/max(unscaled, 1)),
		number("video-pan-"+name, -(before+over)/scaled),
	}
}

func number(name string, value float64) property {
	return property{name, strconv.AppendFloat(nil, value, 'f', 8, 64)}
}
