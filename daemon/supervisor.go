package daemon

import (
	"context"
	"log/slog"

	systemd "github.com/coreos/go-systemd/v22/daemon"
)

// supervisor speaks systemd's readiness and watchdog protocol. It says nothing
// of its own accord: only a poll of the loop makes it speak.
type supervisor struct {
	log   *slog.Logger
	polls chan struct{}
}

func newSupervisor(log *slog.Logger) supervisor { return supervisor{log, make(chan struct{}, 1)} }

// alive is called by the loop, which must not wait for a socket.
func (s supervisor) alive() {
	select {
	case s.polls <- struct{}{}:
	default:
	}
}

func (s supervisor) run(ctx context.Context) {
	for state := systemd.SdNotifyReady; ; state = systemd.SdNotifyWatchdog {
		select {
		case <-s.polls:
			if _, err := systemd.SdNotify(false, state); err != nil && state == systemd.SdNotifyReady {
				s.log.Warn("systemd cannot be notified", "error", err)
			}
		case <-ctx.Done():
			_, _ = systemd.SdNotify(false, systemd.SdNotifyStopping)
			return
		}
	}
}
