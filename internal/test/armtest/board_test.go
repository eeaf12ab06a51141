//go:build packaged

package armtest

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"example.com/aspectd/internal/test/testenv"
)

// steps are the formats of the broadcast, and what the default table makes of
// each. The figures come from the table and the data sheets, not from a run.
var steps = []struct {
	format string

	// On buses.toml. Empty means that the part must not be written.
	decoder, scaler string
	saa7127         []string
	gpio            string

	// On v4l2.toml.
	selections, wss, stv6412 string
}{
	{
		format:  "16:9/8",
		decoder: "12 00 00 00 00 02 d0 02 40 00 00 00 00 07 80 04 38", // all 720x576 to all 1920x1080
		scaler:  fullWindow, saa7127: []string{"26 07", "27 80"}, gpio: sixVolts,
		selections: "crop 720x576+0+0, compose 720x576+0+0", wss: "07 00", stv6412: switchAt6V,
	},
	{
		format:  "16:9/9",
		decoder: "12 00 5a 00 00 02 1c 02 40 00 00 00 00 07 80 04 38", // 540x576+90+0
		scaler:  centredWindow, saa7127: []string{"26 08", "27 80"}, gpio: twelveVolts,
		selections: "crop 540x576+90+0, compose 540x576+90+0", wss: "08 00", stv6412: switchAt12V,
	},
	{
		format:  "4:3/10",
		decoder: "12 00 00 00 48 02 d0 01 b0 00 00 00 00 07 80 04 38", // 720x432+0+72
		scaler:  fullWindow, saa7127: []string{"26 07", "27 80"}, gpio: sixVolts,
		selections: "crop 720x432+0+72, compose 720x576+0+0", wss: "07 00", stv6412: switchAt6V,
	},
	{
		format:     "4:3/11",
		decoder:    "12 00 00 00 28 02 d0 01 f0 00 78 00 00 06 90 04 38", // 720x496+0+40 to 1680x1080+120+0
		gpio:       sixVolts,
		selections: "crop 720x496+0+40, compose 632x576+44+0", wss: "07 00", stv6412: switchAt6V,
	},
}

const (
	fullWindow    = "20 00 00 00 00 80 07 38 04 00 00 00 00 80 07 38 04"
	centredWindow = "20 f0 00 00 00 a0 05 38 04 00 00 00 00 80 07 38 04" // 1440x1080+240+0

	noVolts, sixVolts, twelveVolts = "out lo, out lo", "out hi, out hi", "out hi, out lo"

	// The switch gets its routing once, and from then on only register 5.
	switchSetUpAt6V                     = "00 00 11 11 86 21 20 00"
	switchAt0V, switchAt6V, switchAt12V = "05 10", "05 20", "05 30"
)

// withBroadcast adds one stream that goes through the steps, cut in the middle
// of each. The test plays a piece only when it has checked the one before.
func withBroadcast(t *testing.T, extra files) files {
	const dwell, packetSize = 20, 188
	var formats []string
	for _, step := range steps {
		formats = append(formats, step.format)
	}
	stream := goTool(t, nil, "run", "./cmd/aspectctl", "gen", "-o", "-", "--pid", "256",
		"--sequence", strings.Join(formats, ","), "--dwell", fmt.Sprintf("%df", dwell))
	frames := 0
	for packet := range slices.Chunk(stream, packetSize) {
		if startsPicture := packet[1] == 0x41 && packet[2] == 0x00; startsPicture {
			frames++
		}
		name := fmt.Sprintf("piece%d.ts", (frames+dwell/2)/dwell)
		extra[name] = append(extra[name], packet...)
	}
	return extra
}

func (s service) startOnPipe(t *testing.T, board, options string) {
	s.run(t, "rm -f "+fifo+" && mkfifo "+fifo)
	s.start(t, board, fifo, options)
}

func (s service) play(t *testing.T, step int) {
	s.run(t, fmt.Sprintf("cat /test/piece%d.ts >%s", step, fifo))
}

func lines(transfers []string) string { return strings.Join(transfers, "\n") }

