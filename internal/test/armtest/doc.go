// Package armtest runs the ARMv7 packages on Debian's stock ARM kernel, on
// QEMU's i.MX6 board. It holds only tests: run them with make test-arm.
//
// What the daemon did is always read from somewhere else: QEMU's I²C trace, the
// kernel's SPI trace and debugfs, or v4l2-ctl. The guest's clock counts its
// instructions while it works, so a busy host does not make that work seem slow.
package armtest
