// Package bustest makes periph playback buses for tests, from scripts that read like a
// logic analyser's output: "26 07" is a write, and "26 > 07" is a read and its answer.
package bustest

import (
	"encoding/hex"
	"strings"
	"testing"

	"periph.io/x/conn/v3/conntest"
	"periph.io/x/conn/v3/i2c/i2ctest"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"
	"periph.io/x/conn/v3/spi/spitest"
)

// I2C returns a bus that takes exactly these transactions, and fails any other.
func I2C(t *testing.T, addr uint16, script ...string) *i2ctest.Playback {
	t.Helper()
	bus := &i2ctest.Playback{DontPanic: true}
	for _, op := range parse(t, script) {
		bus.Ops = append(bus.Ops, i2ctest.IO{Addr: addr, W: op.W, R: op.R})
	}
	t.Cleanup(func() { Must(t, bus.Close()) })
	return bus
}

// SPI returns a connection that takes exactly these transactions, and fails any other.
func SPI(t *testing.T, script ...string) spi.Conn {
	t.Helper()
	port := &spitest.Playback{Playback: conntest.Playback{Ops: parse(t, script), DontPanic: true}}
	t.Cleanup(func() { Must(t, port.Close()) })
	c, err := port.Connect(physic.MegaHertz, spi.Mode0, 8)
	Must(t, err)
	return c
}

// Must ends the test at an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Refused fails the test unless err says what it should.
func Refused(t testing.TB, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got the error %v, want one with %q", err, want)
	}
}

func parse(t *testing.T, script []string) (ops []conntest.IO) {
	t.Helper()
	decode := func(text string) []byte {
		b, err := hex.DecodeString(text)
		Must(t, err)
		return b
	}
	for _, line := range script {
		sent, received, _ := strings.Cut(strings.ReplaceAll(line, " ", ""), ">")
		ops = append(ops, conntest.IO{W: decode(sent), R: decode(received)})
	}
	return ops
}
