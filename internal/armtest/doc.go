// Package armtest runs the ARMv7 packages on Debian's stock ARM kernel, on
// QEMU's i.MX6 board. It holds only tests: run them with make test-arm.
//
// What the daemon did is always read from somewhere else: QEMU's I²C trace, the
// kernel's SPI trace and debugfs, or v4l2-ctl. The guest's clock counts its
// instructions, so a busy host makes it slower but never late.
package armtest
