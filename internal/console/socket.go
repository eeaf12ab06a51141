package console

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"syscall"
)

const (
	// SystemSocket is where a daemon that runs as root listens by default.
	SystemSocket = "/run/aspectd/console.sock"

	socketMode = 0o660
)

// DefaultSocket returns where this user's daemon listens by default.
func DefaultSocket() string {
	dir := os.Getenv("XDG_RUNTIME_DIR")
	if dir == "" {
		dir, _ = os.UserCacheDir()
	}
	if os.Geteuid() == 0 || dir == "" {
		return SystemSocket
	}
	return filepath.Join(dir, "aspectd", filepath.Base(SystemSocket))
}

// Listen makes a Unix socket that only its owner and group can open. It replaces a
// socket that a killed daemon left behind, but no other file.
func Listen(ctx context.Context, path string) (net.Listener, error) {
	if limit := len(syscall.RawSockaddrUnix{}.Path); len(path) >= limit {
		return nil, fmt.Errorf("%s: a socket's path must be shorter than %d bytes", path, limit)
	}
	if path[0] == '@' {
		return nil, fmt.Errorf("%s: an abstract socket would be open to everyone", path)
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
		return nil, err
	}
	if info, err := os.Lstat(path); err == nil {
		if info.Mode().Type() != fs.ModeSocket {
			return nil, fmt.Errorf("%s: a file that is not a socket has this name", path)
		}
		if conn, err := net.Dial("unix", path); err == nil {
			conn.Close()
			return nil, fmt.Errorf("%s: another daemon is listening there", path)
		}
		if err := os.Remove(path); err != nil {
			return nil, err
		}
	}
	// Linux gives the file the descriptor's mode, so it is not open to others even for a moment.
	config := net.ListenConfig{Control: func(_, _ string, c syscall.RawConn) error {
		return c.Control(func(fd uintptr) { _ = syscall.Fchmod(int(fd), socketMode) })
	}}
	listener, err := config.Listen(ctx, "unix", path)
	if err != nil {
		return nil, err
	}
	if err := os.Chmod(path, socketMode); err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	return listener, nil
}
