package sim_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"slices"
	"testing"
	"testing/synctest"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal/internal/bustest"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/wss"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }

func Example() {
	board := sim.NewBoard(func(t sim.Transaction) {
		line, _ := json.Marshal(t)
		fmt.Printf("%v\n%s\n", t, line)
	})
	bus := board.AttachI2C(sim.WSS, "I2C1", 0x44, sim.SAA7127())
	if err := errors.Join(bus.Tx(0x44, []byte{0x26, 0x07, 0x80}, nil), bus.Tx(0x44, []byte{0x27}, make([]byte, 1))); err != nil {
		log.Fatal(err)
	}
	fmt.Println(board.State().WSS.Mode())
	// Output:
	// wss      I2C1 0x44  write 26 07 80
	// {"part":"wss","bus":"I2C1","address":68,"op":"write","sent":"26 07 80"}
	// wss      I2C1 0x44  read  27 -> 80
	// {"part":"wss","bus":"I2C1","address":68,"op":"read","sent":"27","received":"80"}
	// 1110
}

// signals is a board with an encoder at 0x44 and a switch at 0x4A.
func signals(trace func(sim.Transaction)) (*sim.Board, func(address uint16, w ...byte) error) {
	board := sim.NewBoard(trace)
	board.AttachI2C(sim.WSS, "I2C0", 0x44, sim.SAA7127())
	bus := board.AttachI2C(sim.SCART, "I2C0", 0x4A, sim.STV6412())
	return board, func(address uint16, w ...byte) error { return bus.Tx(address, w, nil) }
}

func expect(t *testing.T, board *sim.Board, word wss.Word, level afd.Pin8) {
	t.Helper()
	if got := board.State(); got != (sim.State{WSS: word, Pin8: level}) {
		t.Errorf("got %+v, want WSS %v and %v", got, word, level)
	}
}

func TestModelsAndReset(t *testing.T) {
	board, write := signals(nil)
	var levels []afd.Pin8
	board.WatchPin8(func(level afd.Pin8) { levels = append(levels, level) })
	bustest.Must(t, write(0x44, 0x26, 0x18))
	expect(t, board, wss.Off, 0)
	bustest.Must(t, errors.Join(write(0x44, 0x27, 0x88), write(0x4A, 5, 0xEF)))
	expect(t, board, wss.Word(wss.Full4x3)|wss.Film|wss.Surround, 6)
	bustest.Must(t, errors.Join(write(0x4A, 4, 0, 0x30), write(0x4A, 0x80, 0)))
	board.Reset(sim.WSS)
	board.Reset(sim.Scaler)
	expect(t, board, wss.Off, 12)
	board.Reset(sim.SCART)
	if !slices.Equal(levels, []afd.Pin8{6, 12, 0}) {
		t.Errorf("pin 8 went through %v", levels)
	}
	bustest.Refused(t, write(0x45, 0), "no chip answers on I2C0 at 0x45")
}

func TestFailures(t *testing.T) {
	var failed []bool
	board, write := signals(func(t sim.Transaction) { failed = append(failed, t.Failed) })
	board.FailAfter(sim.WSS, 1)
	bustest.Must(t, write(0x44, 0x26, 0x08, 0x80))
	bustest.Refused(t, write(0x44, 0x26, 0x07, 0x00, 0x00), "fault") // half of it arrives
	bustest.Refused(t, write(0x44, 0x26, 0x01, 0x00, 0x00), "fault")
	bustest.Must(t, write(0x4A, 5, 0x20))
	board.Fail(sim.SCART)
	bustest.Refused(t, write(0x4A, 5, 0x30, 0, 0), "fault")
	expect(t, board, 7, 6)
	board.Heal(sim.WSS)
	bustest.Must(t, write(0x44, 0x27, 0x00))
	expect(t, board, wss.Off, 6)
	if !slices.Equal(failed, []bool{false, true, true, false, true, false}) {
		t.Errorf("the trace marks these as failed: %v", failed)
	}
}

func TestAHangHoldsUpOnlyItsOwnPart(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		board, write := signals(nil)
		board.Hang(sim.WSS)
		done := make(chan error)
		go func() { done <- write(0x44, 0x26, 0x08, 0x80) }()
		synctest.Wait()
		board.Hang(sim.WSS)
		board.Fail(sim.WSS)
		bustest.Must(t, write(0x4A, 5, 0x30))
		expect(t, board, wss.Off, 12)
		board.Heal(sim.WSS)
		bustest.Must(t, <-done)
		expect(t, board, 8, 12)
	})
}
