package boards

import (
	"errors"
	"fmt"
	"sync"
	"time"

	"example.com/aspectd/hal"
	"example.com/aspectd/hal/chip"
	"example.com/aspectd/hal/sim"
)

// Result is the outcome of checking a part.
type Result string

// The results of a check. Unchecked means that the part opened, but cannot be probed
// without changing it.
const (
	OK        Result = "ok"
	Unchecked Result = "unchecked"
	Failed    Result = "failed"
)

// Finding is what [Description.Check] found out about one part.
type Finding struct {
	OutputName string `json:"output_name,omitempty"`

	Role   sim.Role `json:"part"`
	Where  string   `json:"where"` // as in "saa7127 on I2C1 at 0x44"
	Result Result   `json:"result"`
	Detail string   `json:"detail"`
	// Absent means that the part failed only because it is not there yet, like a player
	// that has not started. The control loop waits for such a part.
	Absent bool `json:"-"`
}

// Check probes the parts of every output in parallel, and gives up on any that has not
// answered within the limit. It only reads, so it does not change the picture,
// and may run while the board is open.
func (d *Description) Check(limit time.Duration) []Finding {
	return d.checkWith(limit, d.checkPart)
}

func (d *Description) checkWith(limit time.Duration, check func(*partSpec) (string, error)) []Finding {
	parts := d.allParts()
	findings := make([]Finding, len(parts))
	var wg sync.WaitGroup
	for i, p := range parts {
		answer := make(chan Finding, 1)
		go func() { answer <- p.finding(check(p)) }()
		wg.Go(func() {
			select {
			case findings[i] = <-answer:
			case <-time.After(limit):
				findings[i] = p.finding("", fmt.Errorf("no answer within %v", limit))
			}
		})
	}
	wg.Wait()
	return findings
}

func (d *Description) checkPart(p *partSpec) (string, error) {
	var opened closers
	defer func() { _ = opened.Close() }() // nothing was written
	dev, err := p.deviceToCheck(&opened)
	if err != nil {
		return "", err
	}
	checker, ok := dev.(chip.Checker)
	if !ok {
		return "", fmt.Errorf("%w: it is there, but cannot be read", chip.ErrUnchecked)
	}
	detail, err := checker.Check()
	if d.simulated {
		detail += " (simulated)"
	}
	return detail, err
}

// deviceToCheck returns the device that is in use, or else opens one.
func (p *partSpec) deviceToCheck(opened *closers) (fmt.Stringer, error) {
	device := p.inUse.Load()
	if device != nil {
		return *device, nil
	}
	return p.open(opened, nil)
}

// inUseMark is closed with a device, and takes it out of its part's inUse.
type inUseMark struct {
	part   *partSpec
	device *fmt.Stringer
}

func (m inUseMark) Close() error {
	m.part.inUse.CompareAndSwap(m.device, nil)
	return nil
}

func (p *partSpec) finding(detail string, err error) Finding {
	f := Finding{
		OutputName: p.board.OutputName, Role: sim.RoleNamed(string(p.role)), Where: p.where(),
		Result: OK, Detail: detail, Absent: errors.Is(err, hal.ErrAbsent),
	}
	switch {
	case errors.Is(err, chip.ErrUnchecked):
		f.Result, f.Detail = Unchecked, err.Error()
	case err != nil:
		f.Result, f.Detail = Failed, err.Error()
	}
	return f
}
