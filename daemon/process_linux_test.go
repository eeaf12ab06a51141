package daemon

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/console"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/scaler"
)

// TestMain lets the test binary stand in for the daemon, so that it can be signalled and killed.
func TestMain(m *testing.M) {
	if os.Getenv("BE_ASPECTD") != "" {
		Main()
	}
	m.Run()
}

// giveUp only ends a test that would hang.
const giveUp = time.Minute

// process is a daemon on the simulated board, with its socket and settings in dir.
type process struct {
	t      *testing.T
	ctx    context.Context
	cmd    *exec.Cmd
	dir    string
	stdout *bufio.Scanner
	log    bytes.Buffer
}

func prepare(t *testing.T, dir string, args ...string) *process {
	t.Helper()
	if testing.Short() {
		t.Skip("-short starts no process")
	}
	ctx, cancel := context.WithTimeout(t.Context(), giveUp)
	t.Cleanup(cancel)
	p := &process{t: t, ctx: ctx, dir: dir}
	p.cmd = exec.CommandContext(ctx, os.Args[0],
		append([]string{"--board", "sim", "--json", "--state-dir", dir, "--socket", filepath.Join(dir, "s")}, args...)...)
	p.cmd.Env, p.cmd.Stderr = append(os.Environ(), "BE_ASPECTD=1"), &p.log
	out, _ := p.cmd.StdoutPipe()
	p.stdout = bufio.NewScanner(out)
	return p
}

func (p *process) start() *process {
	p.t.Helper()
	if err := p.cmd.Start(); err != nil {
		p.t.Fatal(err)
	}
	p.t.Cleanup(func() { _ = p.cmd.Wait() })
	return p
}

// dial waits for the daemon's console.
func (p *process) dial() *console.Client {
	p.t.Helper()
	for {
		client, err := console.Dial(p.ctx, console.Route{Socket: filepath.Join(p.dir, "s")})
		if err == nil {
			p.t.Cleanup(func() { client.Close() })
			return client
		}
		if p.ctx.Err() != nil {
			p.t.Fatal(err)
		}
		time.Sleep(5 * time.Millisecond)
	}
}

func (p *process) do(command string) console.Response {
	p.t.Helper()
	answer, err := p.dial().Do(p.ctx, command)
	if err != nil {
		p.t.Fatalf("%s: %v", command, err)
	}
	return answer
}

// await polls the status until it satisfies ok.
func (p *process) await(ok func(console.Status) bool) console.Status {
	p.t.Helper()
	for client := p.dial(); ; time.Sleep(10 * time.Millisecond) {
		status, err := client.Status(p.ctx)
		if err != nil {
			p.t.Fatal(err)
		}
		if ok(status) {
			return status
		}
	}
}

// expect checks the next change on standard output.
func (p *process) expect(want string) {
	p.t.Helper()
	var apply event.Apply
	if !p.stdout.Scan() || json.Unmarshal(p.stdout.Bytes(), &apply) != nil {
		p.t.Fatalf("got %q, want %s; %v\n%s", p.stdout.Text(), want, p.cmd.Wait(), &p.log)
	}
	got := string(apply.Type)
	if apply.Type == "apply" {
		got = fmt.Sprint(apply.Aspect, apply.AFD, apply.Scaling, apply.Window.W)
	}
	if got != want {
		p.t.Fatalf("got %s, want %s", got, want)
	}
}

func (p *process) exit() int {
	_ = p.cmd.Wait()
	return p.cmd.ProcessState.ExitCode()
}

func (p *process) terminate() {
	p.t.Helper()
	_ = p.cmd.Process.Signal(syscall.SIGTERM)
	p.expect("off")
	if code := p.exit(); code != 0 {
		p.t.Errorf("exit %d:\n%s", code, &p.log)
	}
}

func TestAFilePlaysHoldsAndGoesOffOnSIGTERM(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	systemd, err := net.ListenPacket("unixgram", filepath.Join(dir, "notify"))
	if err != nil {
		t.Fatal(err)
	}
	defer systemd.Close()
	p := prepare(t, dir, "--input", recording(t, "16:9/8,4:3/10"))
	p.cmd.Env = append(p.cmd.Env, "NOTIFY_SOCKET="+filepath.Join(dir, "notify"))
	p.start()

	p.expect("16:9 8 none 1920")
	p.expect("4:3 10 type2 1920")
	if held := p.await(func(s console.Status) bool { return !s.Signal }); held.Plan == nil || held.Scaling != scaler.Type2 {
		t.Errorf("after the end the status is %+v", held)
	}
	p.do("standby on")
	p.expect("off")
	p.do("standby off")
	p.expect("4:3 10 type2 1920")
	p.terminate()

	_ = systemd.SetReadDeadline(time.Now().Add(giveUp))
	for _, want := range []string{"READY=1", "WATCHDOG=1", "WATCHDOG=1"} {
		message := make([]byte, 64)
		if n, _, err := systemd.ReadFrom(message); string(message[:n]) != want {
			t.Fatalf("systemd heard %q, %v; want %s", message[:n], err, want)
		}
	}
}

