//go:build packaged

package armtest

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
)

// The witnesses here say what the hardware got, and share no code with the daemon.

// i2cTap reads QEMU's trace of the bus from the moment that it was made.
type i2cTap struct {
	path string
	from int
}

func (g *guest) tapI2C(t *testing.T) i2cTap { return i2cTap{g.i2cLog, len(read(t, g.i2cLog))} }

var i2cEvent = regexp.MustCompile(`(\w+)\(addr:0x(\w+)\)(?: data:0x(\w+))?\n`)

// writes returns the bytes of each finished transfer to an address, but for
// a lone byte, which names the register for a read.
func (tap i2cTap) writes(t *testing.T, address string) (transfers []string) {
	var sent []string
	for _, match := range i2cEvent.FindAllStringSubmatch(string(read(t, tap.path)[tap.from:]), -1) {
		switch event := match[1]; {
		case match[2] != address:
		case event == "send":
			sent = append(sent, match[3])
		case event == "finish":
			if len(sent) > 1 {
				transfers = append(transfers, strings.Join(sent, " "))
			}
			sent = nil
		}
	}
	return transfers
}

// traceSPI starts the kernel's trace of SPI transfers afresh.
func (g *guest) traceSPI(t *testing.T) {
	g.run(t, "cd /sys/kernel/tracing && echo >trace && echo 1 >events/spi/spi_transfer_stop/enable")
}

var spiEvent = regexp.MustCompile(`spi0\.0 .* tx=\[([0-9a-f-]+)\]`)

func (g *guest) spiWrites(t *testing.T) (transfers []string) {
	for _, match := range spiEvent.FindAllStringSubmatch(g.run(t, "cat /sys/kernel/tracing/trace"), -1) {
		transfers = append(transfers, strings.ReplaceAll(match[1], "-", " "))
	}
	return transfers
}

var gpioLine = regexp.MustCompile(`(?m)^ gpio-(?:17|27) .*\) (\w+ +\w+)`)

// gpioLevels describes lines 17 and 27. debugfs lists a line only while someone holds it.
func (g *guest) gpioLevels(t *testing.T) string {
	var levels []string
	for _, match := range gpioLine.FindAllStringSubmatch(g.run(t, "cat /sys/kernel/debug/gpio"), -1) {
		levels = append(levels, match[1])
	}
	return strings.Join(levels, ", ")
}

// releasedGPIOLevels holds the two lines through sysfs, which leaves them as they are.
func (g *guest) releasedGPIOLevels(t *testing.T) string {
	g.run(t, "cd /sys/class/gpio && echo 17 >export && echo 27 >export")
	defer g.run(t, "cd /sys/class/gpio && echo 17 >unexport && echo 27 >unexport")
	return g.gpioLevels(t)
}

var selection = regexp.MustCompile(`(crop|compose), Left (\d+), Top (\d+), Width (\d+), Height (\d+)`)

func (g *guest) selections(t *testing.T) string {
	var rects []string
	out := g.run(t, "for s in crop compose; do v4l2-ctl -d /dev/video1 --get-selection-output target=$s; done")
	for _, m := range selection.FindAllStringSubmatch(out, -1) {
		rects = append(rects, fmt.Sprintf("%s %sx%s+%s+%s", m[1], m[4], m[5], m[2], m[3]))
	}
	return strings.Join(rects, ", ")
}

// loopVivid connects vivid's S-Video output to its input, as a cable would.
func (g *guest) loopVivid(t *testing.T) {
	g.run(t, "v4l2-ctl -d /dev/video0 -i 2 -s pal -c loop_video=1 && v4l2-ctl -d /dev/vbi0 --set-fmt-sliced-vbi wss")
}

// A sliced record is its service (0x4000 for WSS), field, line, a spare word and data.
var wssRecord = regexp.MustCompile(`(?m)^00 40 00 00 00 00 00 00 17 00 00 00 00 00 00 00 (\w\w \w\w)`)

// receivedWSS captures a frame from the looped input, and returns its two WSS bytes or "none".
func (g *guest) receivedWSS(t *testing.T) string {
	records := g.run(t, "dd if=/dev/vbi0 of=/tmp/frame bs=2304 count=1 2>/dev/null && test -s /tmp/frame && od -An -v -tx1 -w64 /tmp/frame | cut -c2-54")
	if match := wssRecord.FindStringSubmatch(records); match != nil {
		return match[1]
	}
	return "none"
}
