package mpv

import (
	"encoding/json"
	"fmt"
	"slices"
	"sync"
	"time"

	"example.com/aspectd/hal/internal/remote"
)

// setting is a value for one of mpv's properties.
type setting struct {
	name  string
	value json.RawMessage
}

// fixed has mpv draw the video pixel for pixel from the top left, so that a placement alone decides.
var fixed = []setting{
	{"video-unscaled", []byte(`true`)},
	{"video-align-x", []byte(`-1`)},
	{"video-align-y", []byte(`-1`)},
	{"video-zoom", []byte(`0`)},
	{"keepaspect", []byte(`true`)},
	{"keepaspect-window", []byte(`false`)},
	{"video-rotate", []byte(`"no"`)},
	{"video-aspect-override", []byte(`"no"`)},
}

// newer is more of the same, which an older mpv lacks.
var newer = []setting{
	{"auto-window-resize", []byte(`false`)},
	{"video-crop", []byte(`"0x0+0+0"`)}, // "" would leave the container's crop
	{"video-recenter", []byte(`false`)},
	{"video-aspect-method", []byte(`"ignore"`)},
}

// session is our dealings with one run of mpv.
type session struct {
	*ipc
	kept    *keptSettings
	onEvent func(message)

	// order is held while settings are sent, so that none follows the last restore.
	order sync.Mutex
	own   []setting // mpv's, or nil while it has them
	left  bool
}

// Serve has mpv tell of each change.
func (s *session) Serve() error {
	var observe []command
	for _, name := range observed {
		observe = append(observe, command{"observe_property", 1, name})
	}
	if _, err := s.send(observe); err == nil {
		s.read(s.onEvent)
	}
	return remote.ErrGone
}

func (s *session) Close() { s.close() }

// apply sets a placement. The first one, and a refresh, also set what every placement relies on.
func (s *session) apply(settings []setting, refresh bool) error {
	s.order.Lock()
	own := s.own
	s.order.Unlock()
	if own == nil || refresh {
		settings = slices.Concat(settings, fixed)
	}
	if own == nil {
		var err error
		if settings, err = s.addNewer(settings); err != nil {
			return err
		}
		if own, err = s.readOwn(settings); err != nil {
			return err
		}
		s.kept.save(own)
	}

	s.order.Lock()
	if s.left {
		s.order.Unlock()
		return remote.ErrGone
	}
	s.own = own
	requests, err := s.send(commands(settings))
	s.order.Unlock()
	if err != nil {
		return err
	}
	replies, err := s.await(requests, remote.ReplyPatience)
	for i, reply := range replies {
		if err := reply.err(); err != nil {
			return fmt.Errorf("setting %s: %w", settings[i].name, err)
		}
	}
	return err
}

// addNewer adds what only later releases of mpv have, and need.
func (s *session) addNewer(settings []setting) ([]setting, error) {
	present, err := s.get(newer, "option-info/%s")
	for _, option := range present {
		wanted := find(newer, option.name)
		info := remote.Decode[struct{ Choices []string }](option.value)
		choice := remote.Decode[string](wanted)
		isChoice := choice != "" && len(info.Choices) > 0
		if !isChoice || slices.Contains(info.Choices, choice) {
			settings = append(settings, setting{option.name, wanted})
		}
	}
	return settings, err
}

func find(settings []setting, name string) json.RawMessage {
	if i := slices.IndexFunc(settings, func(s setting) bool { return s.name == name }); i >= 0 {
		return settings[i].value
	}
	return nil
}

// get reads the property that format names for each setting, and leaves out those that mpv lacks.
func (s *session) get(settings []setting, format string) ([]setting, error) {
	var questions []command
	for _, setting := range settings {
		questions = append(questions, command{"get_property", fmt.Sprintf(format, setting.name)})
	}
	replies, err := s.call(questions, remote.ReplyPatience)
	found := []setting{}
	for i, reply := range replies {
		if reply.err() == nil && reply.Data != nil {
			found = append(found, setting{settings[i].name, reply.Data})
		}
	}
	return found, err
}

// restore gives mpv its own settings back, if we or a run that was killed have changed them.
func (s *session) restore(patience time.Duration) error {
	s.order.Lock()
	own := s.own
	s.order.Unlock()
	var err error
	if own == nil {
		own, err = s.leftOver()
	}
	if err != nil {
		return err
	}

	s.order.Lock()
	requests, err := s.send(commands(own))
	s.own = nil
	s.order.Unlock()
	if err == nil {
		_, err = s.await(requests, patience)
	}
	if err == nil {
		s.kept.clear()
	}
	return err
}

// Leave restores for the last time, even while a write hangs.
func (s *session) Leave() error {
	_ = s.conn.SetWriteDeadline(time.Now().Add(remote.ClosePatience)) // it fails only once mpv has gone
	s.order.Lock()
	s.left = true
	s.order.Unlock()
	return s.restore(remote.ClosePatience)
}

func commands(settings []setting) (list []command) {
	for _, s := range settings {
		list = append(list, command{"set_property", s.name, s.value})
	}
	return list
}
