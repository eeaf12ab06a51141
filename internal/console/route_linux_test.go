package console

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/creack/pty"

	"example.com/aspectd/afd"
)

func background(t *testing.T, serve func(context.Context)) {
	t.Helper()
	var running sync.WaitGroup
	running.Go(func() { serve(t.Context()) })
	t.Cleanup(running.Wait)
}

func listen(t *testing.T, path string) Route {
	t.Helper()
	listener, err := Listen(t.Context(), path)
	if err != nil {
		t.Fatal(err)
	}
	background(t, func(ctx context.Context) { ServeSocket(ctx, &fakeBox{}, listener) })
	return Route{Socket: path}
}

func dial(t *testing.T, route Route) *Client {
	t.Helper()
	client, err := Dial(t.Context(), route)
	if err != nil {
		t.Fatal(err)
	}
	return client
}

func exchange(t *testing.T, route Route) {
	t.Helper()
	client := dial(t, route)
	defer client.Close()
	if _, err := client.Do(t.Context(), "screen-mode 16:9"); err != nil {
		t.Error(err)
	}
	if _, err := client.Do(t.Context(), "screen-mode 1:1"); err == nil || !strings.Contains(err.Error(), "unknown screen mode") {
		t.Errorf("a refusal came back as %v", err)
	}
	if _, err := client.Do(t.Context(), "ping\nstandby on"); err == nil {
		t.Error("a value smuggled in a second command")
	}
	if status, err := client.Status(t.Context()); err != nil || status.ScreenMode != afd.Stretch || status.Standby || status.Plan != nil {
		t.Errorf("status %+v, %v", status, err)
	}
}

func TestSocket(t *testing.T) {
	path := filepath.Join(t.TempDir(), "s")
	stale, err := net.ListenUnix("unix", &net.UnixAddr{Name: path})
	if err != nil {
		t.Fatal(err)
	}
	stale.SetUnlinkOnClose(false)
	stale.Close()

	route := listen(t, path)
	if info, _ := os.Stat(path); info.Mode().Perm() != 0o660 {
		t.Errorf("the mode is %v", info.Mode())
	}
	if _, err := Listen(t.Context(), path); err == nil || !strings.Contains(err.Error(), "another daemon") {
		t.Errorf("a second daemon got %v", err)
	}
	exchange(t, route)
}

func TestListenLeavesAFileAlone(t *testing.T) {
	path := filepath.Join(t.TempDir(), "notes")
	if err := os.WriteFile(path, []byte("mine"), 0o600); err != nil {
		t.Fatal(err)
	}
	_, err := Listen(t.Context(), path)
	if kept, _ := os.ReadFile(path); !strings.Contains(fmt.Sprint(err), "not a socket") || string(kept) != "mine" {
		t.Errorf("got %v, and the file holds %q", err, kept)
	}
}

func TestIdleClientsLockNobodyOut(t *testing.T) {
	route := listen(t, filepath.Join(t.TempDir(), "s"))
	watcher, idlest := dial(t, route), dial(t, route)
	defer watcher.Close()
	defer idlest.Close()
	if _, err := watcher.Do(t.Context(), "watch"); err != nil {
		t.Fatal(err)
	}
	for range 2 * maxClients {
		defer dial(t, route).Close()
	}
	exchange(t, route)
	if line, err := idlest.next(t.Context()); !strings.Contains(line, "more than 32 clients") {
		t.Errorf("the idlest client was told %q, %v", line, err)
	}
	if _, err := watcher.Do(t.Context(), "ping"); err != nil {
		t.Errorf("the watcher: %v", err)
	}
}

func TestALeakOfWatchersSparesTheFirstAndLetsANewcomerIn(t *testing.T) {
	route := listen(t, filepath.Join(t.TempDir(), "s"))
	var watchers []*Client
	for range maxClients + 8 {
		watcher := dial(t, route)
		defer watcher.Close()
		if _, err := watcher.Do(t.Context(), "watch"); err != nil {
			t.Fatal(err)
		}
		watchers = append(watchers, watcher)
	}
	newcomer := dial(t, route)
	defer newcomer.Close()
	exchange(t, route)
	for _, client := range []*Client{watchers[0], newcomer} {
		if _, err := client.Do(t.Context(), "ping"); err != nil {
			t.Error(err)
		}
	}
}

// Two ptys joined back to back stand for a null-modem cable.
func TestUART(t *testing.T) {
	var wires [2]*os.File
	var ends [2]UART
	for i := range ends {
		wire, end, err := pty.Open()
		if err != nil {
			t.Fatal(err)
		}
		defer wire.Close()
		defer end.Close()
		wires[i], ends[i] = wire, UART{Device: end.Name(), Baud: DefaultBaud}
	}
	port, err := ends[0].Open(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	background(t, func(ctx context.Context) { ends[0].Serve(ctx, &fakeBox{}, port, slog.New(slog.DiscardHandler)) })
	go func() { _, _ = io.Copy(wires[0], wires[1]) }()
	go func() { _, _ = io.Copy(wires[1], wires[0]) }()

	exchange(t, Route{UART: ends[1]})
	fmt.Fprint(wires[0], "standby o\xff") // half a command from whoever was here before
	exchange(t, Route{UART: ends[1]})
}
