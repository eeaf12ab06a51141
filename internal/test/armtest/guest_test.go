//go:build packaged

package armtest

import (
	"bufio"
	"bytes"
	"flag"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.com/aspectd/internal/test/testenv"
)

var patience = flag.Duration("patience", 15*time.Minute, "the host's time for any one step, which only a failure uses up")

// exitMark ends each answer of the guest's init.
const exitMark = "@@exit "

// files maps names in the guest's /test to their content.
type files map[string][]byte

// guest is a running machine.
type guest struct {
	shell   uart // served by testdata/init
	console uart // /dev/ttymxc0, for the daemon
	i2cLog  string
}

// boot starts a machine whose root is the named archives of fetch.sh, with
// testdata and the extra files in /test.
func boot(t *testing.T, extra files, layers ...string) *guest {
	t.Helper()
	qemu := testenv.Tool(t, "qemu-system-arm")
	dir := t.TempDir()
	writeInitramfs(t, dir, extra, layers)
	// QEMU has no model of the DMA engine, so a UART that found it would pass no data.
	tree := bytes.ReplaceAll(read(t, cached("board.dtb")), []byte("dma-names\x00"), []byte("not-named\x00"))
	testenv.NoError(t, os.WriteFile(filepath.Join(dir, "board.dtb"), tree, 0o644))
	consoleEnd, console := wire(t)
	shellEnd, shell := wire(t)

	cmd := exec.Command(qemu,
		"-M", "sabrelite", "-smp", "1", "-m", "512", "-display", "none", "-monitor", "none", "-no-reboot", "-nic", "none",
		"-icount", "shift=1", // 500 million instructions a second
		"-chardev", "socket,id=console,fd=3", "-serial", "chardev:console",
		"-chardev", "socket,id=shell,fd=4", "-serial", "chardev:shell",
		"-kernel", cached("vmlinuz"), "-dtb", "board.dtb", "-initrd", "initramfs",
		"-append", "console=ttymxc1 console=tty0 loglevel=1 panic=-1 cryptomgr.notests systemd.unit=basic.target",
		"-device", "ds1338,bus=i2c-bus.0,address=0x30",
		"-device", "ds1338,bus=i2c-bus.0,address=0x39",
		"-device", "ds1338,bus=i2c-bus.0,address=0x44",
		"-device", "at24c-eeprom,bus=i2c-bus.0,address=0x4a,rom-size=65536",
		"-trace", "i2c_*", "-D", "i2c.log")
	cmd.Dir, cmd.Stderr, cmd.ExtraFiles = dir, os.Stderr, []*os.File{consoleEnd, shellEnd}
	testenv.NoError(t, cmd.Start())
	t.Cleanup(func() { _, _ = cmd.Process.Kill(), cmd.Wait() }) // after the clean-ups that use the guest
	consoleEnd.Close()
	shellEnd.Close()

	g := &guest{shell: shell, console: console, i2cLog: filepath.Join(dir, "i2c.log")}
	g.answer(t)
	t.Log(g.run(t, "uname -srm"))
	t.Cleanup(func() { g.wantNoOops(t) })
	return g
}

// wantNoOops fails the test if anything that it did upset the kernel. The kernel also
// marks itself as tainted then, which outlasts a log that a test has cleared.
func (g *guest) wantNoOops(t *testing.T) {
	const died, warned = 1 << 7, 1 << 9
	taint, err := strconv.Atoi(g.run(t, "cat /proc/sys/kernel/tainted"))
	testenv.NoError(t, err)
	log, status := g.try(t, "dmesg | grep -E -A 30 'Oops|BUG:|Unable to handle kernel'")
	if status == 0 || taint&(died|warned) != 0 {
		t.Errorf("the kernel has oopsed or warned, and its taint is %#x:\n%s", taint, log)
	}
}

func cached(name string) string { return testenv.Root(".cache", "arm", name) }

