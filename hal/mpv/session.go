package mpv

import (
	"encoding/json"
	"fmt"
	"slices"
	"sync"
	"time"

	"example.com/aspectd/hal/internal/remote"
)

// property is one of mpv's properties, with a value.
type property struct {
	name  string
	value json.RawMessage
}

// fixed has mpv draw the video pixel for pixel from the top left, so that a placement alone decides.
var fixed = []property{
	{"video-unscaled", []byte(`true`)},
	{"video-align-x", []byte(`-1`)},
	{"video-align-y", []byte(`-1`)},
	{"video-zoom", []byte(`0`)},
	{"keepaspect", []byte(`true`)},
	{"keepaspect-window", []byte(`false`)},
	{"video-rotate", []byte(`"no"`)},
	{"video-aspect-override", []byte(`"no"`)},
}

// newer holds the fixed properties that only later releases of mpv have.
var newer = []property{
	{"auto-window-resize", []byte(`false`)},
	{"video-crop", []byte(`"0x0+0+0"`)}, // "" would leave the container's crop
	{"video-recenter", []byte(`false`)},
	{"video-aspect-method", []byte(`"ignore"`)},
}

// playerSession is one connection to mpv, and the settings that must be given back over it.
type playerSession struct {
	*ipc
	kept    *keptSettings
	onEvent func(ipcMessage)

	// order is held while settings are sent, so that none follows the last restore.
	order   sync.Mutex
	own     []property // mpv's own values, or nil while we have not changed them
	hasLeft bool       // Leave has been called
}

// Serve asks mpv to report each change of the observed properties, and passes those on.
func (s *playerSession) Serve() error {
	var observe []ipcCommand
	for _, name := range observed {
		observe = append(observe, ipcCommand{"observe_property", 1, name})
	}
	if _, err := s.send(observe); err == nil {
		s.read(s.onEvent)
	}
	return remote.ErrGone
}

func (s *playerSession) Close() { s.close() }

// apply sets a placement. The first one, and a refresh, also set what every placement relies on.
func (s *playerSession) apply(settings []property, refresh bool) error {
	s.order.Lock()
	own := s.own
	s.order.Unlock()
	if own == nil || refresh {
		settings = slices.Concat(settings, fixed)
	}
	if own == nil {
		var err error
		settings, err = s.addNewer(settings)
		if err != nil {
			return err
		}
		own, err = s.readOwn(settings)
		if err != nil {
			return err
		}
		s.kept.save(own)
	}

	s.order.Lock()
	if s.hasLeft {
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

// addNewer adds those of the newer properties that this mpv has, if it also knows their values.
func (s *playerSession) addNewer(settings []property) ([]property, error) {
	present, err := s.get(newer, "option-info/%s", remote.ReplyPatience)
	for _, option := range present {
		wanted := find(newer, option.name)
		info := remote.Decode[struct{ Choices []string }](option.value)
		choice := remote.Decode[string](wanted)
		isChoice := choice != "" && len(info.Choices) > 0
		if !isChoice || slices.Contains(info.Choices, choice) {
			settings = append(settings, property{option.name, wanted})
		}
	}
	return settings, err
}

func find(settings []property, name string) json.RawMessage {
	if i := slices.IndexFunc(settings, func(s property) bool { return s.name == name }); i >= 0 {
		return settings[i].value
	}
	return nil
}

// get reads the property that format names for each setting, and leaves out those that mpv lacks.
func (s *playerSession) get(settings []property, format string, patience time.Duration) ([]property, error) {
	var questions []ipcCommand
	for _, setting := range settings {
		questions = append(questions, ipcCommand{"get_property", fmt.Sprintf(format, setting.name)})
	}
	replies, err := s.call(questions, patience)
	found := []property{}
	for i, reply := range replies {
		if reply.err() == nil && reply.Data != nil {
			found = append(found, property{settings[i].name, reply.Data})
		}
	}
	return found, err
}

// restore gives mpv its own settings back, if we or a run that was killed have changed them.
func (s *playerSession) restore(patience time.Duration) error {
	s.order.Lock()
	own := s.own
	s.order.Unlock()
	var err error
	if own == nil {
		own, err = s.leftOver(patience)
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

// Leave restores mpv's settings for the last time, even while a write hangs.
func (s *playerSession) Leave() error {
	_ = s.conn.SetWriteDeadline(time.Now().Add(remote.ClosePatience)) // it fails only once mpv has gone
	s.order.Lock()
	s.hasLeft = true
	s.order.Unlock()
	return s.restore(remote.ClosePatience)
}

func commands(settings []property) (list []ipcCommand) {
	for _, s := range settings {
		list = append(list, ipcCommand{"set_property", s.name, s.value})
	}
	return list
}
