package stv6412_test

import (
	"fmt"
	"log"
	"testing"

	"periph.io/x/conn/v3/i2c/i2ctest"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal/chip/stv6412"
	"example.com/aspectd/hal/internal/bustest"
)

func Example() {
	var bus i2ctest.Record
	scart := stv6412.NewI2C(&bus, stv6412.DefaultAddress, stv6412.Registers{0x00, 0x11, 0x11, 0x86, 0x21, 0x30, 0x00})
	if err := scart.SetPin8(afd.Pin8Wide); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("% x\n", bus.Ops[0].W)
	// Output: 00 00 11 11 86 21 20 00
}

func TestBytes(t *testing.T) {
	bus := bustest.I2C(t, 0x4B,
		"00 01 02 03 04 05 ff 07",
		"05 ef",
		"05 df",
		"> 05")
	dev := stv6412.NewI2C(bus, 0x4B, stv6412.Registers{1, 2, 3, 4, 5, 0xCF, 7})
	for _, level := range []afd.Pin8{12, 6, 0} {
		bustest.Must(t, dev.SetPin8(level))
	}
	bustest.Refused(t, dev.SetPin8(9), "no level of 9 V")
	found, err := dev.Check()
	if err != nil || found != "a chip answers, with status 0x05" {
		t.Errorf("Check gave %q, %v", found, err)
	}
}

func TestRoutingNeverOrAlways(t *testing.T) {
	for routing, transfer := range map[stv6412.Routing]string{stv6412.Never: "05 26", stv6412.Always: "00 01 02 03 04 05 26 07"} {
		dev := stv6412.NewI2C(bustest.I2C(t, 0x4A, transfer, transfer), 0x4A, stv6412.Registers{1, 2, 3, 4, 5, 6, 7})
		dev.Routing = routing
		bustest.Must(t, dev.SetPin8(6))
		bustest.Must(t, dev.SetPin8(6))
	}
}
