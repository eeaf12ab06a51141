package sim

import "errors"

// ErrFault is the error of a transaction that was told to fail.
var ErrFault = errors.New("simulated bus fault")

// injectedFault is how a part misbehaves. The zero value is a healthy part.
type injectedFault struct {
	failing bool
	spared  int           // how many more transactions succeed before the failures begin
	tear    bool          // the first transaction to fail is cut off half way
	healed  chan struct{} // non-nil while the part hangs
}

// Fail makes every transaction with a part fail, until Heal. Like the other
// faults, it does nothing to a part that the board lacks.
func (b *Board) Fail(role Role) {
	b.change(role, func(p *chipSocket) { p.fault = injectedFault{failing: true, healed: p.fault.healed} })
}

// FailAfter lets n more transactions through and then fails the rest, until
// Heal. The chip receives half the bytes of the first that fails.
func (b *Board) FailAfter(role Role, n int) {
	b.change(role, func(p *chipSocket) {
		p.fault = injectedFault{failing: true, spared: n, tear: true, healed: p.fault.healed}
	})
}

// Hang makes transactions with a part wait until Heal, and then go through.
func (b *Board) Hang(role Role) {
	b.change(role, func(p *chipSocket) {
		if p.fault.healed == nil {
			p.fault.healed = make(chan struct{})
		}
	})
}

// Heal ends a part's faults.
func (b *Board) Heal(role Role) {
	b.change(role, func(p *chipSocket) {
		if p.fault.healed != nil {
			close(p.fault.healed)
		}
		p.fault = injectedFault{}
	})
}

// Reset puts a chip back as it is at power-on.
func (b *Board) Reset(role Role) {
	b.change(role, func(p *chipSocket) { p.model.Reset() })
}

// transact applies a part's faults to a transaction of size bytes. It waits while the part
// hangs. Then it calls deliver with the number of bytes that reach the chip, unless none do.
func (b *Board) transact(role Role, size int, deliver func(n int)) (err error) {
	for {
		var healed chan struct{}
		b.change(role, func(p *chipSocket) {
			f := &p.fault
			switch {
			case f.healed != nil:
				healed = f.healed
			case !f.failing || f.spared > 0:
				f.spared = max(f.spared-1, 0)
				deliver(size)
			default:
				if f.tear && size > 1 {
					deliver(size / 2)
				}
				f.tear, err = false, ErrFault
			}
		})
		if healed == nil {
			return err
		}
		<-healed
	}
}
