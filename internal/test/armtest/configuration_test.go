//go:build packaged

package armtest

import (
	"fmt"
	"testing"

	"example.com/aspectd/internal/test/testenv"
)

// testConfiguration saves aspectd.conf as people do. Each text is a format for printf.
func (s service) testConfiguration(t *testing.T) {
	s.run(t, "cp /usr/share/aspectd/demo.ts '/etc/aspectd/a&b.ts'")
	for _, text := range []string{
		`\357\273\277BOARD="sim-scaler"\r\nINPUT="/etc/aspectd/a&b.ts"\r\nOPTIONS="--table scart-4x3"\r\n`,
		`# caf\351\nboard = "sim-scaler"\ninput=/etc/aspectd/a&b.ts\nexport OPTIONS=--table scart-4x3 # mine`,
	} {
		s.run(t, fmt.Sprintf("printf '%s' >%s", text, config))
		s.startAsConfigured(t)
		testenv.Contains(t, s.run(t, "aspectctl status"), "sim-scaler", "/etc/aspectd/a&b.ts", "scart-4x3")
		s.stop(t)
	}

	s.run(t, `printf '\377\376b\0o\0a\0r\0d\0=\0r\0e\0g\0m\0a\0p\0\r\0\n\0' >`+config) // UTF-16
	s.startAsConfigured(t)
	testenv.Contains(t, s.run(t, "aspectctl status"), "regmap", "/usr/share/aspectd/demo.ts")
	s.stop(t)

	s.run(t, `printf '# mine\nBORAD="scart"\n' >`+config)
	s.run(t, "! "+fmt.Sprintf(s.control, "start")+" && "+fmt.Sprintf(s.control, "stop"))
	s.awaitLog(t, config+":2: .*did you mean BOARD")
}

func (s service) testReload(t *testing.T) {
	const table = "/etc/aspectd/table.toml"
	s.run(t, "cp /usr/share/aspectd/tables/panel-16x9.toml "+table)
	s.startOnPipe(t, "sim", "--table "+table)
	s.play(t, 0)
	s.awaitStatus(t, "pin 8: *6 V")
	pid := s.run(t, findDaemon)

	s.run(t, "cp /usr/share/aspectd/tables/scart-4x3.toml "+table+" && "+fmt.Sprintf(s.control, "reload"))
	s.awaitStatus(t, "pin 8: *12 V")
	if now := s.run(t, findDaemon); now != pid {
		t.Errorf("the daemon was process %s, and is now %s", pid, now)
	}
	s.stop(t)
	s.run(t, "! "+fmt.Sprintf(s.control, "reload"))
}
