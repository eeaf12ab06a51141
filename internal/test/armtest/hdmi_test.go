//go:build packaged

package armtest

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"example.com/aspectd/internal/test/testenv"
)

// The RAM of a DS1338 stands in for the SiI9022, since QEMU's own model of that stores no frame.
const hdmiPart = `\n[hdmi]\ndriver = "sii9022"\ni2c = "/dev/i2c-0"\n`

// setUpLink leaves what a board's own code would: a frame for YCbCr 4:2:2 and
// BT.709 with no AFD, and the chip's ID.
func (s service) setUpLink(t *testing.T, vic byte) {
	const headerSum = 0x82 + 0x02 + 0x0D
	d1, d2 := byte(0x20), byte(0xA8)
	s.run(t, fmt.Sprintf("i2cset -y 0 0x39 0x0C %d %d %d 0 %d 0 0 0 0 0 0 0 0 0 0 0xB0 i", -(headerSum+d1+d2+vic), d1, d2, vic))
}

var infoFrameField = regexp.MustCompile(`(colorspace|colorimetry|picture aspect|active aspect|video code): (.*)| (bar top.*)`)

// decodedInfoFrame reads the frame from the chip, and has the kernel describe it.
func (s service) decodedInfoFrame(t *testing.T) string {
	payload := strings.NewReplacer("0x", "", " ", "").Replace(s.run(t, "i2ctransfer -y 0 w1@0x39 0x0C r14"))
	log, status := s.try(t, "dmesg -c >/dev/null; echo 82020d"+payload+" >/sys/module/avidump/parameters/frame && dmesg | grep -v extended")
	if status != 0 {
		return "refused: " + payload
	}
	// The kernel prints the AFD even when bit 4 of the first data byte says that there is none.
	var d1 byte
	_, err := fmt.Sscanf(payload[2:4], "%x", &d1)
	testenv.NoError(t, err)
	fields := []string{map[bool]string{true: "AFD", false: "no AFD"}[d1&0x10 != 0]}
	for _, match := range infoFrameField.FindAllStringSubmatch(log, -1) {
		fields = append(fields, match[2]+match[3])
	}
	return strings.Join(fields, "; ")
}

func TestInfoFramesInTheKernelsDecoder(t *testing.T) {
	s := bootBusyBox(t, withBroadcast(t, files{
		"aspectd.tar.gz": pkg(t, "*_armv7.tar.gz"),
		"avidump.ko":     module(t, testenv.Shared(t, "tools", "avidump.c")),
	}))
	s.run(t, "tar -xzf /test/aspectd.tar.gz -C / && insmod /test/avidump.ko")

	const link, noBars = "YCbCr 4:2:2; ITU709; ", "; bar top 0, bottom 0, left 0, right 0"
	for _, c := range []struct {
		name, output, table string
		vic                 byte
		want                []string // for each of steps
	}{
		{"a panel", "1920x1080", "panel-16x9", 31, []string{
			"16:9; Same as Picture; 31" + noBars,
			"16:9; 4:3; 31; bar top 0, bottom 0, left 240, right 1681",
			"16:9; Same as Picture; 31" + noBars,
			"16:9; 14:9; 31; bar top 0, bottom 0, left 120, right 1801",
		}},
		{"a 4:3 television", "720x576", "scart-4x3", 18, []string{
			"4:3; 16:9; 17; bar top 72, bottom 505, left 0, right 0",
			"4:3; Same as Picture; 17" + noBars,
		}},
	} {
		stage(t, c.name, func(t *testing.T) {
			s.setUpLink(t, c.vic)
			s.run(t, fmt.Sprintf("{ sed s/1920x1080/%s/ /test/buses.toml; printf '%s'; } >%s", c.output, hdmiPart, ownBoard))
			s.startOnPipe(t, ownBoard, "--table "+c.table)
			for i, want := range c.want {
				s.play(t, i)
				await(t, steps[i].format, "AFD; "+link+want, func() string { return s.decodedInfoFrame(t) })
			}
			s.stop(t)
			if got, want := s.decodedInfoFrame(t), fmt.Sprintf("no AFD; %s16:9; Same as Picture; %d%s", link, c.vic, noBars); got != want {
				t.Errorf("after SIGTERM the frame is %q, want %q", got, want)
			}
		})
	}

	stage(t, "embedded sync is started again after each frame", func(t *testing.T) {
		s.run(t, "i2cset -y 0 0x39 0x60 0xA4 0 0 0x70 i")
		tap := s.tapI2C(t)
		s.startOnPipe(t, ownBoard, "--table scart-4x3")
		s.play(t, 0)
		await(t, "the writes after the frame", "60 24; 63 30; 60 a4; 63 70", func() string {
			_, after, _ := strings.Cut(strings.Join(tap.writes(t, "39"), "; "), "; ")
			return after
		})
		s.stop(t)
	})

	stage(t, "an address that the kernel owns", func(t *testing.T) {
		s.run(t, "echo dummy 0x39 >/sys/bus/i2c/devices/i2c-0/new_device")
		tap := s.tapI2C(t)
		for _, flags := range []string{"--check", "--input /usr/share/aspectd/demo.ts --at-end exit"} {
			out, status := s.try(t, "aspectd --board "+ownBoard+" "+flags)
			if testenv.Contains(t, out, "dummy"); status != 1 || tap.writes(t, "39") != nil {
				t.Errorf("%s: exit status %d, after the writes %q", flags, status, tap.writes(t, "39"))
			}
		}
	})
}