func TestAtEnd(t *testing.T) {
	t.Parallel()
	file := recording(t, "16:9/8,4:3/10")
	once := prepare(t, t.TempDir(), "--input", "-", "--at-end", "exit")
	data, _ := os.ReadFile(file)
	once.cmd.Stdin = bytes.NewReader(data)
	once.start()
	again := prepare(t, t.TempDir(), "--input", file, "--at-end", "repeat").start()
	for _, p := range []*process{once, again, again} {
		p.expect("16:9 8 none 1920")
		p.expect("4:3 10 type2 1920")
	}
	once.expect("off")
	if code := once.exit(); code != 0 {
		t.Errorf("exit %d", code)
	}
}

func TestSIGHUPReadsTheSettingsAgainAndGoesOn(t *testing.T) {
	t.Parallel()
	p := prepare(t, t.TempDir(), "--input", recording(t, "4:3/8")).start()
	p.expect("4:3 8 none 1440")
	writeText(t, filepath.Join(p.dir, "settings.toml"), "version = 1\nscreen_mode = '16:9'\n")
	_ = p.cmd.Process.Signal(syscall.SIGHUP)
	p.expect("4:3 8 none 1920")
	p.terminate()
}

func TestAfterSIGCONTItGoesStraightToThePresent(t *testing.T) {
	t.Parallel()
	steps := "16:9/8@3s," + strings.Repeat("4:3/10@3f,4:3/11@3f,", 6) + "16:9/9@90s"
	p := prepare(t, t.TempDir(), "--input", recording(t, steps)).start()
	p.expect("16:9 8 none 1920")
	_ = p.cmd.Process.Signal(syscall.SIGSTOP)
	time.Sleep(5 * time.Second) // past the last change
	_ = p.cmd.Process.Signal(syscall.SIGCONT)
	p.expect("16:9 9 type1 1440")
	p.terminate()
}

func TestSettingsOutlastAKillAndOverrideTheFlags(t *testing.T) {
	t.Parallel()
	dir, file := t.TempDir(), recording(t, "4:3/8")
	first := prepare(t, dir, "--input", file).start()
	first.expect("4:3 8 none 1440")
	first.do("screen-mode 16:9")
	_ = first.cmd.Process.Kill()
	first.exit()

	second := prepare(t, dir, "--input", file, "--screen-mode", "4:3").start()
	second.expect("4:3 8 none 1920")
	second.do("reset")
	second.expect("4:3 8 none 1440")
	second.terminate()
}

func TestABadDiskDoesNotStopTheDaemon(t *testing.T) {
	t.Parallel()
	for settings, warning := range map[string]string{
		"\x00\x00": "set aside",
		"version = 1\ntable = '/nowhere/gone.toml'": "saved table cannot be used",
	} {
		dir := t.TempDir()
		if err := os.WriteFile(filepath.Join(dir, "settings.toml"), []byte(settings), 0o600); err != nil {
			t.Fatal(err)
		}
		if err := os.Mkdir(filepath.Join(dir, "settings.toml.new"), 0o700); err != nil { // stops even root from saving
			t.Fatal(err)
		}
		p := prepare(t, dir, "--input", recording(t, "4:3/8")).start()
		p.expect("4:3 8 none 1440")
		if answer := p.do("screen-mode 16:9"); len(answer.Warnings) != 1 {
			t.Errorf("the answer is %+v", answer)
		}
		p.expect("4:3 8 none 1920")
		p.terminate()
		if !strings.Contains(p.log.String(), warning) {
			t.Errorf("the log lacks %q:\n%s", warning, &p.log)
		}
	}
}

