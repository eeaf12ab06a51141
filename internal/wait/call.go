package wait

import (
	"errors"
	"time"
)

// ErrHanging reports a call that had not returned when the wait for it ended.
var ErrHanging = errors.New("it does not answer")

// Call is a function that runs by itself, because it may never return.
type Call struct {
	done chan struct{}
	err  error
}

// Go starts a call.
func Go(call func() error) *Call {
	c := &Call{done: make(chan struct{})}
	go func() {
		defer close(c.done)
		c.err = call()
	}()
	return c
}

// Until returns the call's error, or ErrHanging at the deadline. The call goes
// on, and may be waited for again.
func (c *Call) Until(deadline time.Time) error {
	select {
	case <-c.done:
	case <-time.After(time.Until(deadline)):
	}
	select {
	case <-c.done: // an answer wins over a deadline that has passed too
		return c.err
	default:
		return ErrHanging
	}
}

// For is Until for a deadline that is d from now.
func (c *Call) For(d time.Duration) error { return c.Until(time.Now().Add(d)) }
