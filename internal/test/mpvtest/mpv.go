package mpvtest

import (
	"context"
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"time"
)

// Remote talks to an mpv, with no help from the driver under test.
type Remote struct {
	Socket string
}

// MPV is a running mpv.
type MPV struct {
	Remote
	Process *os.Process
}

// Options has mpv fill the screen with nothing but the video, drawn by its usual
// renderer on a software GPU, and wait at the end of a file.
func (s *Screen) Options() []string {
	return []string{
		"--no-config", "--really-quiet", "--msg-level=all=no", "--load-scripts=no", "--osc=no", "--ytdl=no", "--osd-level=0", "--ao=null", "--keep-open",
		"--vo=gpu", "--gpu-context=x11egl", "--gpu-sw=yes", "--gpu-dumb-mode=yes", "--scale=bilinear", "--dither-depth=no", "--hr-seek=yes", "--hr-seek-demuxer-offset=2",
		"--geometry=" + s.Size.String() + "+0+0", "--no-keepaspect-window",
	}
}

// NewMPV starts mpv with the screen's Options and then args, and waits until it answers on socket.
func NewMPV(ctx context.Context, screen *Screen, socket string, args ...string) (*MPV, error) {
	cmd := exec.CommandContext(ctx, "mpv", append(append(screen.Options(), "--idle", "--input-ipc-server="+socket), args...)...)
	cmd.Env, cmd.Stderr = append(cmd.Environ(), "DISPLAY="+screen.Display, "WAYLAND_DISPLAY="), os.Stderr
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	m := &MPV{Remote{socket}, cmd.Process}
	if err := retry(ctx, func() error { return m.Do("client_name") }); err != nil {
		m.Close()
		return nil, fmt.Errorf("starting mpv: %w", err)
	}
	return m, nil
}

// Close kills mpv, if it is still there.
func (m *MPV) Close() {
	_ = m.Process.Kill()
	_, _ = m.Process.Wait()
}

// Do runs a command, as in Do("seek", "2", "absolute") or Do("set", "pause", "yes").
func (r Remote) Do(command ...string) error {
	_, err := r.ask(command...)
	return err
}

// Get returns a property as JSON, or "" if there is none.
func (r Remote) Get(name string) string {
	data, _ := r.ask("get_property", name)
	return string(data)
}

func (r Remote) ask(command ...string) (json.RawMessage, error) {
	conn, err := net.Dial("unix", r.Socket)
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	_ = conn.SetDeadline(time.Now().Add(patience))
	if err := json.NewEncoder(conn).Encode(map[string][]string{"command": command}); err != nil {
		return nil, err
	}
	for lines := json.NewDecoder(conn); ; {
		var reply struct {
			Event, Error string
			Data         json.RawMessage
		}
		err := lines.Decode(&reply)
		switch {
		case err != nil:
			return nil, err
		case reply.Event != "":
		case reply.Error != "success":
			return nil, fmt.Errorf("%q: %s", command, reply.Error)
		default:
			return reply.Data, nil
		}
	}
}
