package conform

import (
	"example.com/aspectd/hal"
	"example.com/aspectd/scaler"
)

// limitedDecoder refuses what is beyond its limits. Unless it declares them, the loop must find them out.
type limitedDecoder struct {
	hal.Scaler
	limits   hal.Limits
	declares bool
	output   scaler.Size
}

func (d limitedDecoder) Limits() hal.Limits {
	if d.declares {
		return d.limits
	}
	return hal.Limits{}
}

func (d limitedDecoder) Place(p hal.Placement) error {
	if d.limits.NoCrop && p.Crop != p.Source.Full() || d.limits.NoPlace && p.Dest != d.output.Full() {
		return hal.ErrRefused
	}
	return d.Scaler.Place(p)
}

var limitedDecoders = map[string]limitedDecoder{
	"no-crop":       {limits: hal.Limits{NoCrop: true}, declares: true},
	"no-place":      {limits: hal.Limits{NoPlace: true}, declares: true},
	"signals-only":  {limits: hal.Limits{NoCrop: true, NoPlace: true}, declares: true},
	"refuses-crop":  {limits: hal.Limits{NoCrop: true}},
	"refuses-place": {limits: hal.Limits{NoPlace: true}},
}