// testBuses compares all that each part was ever sent, so a needless write fails it too.
func (s service) testBuses(t *testing.T) {
	tap := s.tapI2C(t)
	s.traceSPI(t)
	s.startOnPipe(t, "/test/buses.toml", "--serial /dev/ttymxc0")

	var decoder, scaler, saa7127 []string
	check := func(when, gpio string) {
		t.Helper()
		await(t, when+": SPI", lines(decoder), func() string { return lines(s.spiWrites(t)) })
		await(t, when+": I²C 0x30", lines(scaler), func() string { return lines(tap.writes(t, "30")) })
		await(t, when+": I²C 0x44", lines(saa7127), func() string { return lines(tap.writes(t, "44")) })
		await(t, when+": GPIO", gpio, func() string { return s.gpioLevels(t) })
	}
	for i, step := range steps {
		s.play(t, i)
		decoder, saa7127 = append(decoder, step.decoder), append(saa7127, step.saa7127...)
		if step.scaler != "" {
			scaler = append(scaler, step.scaler)
		}
		check(step.format, step.gpio)
	}

	s.awaitLog(t, "check the wiring.*at 0x44.*not as an SAA7127") // true of its stand-in

	// Clear a register of each chip, as a reset would.
	s.run(t, "i2cset -y 0 0x30 0x24 0 && i2cset -y 0 0x44 0x27 0")
	scaler, saa7127 = append(scaler, "24 00", fullWindow), append(saa7127, "27 00", "26 07", "27 80")
	check("after a reset", sixVolts)

	testenv.Contains(t, s.ask(t, "status"), "/test/buses.toml", "type4, zoom 720x496+0+40", "6 V")
	testenv.Contains(t, s.ask(t, "\x00\xff\rstandbx\by on"), "standby: on")
	saa7127 = append(saa7127, "27 00")
	check("in standby", noVolts)
	s.ask(t, "standby off")
	decoder, scaler, saa7127 = append(decoder, decoder[len(decoder)-1]), append(scaler, fullWindow), append(saa7127, "26 07", "27 80")
	check("after standby", sixVolts)

	s.stop(t)
	if got, want := lines(tap.writes(t, "44")), lines(append(saa7127, "27 00")); got != want {
		t.Errorf("after SIGTERM the SAA7127 has been sent:\n%s\nwant:\n%s", got, want)
	}
	if got := s.releasedGPIOLevels(t); got != noVolts {
		t.Errorf("after SIGTERM the lines of pin 8 are %q", got)
	}
}

// testSysfsGPIO names the lines in the older way, which writes to /sys.
func (s service) testSysfsGPIO(t *testing.T) {
	s.run(t, "sed s/gpiochip0:/GPIO/g /test/buses.toml >"+ownBoard)
	s.driveSysfsGPIO(t, ownBoard)
}

// testNoGPIODevices leaves only sysfs, as a kernel before 4.8 does, and names the lines in both ways.
func (s service) testNoGPIODevices(t *testing.T) {
	s.run(t, "mkdir /dev/hidden && mv /dev/gpiochip* /dev/hidden")
	s.driveSysfsGPIO(t, "/test/buses.toml")
	s.testSysfsGPIO(t)
	s.run(t, "mv /dev/hidden/* /dev")
}

func (s service) driveSysfsGPIO(t *testing.T, board string) {
	s.startOnPipe(t, board, "")
	for i, step := range steps[:2] {
		s.play(t, i)
		await(t, step.format, step.gpio, func() string { return s.gpioLevels(t) })
	}
	s.stop(t)
	if got := s.gpioLevels(t); got != noVolts {
		t.Errorf("after SIGTERM the lines of pin 8 are %q", got)
	}
	s.run(t, "cd /sys/class/gpio && echo 17 >unexport && echo 27 >unexport")
}

// ask types a command on the UART, and returns what came back before "ok".
func (s service) ask(t *testing.T, command string) string {
	t.Helper()
	s.console.send(t, command+"\r")
	return lines(s.console.readUntil(t, func(line string) bool { return line == "ok\r\n" }))
}

