package firmware_test

import (
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"example.com/aspectd/firmware"
	"example.com/aspectd/hal"
	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

// encoder lists the words that it is given for line 23.
type encoder struct{ sent []string }

func (*encoder) String() string { return "an encoder" }

func (e *encoder) SetWSS(w wss.Word) error {
	e.sent = append(e.sent, "23: "+w.Mode().String())
	return nil
}

// dualEncoder has line 20 too.
type dualEncoder struct{ encoder }

func (e *dualEncoder) SetLine20(id wss.VideoID) error {
	e.sent = append(e.sent, "20: "+id.Mode().String())
	return nil
}

func TestTheOutputsLinesChooseTheSignal(t *testing.T) {
	on525, on625, plain := new(dualEncoder), new(dualEncoder), new(encoder)
	for _, c := range []struct {
		name   string
		lines  int
		device hal.WSSEncoder
		sent   *[]string
		want   []string
	}{
		{"525 lines", 480, on525, &on525.sent, []string{"20: 1110", "20: 0001", "23: 0000"}},
		{"625 lines", 576, on625, &on625.sent, []string{"23: 1110", "23: 0001", "23: 0000"}},
		{"no line 20", 480, plain, &plain.sent, []string{"23: 1110", "23: 0001", "23: 0000"}},
	} {
		synctest.Test(t, func(t *testing.T) {
			r := newRig(t, simBoard, firmware.Config{}, func(b *hal.Board) {
				b.Output, b.WSS = scaler.Size{W: 720, H: c.lines}, c.device
			})
			r.broadcast(time.Second, wide)
			r.broadcast(2*time.Second, pillarbox)
			r.runTo(3 * time.Second)
			r.stop()
			if err := r.Shutdown(t.Context()); err != nil {
				t.Fatal(err)
			}
			if got := *c.sent; !slices.Equal(got, c.want) {
				t.Errorf("%s: sent %q, want %q", c.name, got, c.want)
			}
		})
	}
}