func TestANamedPipeOutlastsItsWritersAndAChannelChangeLeavesNoAFD(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	pipe := filepath.Join(dir, "pipe")
	if err := syscall.Mkfifo(pipe, 0o600); err != nil {
		t.Fatal(err)
	}
	p := prepare(t, dir, "--input", pipe).start()
	if idle := p.await(func(s console.Status) bool { return s.Counters.Polls > 0 }); idle.Plan != nil || idle.Counters.Parts[0].Writes > 0 {
		t.Errorf("with no input the status is %+v", idle)
	}
	write(t, pipe, stream(t, 1, "4:3/10"))
	p.expect("4:3 10 type2 1920")
	p.do("program 2")
	p.expect("4:3 none none 1440")
	write(t, pipe, stream(t, 2, "4:3/none,4:3/11"))
	p.expect("4:3 11 type4 1920")
	p.terminate()
}

func TestUDPSignalLossHoldsAndPicksUp(t *testing.T) {
	t.Parallel()
	probe, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	address := probe.LocalAddr()
	probe.Close()
	p := prepare(t, t.TempDir(), "--input", "udp://"+address.String()).start()
	p.dial()
	send := func(steps string) {
		conn, err := net.Dial("udp", address.String())
		if err != nil {
			t.Fatal(err)
		}
		defer conn.Close()
		if err := stream(t, 1, steps).Play(p.ctx, conn); err != nil {
			t.Fatal(err)
		}
	}
	send("16:9/9")
	p.expect("16:9 9 type1 1440")
	if held := p.await(func(s console.Status) bool { return !s.Signal }); held.Pin8 != afd.Pin8Full || held.Counters.Flows[0].Legs[0].Received == 0 {
		t.Errorf("with no signal the status is %+v", held)
	}
	send("16:9/8")
	p.expect("16:9 8 none 1920")
	p.wantNoTCP()
	p.terminate()
}

func (p *process) wantNoTCP() {
	p.t.Helper()
	tcp4, _ := os.ReadFile("/proc/net/tcp")
	tcp6, _ := os.ReadFile("/proc/net/tcp6")
	descriptors, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", p.cmd.Process.Pid))
	sockets := 0
	for _, descriptor := range descriptors {
		target, _ := os.Readlink(descriptor)
		if inode, ok := strings.CutPrefix(strings.TrimSuffix(target, "]"), "socket:["); ok {
			sockets++
			if bytes.Contains(append(tcp4, tcp6...), []byte(" "+inode+" ")) {
				p.t.Errorf("%s is a TCP socket", descriptor)
			}
		}
	}
	if sockets == 0 || len(tcp4) == 0 {
		p.t.Error("the daemon's sockets could not be seen")
	}
}

func TestUnreadOutputDoesNotHoldUpTheLoop(t *testing.T) {
	t.Parallel()
	p := prepare(t, t.TempDir(), "--input", recording(t, "4:3/8")).start()
	stalled, busy := p.dial(), p.dial()
	if _, err := stalled.Do(p.ctx, "watch json"); err != nil {
		t.Fatal(err)
	}
	for i := range 2000 { // far more than a pipe and a socket hold
		if _, err := busy.Do(p.ctx, fmt.Sprintf("force 720x576 4:3 %d", 10+i%2)); err != nil {
			t.Fatal(err)
		}
	}
	_ = p.cmd.Process.Signal(syscall.SIGTERM)
	if code := p.exit(); code != 0 {
		t.Errorf("exit %d:\n%s", code, &p.log)
	}
}

func TestABadStartNamesItsCause(t *testing.T) {
	t.Parallel()
	dir, good := t.TempDir(), recording(t, "4:3/8")
	file := func(name, text string) string { return writeText(t, filepath.Join(dir, name), text) }
	for _, c := range []struct {
		code int
		want string
		args []string
	}{
		{2, "give --input", nil},
		{1, "no such file", []string{"--input", filepath.Join(dir, "missing.ts")}},
		{1, "empty", []string{"--input", file("empty.ts", "")}},
		{1, "a packet capture", []string{"--input", file("a.pcap", "\xD4\xC3\xB2\xA1\x02\x00")}},
		{1, "line 2: outptu", []string{"--check", "--board", file("board.toml", "version = 1\noutptu = '1x1'")}},
		{1, `did you mean "scart-4x3"?`, []string{"--input", good, "--table", "scart-43"}},
		{1, "serial port", []string{"--input", good, "--serial", filepath.Join(dir, "tty")}},
	} {
		p := prepare(t, dir, c.args...).start()
		if code := p.exit(); code != c.code || !strings.Contains(p.log.String(), c.want) {
			t.Errorf("%v: exit %d, want %d and %q:\n%s", c.args, code, c.code, c.want, &p.log)
		}
	}
}
