package examples

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"example.com/aspectd/daemon"
	"example.com/aspectd/internal/test/testenv"
)

// giveUp only ends a test that would hang.
const giveUp = time.Minute

// startDaemon runs the daemon of the manual's page for a middleware, until stop is called.
func startDaemon(t *testing.T) (socket string, stop func()) {
	dir := t.TempDir()
	socket = filepath.Join(dir, "s")
	ctx, stop := context.WithTimeout(t.Context(), giveUp)
	started, ended := make(chan struct{}), make(chan error, 1)
	go func() {
		ended <- daemon.Run(ctx, daemon.Config{
			Args:   []string{"--board", "sim", "--input", "console", "--socket", socket, "--state-dir", dir},
			Stdout: io.Discard, Stderr: io.Discard, OnStart: func(*daemon.Daemon) { close(started) },
		})
	}()
	select {
	case <-started:
	case err := <-ended:
		t.Fatal(err)
	}
	t.Cleanup(func() { testenv.NoError(t, <-ended) })
	return socket, stop
}

func TestTheClientInCFollowsThePicture(t *testing.T) {
	program := filepath.Join(t.TempDir(), "client")
	build := exec.CommandContext(t.Context(), testenv.Tool(t, "gcc"),
		"-std=c11", "-O2", "-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wshadow", "-Werror", "-o", program, "client/client.c")
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	socket, stop := startDaemon(t)
	var complaints strings.Builder
	client := exec.CommandContext(t.Context(), program, socket, "format 720x576 4:3 8", "format wide", "format 720x576 4:3 11")
	client.Stderr = &complaints
	lines := bufio.NewScanner(testenv.Must(client.StdoutPipe())(t))
	testenv.NoError(t, client.Start())
	for _, want := range []string{"the picture is 1440x1080 at 240,0", "the picture is 1680x"} {
		if !lines.Scan() || !strings.HasPrefix(lines.Text(), want) {
			t.Errorf("it printed %q, want %q", lines.Text(), want)
		}
	}
	stop()
	testenv.NoError(t, client.Wait())
	testenv.Contains(t, complaints.String(), "error: give a size")
}

func TestTheManualsExchangeIsWhatTheDaemonSays(t *testing.T) {
	page := string(testenv.Must(os.ReadFile(testenv.Root("docs", "guide", "middleware.md")))(t))
	_, exchange, found := strings.Cut(page, "```console\n")
	if !found {
		t.Fatal("the page has no exchange")
	}
	exchange, _, _ = strings.Cut(exchange, "\n```")
	socket, _ := startDaemon(t)
	conn := testenv.Must(net.Dial("unix", socket))(t)
	defer conn.Close()
	heard := bufio.NewScanner(conn)
	for line := range strings.SplitSeq(exchange, "\n") {
		if command, ok := strings.CutPrefix(line, "> "); ok {
			fmt.Fprintln(conn, command)
			continue
		}
		want := regexp.MustCompile("^" + strings.ReplaceAll(regexp.QuoteMeta(line), "…", ".*") + "$")
		if !heard.Scan() || !want.MatchString(heard.Text()) {
			t.Fatalf("the page has\n%s\nand the daemon said\n%s", line, heard.Text())
		}
	}
}
