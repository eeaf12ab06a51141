package daemon

import (
	"context"
	"log/slog"

	systemd "github.com/coreos/go-systemd/v22/daemon"
)

// supervisor speaks systemd's readiness and watchdog protocol. It says nothing
// of its own accord: it speaks once every output's loop has polled.
type supervisor struct {
	log   *slog.Logger
	polls []chan struct{} // one for each output
}

func newSupervisor(log *slog.Logger, outputs int) *supervisor {
	s := &supervisor{log: log}
	for range outputs {
		s.polls = append(s.polls, make(chan struct{}, 1))
	}
	return s
}

// alive is called by a loop, which must not wait for a socket.
func (s *supervisor) alive(output int) {
	select {
	case s.polls[output] <- struct{}{}:
	default:
	}
}

func (s *supervisor) run(ctx context.Context) {
	for state := systemd.SdNotifyReady; s.awaitPolls(ctx); state = systemd.SdNotifyWatchdog {
		_, err := systemd.SdNotify(false, state)
		if err != nil && state == systemd.SdNotifyReady {
			s.log.Warn("systemd cannot be notified", "error", err)
		}
	}
	_, _ = systemd.SdNotify(false, systemd.SdNotifyStopping)
}

// awaitPolls reports false if ctx is done first.
func (s *supervisor) awaitPolls(ctx context.Context) bool {
	for _, polled := range s.polls {
		select {
		case <-polled:
		case <-ctx.Done():
			return false
		}
	}
	return true
}