// writeInitramfs joins the archives end to end, and the kernel unpacks each in turn.
func writeInitramfs(t *testing.T, dir string, extra files, layers []string) {
	t.Helper()
	root := filepath.Join(dir, "root")
	testenv.NoError(t, os.CopyFS(filepath.Join(root, "test"), os.DirFS("testdata")))
	testenv.NoError(t, os.Rename(filepath.Join(root, "test", "init"), filepath.Join(root, "init")))
	for name, content := range extra {
		testenv.NoError(t, os.WriteFile(filepath.Join(root, "test", name), content, 0o755))
	}
	var image []byte
	for _, layer := range layers {
		image = append(image, read(t, cached(layer+".cpio"))...)
	}
	pack := exec.Command("sh", "-c", `find . -mindepth 1 | "$0" --quiet -o -H newc -R 0:0`, testenv.Tool(t, "cpio"))
	pack.Dir = root
	testenv.NoError(t, os.WriteFile(filepath.Join(dir, "initramfs"), append(image, output(t, pack)...), 0o644))
}

// try runs a line of shell in the guest.
func (g *guest) try(t *testing.T, line string) (out string, status int) {
	t.Helper()
	g.shell.send(t, line+"\n")
	return g.answer(t)
}

// run is try for a line that must succeed.
func (g *guest) run(t *testing.T, line string) string {
	t.Helper()
	out, status := g.try(t, line)
	if status != 0 {
		t.Fatalf("%s: exit status %d\n%s", line, status, out)
	}
	return out
}

func (g *guest) answer(t *testing.T) (out string, status int) {
	t.Helper()
	lines := g.shell.readUntil(t, func(line string) bool {
		_, err := fmt.Sscanf(line, exitMark+"%d", &status)
		return err == nil
	})
	return strings.TrimSpace(strings.Join(lines[:len(lines)-1], "\n")), status
}

// uart is the host's end of a serial line.
type uart struct {
	conn  net.Conn
	lines *bufio.Reader
}

func wire(t *testing.T) (qemuEnd *os.File, _ uart) {
	t.Helper()
	pair, err := syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM, 0)
	testenv.NoError(t, err)
	syscall.CloseOnExec(pair[0])
	syscall.CloseOnExec(pair[1])
	hostEnd := os.NewFile(uintptr(pair[0]), "host")
	defer hostEnd.Close()
	conn, err := net.FileConn(hostEnd)
	testenv.NoError(t, err)
	t.Cleanup(func() { conn.Close() })
	return os.NewFile(uintptr(pair[1]), "qemu"), uart{conn, bufio.NewReader(conn)}
}

func (u uart) send(t *testing.T, text string) {
	t.Helper()
	testenv.NoError(t, u.conn.SetDeadline(time.Now().Add(*patience)))
	_, err := u.conn.Write([]byte(text))
	testenv.NoError(t, err)
}

// readUntil returns the lines up to and including the last, each with any CR that it had.
func (u uart) readUntil(t *testing.T, last func(line string) bool) (lines []string) {
	t.Helper()
	testenv.NoError(t, u.conn.SetDeadline(time.Now().Add(*patience)))
	for {
		line, err := u.lines.ReadString('\n')
		if err != nil {
			t.Fatalf("%v, after:\n%s\n%s", err, strings.Join(lines, "\n"), line)
		}
		lines = append(lines, strings.TrimSuffix(line, "\n"))
		if last(line) {
			return lines
		}
	}
}

// await looks again and again until it sees what it wants.
func await(t *testing.T, what, want string, look func() string) {
	t.Helper()
	for deadline := time.Now().Add(*patience); ; time.Sleep(100 * time.Millisecond) {
		got := look()
		if got == want {
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("%s:\n%s\nwant:\n%s", what, got, want)
		}
	}
}

// awaitOutput is await for the output of a line of shell.
func (g *guest) awaitOutput(t *testing.T, line, want string) {
	t.Helper()
	await(t, line, want, func() string {
		out, _ := g.try(t, line)
		return out
	})
}
