package command

import (
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/creack/pty"
	"golang.org/x/term"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/console"
	"example.com/aspectd/internal/test/testenv"
)

// nullModem returns the two ends of a serial cable made of ptys.
func nullModem(t *testing.T) (ends [2]string) {
	t.Helper()
	var masters [2]*os.File
	for i := range ends {
		master, port, err := pty.Open()
		if err != nil {
			testenv.Missing(t, "a pty: "+err.Error())
		}
		t.Cleanup(func() { master.Close(); port.Close() })
		if _, err := term.MakeRaw(int(port.Fd())); err != nil {
			t.Fatal(err)
		}
		masters[i], ends[i] = master, port.Name()
	}
	for i := range masters {
		go func() { _, _ = io.Copy(masters[i], masters[1-i]) }()
	}
	return ends
}

// loopbackPort holds a UDP port until it is closed, and returns its URL.
func loopbackPort(t *testing.T) (string, io.Closer) {
	t.Helper()
	conn, err := net.ListenPacket("udp4", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	return "udp://" + conn.LocalAddr().String(), conn
}

// boxUnderTest is a running aspectd.
type boxUnderTest struct{ input, socket, serial string }

func startBox(t *testing.T, program string, args ...string) boxUnderTest {
	t.Helper()
	dir, cable := t.TempDir(), nullModem(t)
	input, port := loopbackPort(t)
	port.Close()
	b := boxUnderTest{input, filepath.Join(dir, "s"), cable[1]}
	args = append([]string{"--board", "sim"}, args...)
	daemon := exec.CommandContext(t.Context(), program,
		append(args, "--input", input+"?fec=off", "--socket", b.socket, "--serial", cable[0], "--state-dir", dir)...)
	daemon.Stderr = t.Output()
	if err := daemon.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = daemon.Wait() })
	for giveUp := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
		// The loop polls only once both routes are open.
		got := invoke(t, nil, "status", "--json", "--socket", b.socket)
		if got.code == cli.Success && recordsOf[console.Status](t, "status", got.stdout)[0].Counters.Polls > 0 {
			return b
		}
		if time.Now().After(giveUp) {
			t.Fatalf("aspectd did not start: %+v", got)
		}
	}
}

// conform is as patient as a loaded machine needs; the box sets the pace.
func (b boxUnderTest) conform(t *testing.T, args ...string) outcome {
	t.Helper()
	return invoke(t, nil, append([]string{"conform", "--send", b.input, "--dwell", "100ms", "--timeout", "1m"}, args...)...)
}

func TestConformOnARealBox(t *testing.T) {
	program := filepath.Join(t.TempDir(), "aspectd")
	if out, err := exec.Command(testenv.Tool(t, "go"), "build", "-o", program, "example.com/aspectd/cmd/aspectd").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	for name, test := range map[string]func(*testing.T, string){
		"serial": boxOverSerial, "groups": boxInOtherGroups,
		"outputs": boxWithTwoOutputs, "wrong": boxThatIsWrong, "untestable": boxThatCannotBeTested,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, program)
		})
	}
}

func boxOverSerial(t *testing.T, program string) {
	b := startBox(t, program)
	settings := []string{"table scart-4x3", "preference cut-out", "program 7"}
	for _, setting := range settings {
		succeed(t, append([]string{"set", "--socket", b.socket}, strings.Fields(setting)...)...)
	}
	sheet := filepath.Join(t.TempDir(), "sheet.html")
	got := b.conform(t, "--serial", b.serial, "--case", "16:9/afd-8,16:9/afd-10,4:3/afd-none", "--json", "--report", sheet)
	cases := recordsOf[judgedCase](t, "case", got.stdout)
	if got.code != cli.Success || len(cases) != 3 {
		t.Fatalf("%+v", got)
	}
	if c := cases[0]; c.Table != "scart-4x3" || c.Preference != "cut-out" || !strings.Contains(c.Conversion, "takes the 4:3 centre") {
		t.Errorf("the box's own settings were not used: %+v", c)
	}
	wantPhrases(t, got.stdout, `"judged":"reported-state"`, `"check":"timing","verdict":"not judged"`)
	wantPhrases(t, string(contentsOf(t, sheet)), "the state that the box reported, not on its screen")
	wantPhrases(t, succeed(t, "status", "--json", "--socket", b.socket),
		`"table":"scart-4x3"`, `"preference":"cut-out"`, `"selected_program":7`, `"standby":false`, `"forced":false`)
	wantPhrases(t, succeed(t, "status", "--counters", "--socket", b.socket), "damage:      none")
}

func boxInOtherGroups(t *testing.T, program string) {
	testenv.Tool(t, "ffmpeg")
	b := startBox(t, program)
	got := b.conform(t, "--socket", b.socket, "--json",
		"--case", "sizes/1280x720/16:9/afd-9,carriage/wss/4:3/afd-10,codecs/hevc/mid-gop/16:9/afd-14")
	cases := recordsOf[judgedCase](t, "case", got.stdout)
	if got.code != cli.Success || len(cases) != 3 {
		t.Fatalf("%+v", got)
	}
	wantPhrases(t, succeed(t, "status", "--socket", b.socket), "hevc")
	wantPhrases(t, succeed(t, "status", "--counters", "--socket", b.socket), "damage:      none")

	if got := b.conform(t, "--socket", b.socket, "--case", "viewports"); got.code != cli.WrongUsage || !strings.Contains(got.stderr, "can be sent the groups") {
		t.Errorf("%+v", got)
	}
}

func boxWithTwoOutputs(t *testing.T, program string) {
	b := startBox(t, program, "--board", "sim-dual")
	succeed(t, "set", "--socket", b.socket, "--on", "hd", "screen-mode", "zoom")
	got := b.conform(t, "--socket", b.socket, "--case", "16:9/afd-9,sd/16:9/afd-10", "--verbose")
	if got.code != cli.Success {
		t.Errorf("%+v", got)
	}
	wantPhrases(t, got.stdout, "panel-16x9, scart-4x3", "PASS codes/hd/panel-16x9/16:9/afd-9", "suits the screen mode zoom",
		"PASS codes/sd/scart-4x3/16:9/afd-10", "3 of 3 cases passed")
}

func boxThatIsWrong(t *testing.T, program string) {
	b := startBox(t, program, "--geometry", "trimmed", "--poll-only")
	b.input = strings.Replace(b.input, "udp", "rtp", 1)
	got := b.conform(t, "--socket", b.socket, "--case", "4:3/afd-10,4:3/afd-11")
	if got.code != cli.Failure {
		t.Errorf("%+v", got)
	}
	wantPhrases(t, got.stdout, "FAIL codes/panel-16x9/4:3/afd-11", "9.6 % too wide", "1 of 2 cases passed", "trimmed", "not on its screen")
}

func boxThatCannotBeTested(t *testing.T, program string) {
	b := startBox(t, program)
	refused := func(want string, args ...string) {
		t.Helper()
		got := b.conform(t, append(args, "--socket", b.socket)...)
		if got.code != cli.Failure || got.stdout != "" || !strings.Contains(got.stderr, want) {
			t.Errorf("%+v, want %q", got, want)
		}
	}
	elsewhere, _ := loopbackPort(t)
	refused("did not see the stream sent to "+elsewhere, "--send", elsewhere, "--timeout", "300ms")
	succeed(t, "set", "--socket", b.socket, "force", "720x576", "4:3", "8")
	refused("has a forced format")
	succeed(t, "set", "--socket", b.socket, "standby", "on")
	refused("is in standby")
	b.socket += "-absent"
	refused("cannot reach aspectd")
}
