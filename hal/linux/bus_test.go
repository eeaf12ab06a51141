package linux

import (
	"testing"

	"example.com/aspectd/hal/internal/bustest"
)

type closeSignal chan struct{}

func (c closeSignal) Close() error { close(c); return nil }

func TestCloseDoesNotWaitForATransfer(t *testing.T) {
	closed := make(closeSignal)
	g := &closeGate{device: closed}
	bustest.Must(t, g.pass(func() error {
		err := g.Close()
		select {
		case <-closed:
			t.Error("the bus closed during a transfer")
		default:
		}
		return err
	}))
	<-closed
	bustest.Refused(t, g.pass(func() error { panic("a transfer on a closed bus") }), "closed")
	bustest.Must(t, g.Close())
}
