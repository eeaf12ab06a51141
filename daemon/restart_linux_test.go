package daemon

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"

	"example.com/aspectd/internal/console"
	"example.com/aspectd/internal/test/testenv"
)

func (p *process) kill() {
	_ = p.cmd.Process.Kill()
	p.exit()
}

func (p *process) stop() {
	p.t.Helper()
	_ = p.cmd.Process.Signal(syscall.SIGTERM)
	if code := p.exit(); code != 0 {
		p.t.Errorf("exit %d:\n%s", code, &p.log)
	}
}

func TestStandbyOutlastsARestart(t *testing.T) {
	t.Parallel()
	const picture = "4:3 8 none 1440"
	dir, file := t.TempDir(), recording(t, "4:3/8")
	for _, run := range []struct {
		flag, first, command string
		end                  func(*process)
	}{
		{"--standby=false", picture, "standby on", (*process).kill},
		{"--standby=false", "off", "ping", (*process).stop},
		{"--standby=false", "off", "standby off", (*process).kill},
		{"--standby=false", picture, "ping", (*process).stop},
		{"--standby", "off", "standby off", (*process).kill},
		{"--standby", picture, "ping", (*process).stop}, // the viewer is watching
	} {
		p := prepare(t, dir, "--input", file, run.flag).start()
		p.expect(run.first)
		p.do(run.command)
		run.end(p)
	}
}

// enigma2Box is a folder that stands in for /proc/stb, and a board that uses it.
type enigma2Box struct {
	t          *testing.T
	dir, board string
}

var enigma2Files = map[string]string{
	"vmpeg/0/dst_left": "0", "vmpeg/0/dst_top": "0", "vmpeg/0/dst_width": "0", "vmpeg/0/dst_height": "0",
	"vmpeg/0/clip_left": "0", "vmpeg/0/clip_top": "0", "vmpeg/0/clip_width": "0", "vmpeg/0/clip_height": "0",
	"video/policy": "panscan", "video/policy2": "letterbox", "denc/0/wss": "auto(4:3_off)", "avs/0/sb": "vcr",
}

func newEnigma2Box(t *testing.T) enigma2Box {
	dir := t.TempDir()
	for name, value := range enigma2Files {
		testenv.NoError(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o700))
		writeText(t, filepath.Join(dir, name), value)
	}
	board := "version = 1\noutput = '1920x1080'\n"
	for _, role := range []string{"decoder", "wss", "scart"} {
		board += fmt.Sprintf("[%s]\ndriver = 'enigma2'\ndevice = '%s'\n", role, dir)
	}
	return enigma2Box{t, dir, writeText(t, filepath.Join(dir, "board.toml"), board)}
}

// start returns once every part has been written.
func (b enigma2Box) start(file string) *process {
	p := prepare(b.t, b.dir, "--board", b.board, "--input", file).start()
	p.expect("16:9 9 type1 1440")
	p.await(func(console.Status) bool {
		return b.holds("video/policy2") == "bestfit" && b.holds("avs/0/sb") == "auto"
	})
	return p
}

func (b enigma2Box) holds(name string) string {
	return string(testenv.Must(os.ReadFile(filepath.Join(b.dir, name)))(b.t))
}

func (b enigma2Box) wantOwnSettings(except string) {
	b.t.Helper()
	for name, want := range enigma2Files {
		if name != except && b.holds(name) != want {
			b.t.Errorf("%s holds %q, want %q", name, b.holds(name), want)
		}
	}
}

func TestTheBoxGetsItsOwnSettingsBackAfterACrash(t *testing.T) {
	t.Parallel()
	box, file := newEnigma2Box(t), recording(t, "16:9/9")
	box.start(file).kill()
	second := box.start(file)

	mistake := prepare(t, box.dir, "--board", box.board, "--input", file).start()
	if code := mistake.exit(); code != 1 || box.holds("video/policy") == "panscan" {
		t.Errorf("a second daemon exited with %d, and left the policy %q", code, box.holds("video/policy"))
	}
	second.terminate()
	box.wantOwnSettings("")
	if left, _ := filepath.Glob(filepath.Join(box.dir, "s*")); left != nil {
		t.Errorf("%v is left", left)
	}
}

func TestAFileThatHangsKeepsNoOtherFromBeingRestored(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"vmpeg/0/clip_left", "vmpeg/0/clip_apply", "denc/0/wss"} {
		box := newEnigma2Box(t)
		p := box.start(recording(t, "16:9/9"))
		pipe := filepath.Join(box.dir, "pipe") // nobody has its other end
		testenv.NoError(t, syscall.Mkfifo(pipe, 0o600))
		testenv.NoError(t, os.Rename(pipe, filepath.Join(box.dir, name)))
		p.stop()
		box.wantOwnSettings(name)
	}
}

func TestTheSerialPortGetsItsSettingsBackThoughItsPeerHasStalled(t *testing.T) {
	t.Parallel()
	peer, port, err := pty.Open()
	testenv.NoError(t, err)
	defer peer.Close()
	defer port.Close()
	settings := func() unix.Termios { return *testenv.Must(unix.IoctlGetTermios(int(port.Fd()), unix.TCGETS))(t) }
	own := settings()
	dir, file := t.TempDir(), recording(t, "4:3/8")
	start := func() *process {
		p := prepare(t, dir, "--input", file, "--serial", port.Name(), "--baud", "9600").start()
		p.expect("4:3 8 none 1440")
		return p
	}
	start().kill()
	if settings() == own {
		t.Fatal("the port was never made raw")
	}

	p := start()
	fmt.Fprint(peer, strings.Repeat("help\n", 200)+"standby on\n") // the answers are more than a terminal holds
	p.expect("off")
	p.stop()
	if got := settings(); got != own {
		t.Errorf("the port has %+v, want %+v", got, own)
	}
	if strings.Contains(p.log.String(), "left behind") {
		t.Errorf("the console did not end:\n%s", &p.log)
	}
}

func TestEachOutputsStandbyOutlastsAKill(t *testing.T) {
	t.Parallel()
	dir, file := t.TempDir(), recording(t, "4:3/8")
	states := func(p *process) string {
		return p.do("on hd standby").Lines[0] + ", " + p.do("on sd standby").Lines[0]
	}
	p := prepare(t, dir, "--board", "sim-dual", "--input", file).start()
	for _, command := range []string{"on sd standby on", "standby on", "on sd standby off", "standby off"} {
		p.do(command)
		before := states(p)
		_ = p.cmd.Process.Kill()
		p.exit()
		p = prepare(t, dir, "--board", "sim-dual", "--input", file).start()
		if after := states(p); after != before {
			t.Errorf("after %q, %q became %q", command, before, after)
		}
	}
}
