//go:build packaged

package armtest

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"example.com/aspectd/internal/test/testenv"
)

const (
	config     = "/etc/aspectd/aspectd.conf"
	ownBoard   = "/etc/aspectd/board.toml"
	fifo       = "/run/broadcast"
	findDaemon = "/test/daemon-pid"
)

// service is the installed daemon, under one init system or another.
type service struct {
	*guest
	// control and log are lines of shell. The first has a place for "start" or "stop".
	control, log string
	// cleanExit is what the log gains when the daemon exits with status 0.
	cleanExit string
}

func bootBusyBox(t *testing.T, extra files) service {
	return service{
		guest:   boot(t, extra, "busybox"),
		control: "/etc/init.d/aspectd %s", log: "cat /var/log/messages",
		cleanExit: "exited with status 0",
	}
}

func bootSystemd(t *testing.T, extra files) service {
	g := boot(t, extra, "busybox", "debian")
	g.run(t, "until [ -S /run/systemd/private ]; do sleep 1; done; systemctl start basic.target")
	return service{
		guest:   g,
		control: "systemctl %s aspectd", log: "journalctl -o cat -u aspectd",
		cleanExit: "aspectd.service: Deactivated successfully",
	}
}

func (s service) configure(t *testing.T, board, input, options string) {
	s.run(t, fmt.Sprintf(`printf '%%s\n' 'BOARD="%s"' 'INPUT="%s"' 'OPTIONS="%s"' >%s`, board, input, options, config))
}

func (s service) start(t *testing.T, board, input, options string) {
	t.Helper()
	s.configure(t, board, input, options)
	s.startAsConfigured(t)
}

func (s service) startAsConfigured(t *testing.T) {
	t.Helper()
	t.Cleanup(func() {
		if t.Failed() {
			log, _ := s.try(t, s.log+" | tail -n 40; aspectctl status; "+fmt.Sprintf(s.control, "stop"))
			t.Log(log)
		}
	})
	s.run(t, fmt.Sprintf(s.control, "start"))
}

// stop sends SIGTERM by way of the init system, and wants exit status 0.
func (s service) stop(t *testing.T) {
	t.Helper()
	count := fmt.Sprintf("%s | grep -c '%s'; :", s.log, s.cleanExit)
	before, err := strconv.Atoi(s.run(t, count))
	testenv.NoError(t, err)
	s.run(t, fmt.Sprintf(s.control, "stop")+" && ! "+findDaemon)
	s.awaitOutput(t, count, strconv.Itoa(before+1))
}

func (s service) awaitLog(t *testing.T, pattern string) {
	t.Helper()
	s.awaitOutput(t, fmt.Sprintf("%s | grep -q '%s' && echo found", s.log, pattern), "found")
}

// awaitStatus matches against all the lines as one.
func (s service) awaitStatus(t *testing.T, pattern string) {
	t.Helper()
	s.awaitOutput(t, fmt.Sprintf("aspectctl status | tr -d '\\n' | grep -q '%s' && echo found", pattern), "found")
}

// awaitDemo waits for the default configuration to reach the end of the demo stream's first step.
func (s service) awaitDemo(t *testing.T) {
	t.Helper()
	s.awaitLog(t, "720x576 *16:9 *9 *type1 *540x576+90+0")
	testenv.Contains(t, s.run(t, "aspectctl status"), "sim, 1920x1080", "/usr/share/aspectd/demo.ts")
	s.awaitLog(t, "priority=favoured") // the best on the guest's one core
}

// awaitRestart sends the daemon a signal, and waits for another to take its place.
func (s service) awaitRestart(t *testing.T, signal string) {
	t.Helper()
	old := s.run(t, findDaemon)
	s.run(t, "kill -"+signal+" "+old)
	s.awaitOutput(t, fmt.Sprintf("[ ! -e /proc/%s ] && aspectctl status >/dev/null && echo back", old), "back")
}

// stage is a subtest that leaves the guest to the next, so a failure ends them all.
func stage(t *testing.T, name string, test func(*testing.T)) {
	if !t.Run(name, test) {
		t.FailNow()
	}
}

func TestTarballUnderBusyBox(t *testing.T) {
	s := bootBusyBox(t, withBroadcast(t, files{"aspectd.tar.gz": pkg(t, "*_armv7.tar.gz")}))
	s.run(t, "tar -xzf /test/aspectd.tar.gz -C / && test -L /lib -a -L /bin")

	stage(t, "default configuration", func(t *testing.T) {
		s.run(t, "/etc/init.d/aspectd start && /etc/init.d/aspectd start && /etc/init.d/aspectd status")
		s.awaitDemo(t)
		if pids := strings.Fields(s.run(t, findDaemon)); len(pids) != 1 {
			t.Errorf("two starts gave the daemons %v", pids)
		}
		s.awaitRestart(t, "KILL")
		s.stop(t)
		if out, status := s.try(t, "/etc/init.d/aspectd status"); status != 3 {
			t.Errorf("status of a stopped service: %d, %s", status, out)
		}
	})
	stage(t, "configuration", s.testConfiguration)
	stage(t, "reload", s.testReload)
	stage(t, "buses", s.testBuses)
	stage(t, "V4L2", s.testV4L2)
	stage(t, "V4L2 with one selection", s.testOneSelection)
	stage(t, "all of WSS", s.testWSSFlags)
	stage(t, "no GPIO devices", s.testNoGPIODevices)
	stage(t, "absent chip", s.testAbsentChip)
	stage(t, "absent bus", func(t *testing.T) {
		s.run(t, "sed s/i2c-0/i2c-7/ /test/miswired.toml >/tmp/board.toml")
		s.configure(t, "/tmp/board.toml", fifo, "")
		if out, status := s.try(t, "/etc/init.d/aspectd start"); status != 1 {
			t.Errorf("start: exit status %d, %s", status, out)
		}
		s.awaitLog(t, "wss: saa7127 on I2C7 at 0x45: .*/dev/i2c-7")
		s.run(t, "/etc/init.d/aspectd stop")
	})
}

