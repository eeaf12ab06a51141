package conform

import (
	"errors"
	"fmt"
	"strings"
	"sync"

	"example.com/aspectd/hal"
	"example.com/aspectd/scaler"
)

// limitedDecoder refuses what is beyond its limits. If it does not declare them, the control loop must learn them from its refusals.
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
	cannotCrop := d.limits.NoCrop && p.Crop != p.Source.Full()
	cannotPlace := d.limits.NoPlace && p.Dest != d.output.Full()
	if cannotCrop || cannotPlace {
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

// refusals notes the rectangles that a board's parts refuse.
type refusals struct {
	mu    sync.Mutex
	first error
}

// watch returns part, with its refusals noted.
func (r *refusals) watch(part hal.Scaler) hal.Scaler {
	if part == nil {
		return nil
	}
	return watchedScaler{part, r}
}

// take returns the driver's words for the first refusal since the last call, if there was one.
func (r *refusals) take() (reason string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.first != nil {
		reason = strings.TrimPrefix(r.first.Error(), hal.ErrRefused.Error()+": ")
	}
	r.first = nil
	return reason
}

type watchedScaler struct {
	hal.Scaler
	refusals *refusals
}

func (s watchedScaler) Unwrap() fmt.Stringer { return s.Scaler }

func (s watchedScaler) Place(p hal.Placement) error {
	err := s.Scaler.Place(p)
	s.refusals.mu.Lock()
	defer s.refusals.mu.Unlock()
	if errors.Is(err, hal.ErrRefused) && s.refusals.first == nil {
		s.refusals.first = err
	}
	return err
}
