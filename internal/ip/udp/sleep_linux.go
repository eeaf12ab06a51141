package udp

import (
	"time"

	"example.com/aspectd/internal/wait"
)

type sleeper struct{ wait.Sleeper }

func (s *sleeper) sleep(d time.Duration) { s.Sleep(d) }

func (s *sleeper) close() error { return s.Close() }