// Debian has no opkg, so this does with the package what opkg does.
func TestIpkScriptsUnderBusyBox(t *testing.T) {
	s := bootBusyBox(t, files{"aspectd.ipk": pkg(t, "*_cortexa15hf-neon-vfpv4.ipk")})
	s.run(t, "cd /tmp && ar x /test/aspectd.ipk && tar -xzf control.tar.gz && tar -xzf data.tar.gz -C /")
	s.run(t, "/tmp/postinst configure && test -x /etc/init.d/S90aspectd")
	s.awaitDemo(t)

	old := s.run(t, findDaemon)
	s.run(t, "export PKG_UPGRADE=1; /tmp/prerm upgrade && test -e /proc/"+old+" && /tmp/postinst configure")
	if s.run(t, findDaemon) == old {
		t.Error("the upgrade did not restart the daemon")
	}
	s.run(t, "/tmp/prerm remove && test ! -L /etc/init.d/S90aspectd && ! "+findDaemon)
}

func TestDebUnderSystemd(t *testing.T) {
	s := bootSystemd(t, withBroadcast(t, files{"aspectd.deb": pkg(t, "*_armhf.deb")}))
	s.run(t, "dpkg -i /test/aspectd.deb && systemctl is-enabled aspectd && systemctl is-active aspectd")

	stage(t, "default configuration", func(t *testing.T) {
		s.awaitDemo(t)
		testenv.Contains(t, s.run(t, "cat /proc/$("+findDaemon+")/status"), "CapEff:\t0000000000000000", "Seccomp:\t2")
		s.run(t, "aspectctl set screen-mode 16:9")
	})
	stage(t, "watchdog", func(t *testing.T) {
		const fed = "systemctl show --value -p WatchdogTimestampMonotonic aspectd"
		s.awaitOutput(t, fmt.Sprintf(`[ "$(%s)" != %s ] && systemctl show -p NRestarts aspectd`, fed, s.run(t, fed)), "NRestarts=0")
		s.awaitRestart(t, "STOP")
		s.awaitLog(t, "Watchdog timeout")
		testenv.Contains(t, s.run(t, "aspectctl status | tr -s ' '"), "screen-mode: 16:9")
		s.run(t, "aspectctl set screen-mode 4:3")
		s.stop(t)
	})
	stage(t, "configuration", s.testConfiguration)
	stage(t, "reload", s.testReload)
	stage(t, "buses", s.testBuses)
	stage(t, "V4L2", s.testV4L2)
	stage(t, "sysfs GPIO", s.testSysfsGPIO)
	stage(t, "multicast", s.testMulticast)
	stage(t, "other devices are shut out", func(t *testing.T) {
		s.configure(t, "sim", fifo, "--serial /dev/fb0")
		s.run(t, "mknod /dev/fb0 c 29 0 && ! systemctl start aspectd && systemctl stop aspectd")
		s.awaitLog(t, "/dev/fb0 .*: operation not permitted")
	})
	stage(t, "upgrade and removal", func(t *testing.T) {
		s.start(t, "sim-scaler", fifo, "")
		old := s.run(t, findDaemon)
		s.run(t, "dpkg -i /test/aspectd.deb")
		if s.run(t, findDaemon) == old {
			t.Error("the upgrade did not restart the daemon")
		}
		testenv.Contains(t, s.run(t, "aspectctl status"), "sim-scaler")
		s.run(t, "dpkg -r aspectd && ! "+findDaemon+" && test ! -L /etc/systemd/system/multi-user.target.wants/aspectd.service")
		s.run(t, "grep sim-scaler "+config+" && grep -r 4:3 /var/lib/aspectd")
	})
}

// override adds a line to the unit, as systemctl edit does.
func (s service) override(t *testing.T, line string) {
	const dropIn = "/run/systemd/system/aspectd.service.d"
	s.run(t, fmt.Sprintf(`mkdir %[1]s && printf '[Service]\n%[2]s\n' >%[1]s/override.conf && systemctl daemon-reload`, dropIn, line))
}

// testMulticast moves the unit into a network namespace of its own, and changes nothing else.
func (s service) testMulticast(t *testing.T) {
	const group = "udp://239.1.1.1:5000?iface=lo"
	s.run(t, "touch /run/net && unshare --net=/run/net ip link set lo multicast on up")
	s.override(t, "NetworkNamespacePath=/run/net")
	s.start(t, "sim", group, "")
	s.run(t, "nsenter -n/run/net aspectctl gen --pictures headers --sequence 544x576/4:3/11 -o '"+group+"'")
	s.awaitLog(t, "544x576 *4:3 *11 *type4")
	s.stop(t)
}