func (s service) testV4L2(t *testing.T) {
	s.loopVivid(t)
	testenv.Contains(t, s.run(t, "aspectd --board /test/v4l2.toml --check | tr -s ' '"), "decoder ok", "wss ok", "scart ok")
	tap := s.tapI2C(t)
	s.startOnPipe(t, "/test/v4l2.toml", "")

	// The switch cannot be read, so it is sent the same again at each poll.
	stv6412 := []string{switchSetUpAt6V}
	checkSwitch := func(when, next string) {
		t.Helper()
		stv6412 = slices.Compact(append(stv6412, next))
		await(t, when+": I²C 0x4A", lines(stv6412), func() string { return lines(slices.Compact(tap.writes(t, "4a"))) })
	}
	for i, step := range steps {
		s.play(t, i)
		await(t, step.format+": selections", step.selections, func() string { return s.selections(t) })
		await(t, step.format+": WSS", step.wss, func() string { return s.receivedWSS(t) })
		checkSwitch(step.format, step.stv6412)
	}

	// A player resets the selections when it sets a format.
	s.run(t, "v4l2-ctl -d /dev/video1 --set-selection-output target=crop,top=0,height=576")
	await(t, "after a reset: selections", steps[len(steps)-1].selections, func() string { return s.selections(t) })

	s.stop(t)
	checkSwitch("after SIGTERM", switchAt0V)
	if got := s.receivedWSS(t); got != "none" {
		t.Errorf("after SIGTERM the WSS is %s", got)
	}
}

// testOneSelection has vivid do without each selection in turn, on a 4:3 programme in a 16:9 frame.
func (s service) testOneSelection(t *testing.T) {
	const vivid = "v4l2-ctl -d /dev/video1 "
	for _, c := range []struct{ control, found, target, want string }{
		{"enable_output_cropping", "no CROP", "compose", "Left 0, Top 0, Width 720, Height 576"},
		{"enable_output_composing", "no COMPOSE", "crop", "Left 90, Top 0, Width 540, Height 576"},
	} {
		s.run(t, vivid+"-c "+c.control+"=0 && "+vivid+"--set-selection-output top=100,height=300,target="+c.target)
		testenv.Contains(t, s.run(t, "aspectd --board /test/v4l2.toml --check"), c.found)
		s.startOnPipe(t, "/test/v4l2.toml", "--screen-mode 16:9")
		s.play(t, 0)
		s.play(t, 1)
		s.awaitStatus(t, "AFD 9")
		s.awaitOutput(t, vivid+"--get-selection-output target="+c.target+" | grep -o 'Left.*Height [0-9]*'", c.want)
		s.run(t, "! aspectctl status | grep fault:")
		s.stop(t)
		s.run(t, vivid+"-c "+c.control+"=1")
	}
}

// testWSSFlags wants the bits after the aspect ratio to arrive too, and to outlast a change.
func (s service) testWSSFlags(t *testing.T) {
	s.run(t, `sed '/vbi1/a flags = "film,teletext-subtitles,copyright,copy-restricted"' /test/v4l2.toml >`+ownBoard)
	s.startOnPipe(t, ownBoard, "")
	for i, want := range []string{"17 31", "18 31"} { // b4, b8, b12 and b13
		s.play(t, i)
		await(t, steps[i].format+": WSS", want, func() string { return s.receivedWSS(t) })
	}
	s.stop(t)
}

// testAbsentChip wants the mistake named, and the other part on the bus driven all the same.
func (s service) testAbsentChip(t *testing.T) {
	out, status := s.try(t, "aspectd --board /test/miswired.toml --check")
	if status != 1 {
		t.Errorf("--check: exit status %d", status)
	}
	testenv.Contains(t, strings.Join(strings.Fields(out), " "), "wss failed saa7127 on I2C0 at 0x45", "scart ok stv6412 on I2C0 at 0x4a")

	tap := s.tapI2C(t)
	s.startOnPipe(t, "/test/miswired.toml", "")
	s.awaitLog(t, "check the wiring.*part=wss.*saa7127 on I2C0 at 0x45")
	s.play(t, 0)
	const running = switchSetUpAt6V + "\n" + switchAt6V
	await(t, "I²C 0x4A", running, func() string { return lines(slices.Compact(tap.writes(t, "4a"))) })
	s.stop(t)
	if got, want := lines(slices.Compact(tap.writes(t, "4a"))), running+"\n"+switchAt0V; got != want {
		t.Errorf("after SIGTERM the switch has been sent:\n%s\nwant:\n%s", got, want)
	}
}
