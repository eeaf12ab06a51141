package koditest

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"syscall"
)

// outerNamespace names, in the child, the network namespace of its parent.
const outerNamespace = "ASPECTD_OUTER_NAMESPACE"

// Isolated reports whether this process is one that Rerun started, and has no network but loopback.
func Isolated() bool {
	here, err := os.Readlink("/proc/self/ns/net")
	outer := os.Getenv(outerNamespace)
	if err != nil || outer == "" || outer == here {
		return false
	}
	links, err := net.Interfaces()
	for _, link := range links {
		if link.Flags&net.FlagUp != 0 && link.Flags&net.FlagLoopback == 0 {
			return false
		}
	}
	return err == nil
}

// Rerun runs this program again in a network namespace of its own, where Kodi
// cannot announce itself or look for updates. Its X sockets are its own too.
func Rerun(ctx context.Context, args ...string) error {
	here, errNamespace := os.Readlink("/proc/self/ns/net")
	self, errSelf := os.Executable()
	if err := errors.Join(errNamespace, errSelf); err != nil {
		return err
	}
	const prepare = `ip link set lo up && mkdir -p -m 1777 /tmp/.X11-unix && mount -t tmpfs tmpfs /tmp/.X11-unix && exec "$@"`
	child := exec.CommandContext(ctx, "sh", append([]string{"-c", prepare, "sh", self}, args...)...)
	child.Env = append(os.Environ(), outerNamespace+"="+here)
	child.Stdout, child.Stderr = os.Stdout, os.Stderr
	child.Cancel = func() error { return child.Process.Signal(os.Interrupt) }
	child.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:  syscall.CLONE_NEWUSER | syscall.CLONE_NEWNET | syscall.CLONE_NEWNS,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
	}
	if err := child.Run(); err != nil {
		return fmt.Errorf("in a network namespace: %w", err)
	}
	return nil
}

// dieWithUs keeps a test that is killed from leaving a program behind.
func dieWithUs(cmd *exec.Cmd) { cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} }
