package daemon

import (
	"context"
	"log/slog"

	systemd "github.com/coreos/go-systemd/v22/daemon"
)

// systemdNotifier speaks systemd's readiness and watchdog protocol. It has no timer of its
// own. It notifies systemd each time that every output's loop has polled, so a stuck loop trips the watchdog.
type systemdNotifier struct {
	log   *slog.Logger
	polls []chan struct{} // one for each output
}

func newSystemdNotifier(log *slog.Logger, outputs int) *systemdNotifier {
	s := &systemdNotifier{log: log}
	for range outputs {
		s.polls = append(s.polls, make(chan struct{}, 1))
	}
	return s
}

// alive records a loop's poll. It does not block, because a loop must not wait for a socket.
func (s *systemdNotifier) alive(output int) {
	select {
	case s.polls[output] <- struct{}{}:
	default:
	}
}

func (s *systemdNotifier) run(ctx context.Context) {
	state := systemd.SdNotifyReady
	for s.awaitPolls(ctx) {
		_, err := systemd.SdNotify(false, state)
		if err != nil && state == systemd.SdNotifyReady {
			s.log.Warn("systemd cannot be notified", "error", err)
		}
		state = systemd.SdNotifyWatchdog
	}
	_, _ = systemd.SdNotify(false, systemd.SdNotifyStopping)
}

// awaitPolls waits until every loop has polled. It returns false if ctx is done first.
func (s *systemdNotifier) awaitPolls(ctx context.Context) bool {
	for _, polled := range s.polls {
		select {
		case <-polled:
		case <-ctx.Done():
			return false
		}
	}
	return true
}
