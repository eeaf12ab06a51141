package kodi

// This file decides who sets the view mode: aspectd, Kodi or the viewer.

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"example.com/aspectd/hal"
	"example.com/aspectd/hal/internal/remote"
)

// postPatience is short enough for postOwnMode to fit within the daemon's exit.
const postPatience = 100 * time.Millisecond

// These say why the picture is not ours to place.
//
//nolint:staticcheck // Kodi is a name
var (
	errNoVideo  = errors.New("Kodi shows no video")
	errNoScreen = errors.New("Kodi does not tell the size of its screen")
	errViewer   = errors.New("the viewer has chosen a view mode, which stays until the next item")
	errUnread   = errors.New("Kodi has its own view mode, as its input is not being read")
	errEnding   = errors.New("Kodi has its own view mode, which it saves as the recording ends")
)

// obstacle returns the reason why the picture is not ours to place, or nil.
func (s *playerSession) obstacle() error {
	switch {
	case s.hasLeft || !s.isShowing() || s.item.current == viewMode{}:
		return errNoVideo
	case s.screen.W == 0:
		return errNoScreen
	case s.item.viewerChose:
		return errViewer
	case !s.player.isRead(s.item.input):
		return errUnread
	case s.item.isEnding(time.Now()):
		return errEnding
	}
	return nil
}

// askViewMode reads the view mode. If Kodi still draws by our numbers under a name
// of its own, it is told that name again.
func (s *playerSession) askViewMode() error {
	if !s.isShowing() {
		return nil
	}
	mode, err := ask[viewMode](s.rpc, "Player.GetViewMode", `{}`)
	if err != nil || !s.isShowing() || mode.Name == "" {
		return err
	}
	s.item.noteViewMode(mode)
	if mode.isDrawnAsOurs() && s.player.isInUse() {
		_, err = s.call("Player.SetViewMode", mode.params())
	}
	return err
}

// place reads the view mode before it sets one, since the viewer may have chosen a mode a moment ago.
func (s *playerSession) place(p hal.Placement) error {
	s.takeTurn()
	defer s.endTurn()
	if err := s.askViewMode(); err != nil {
		return err
	}
	if err := s.obstacle(); err != nil {
		return fmt.Errorf("%w: %w", hal.ErrAbsent, err)
	}
	shape := s.shapeInKodi(p)
	mode, err := modeFor(p, s.screen, shape)
	if err != nil {
		return err
	}
	own := s.own()
	if own.equals(normal) && s.item.normalSuffices(mode, shape) {
		return s.giveBack() // so that Kodi has nothing of ours to save
	}
	if !own.equals(normal) {
		s.player.note.Load().Save(ownModeNote{s.item.key(), own})
	}
	return s.set(mode)
}

// ownModeNote is the note of an item's own view mode, where that is not "normal".
type ownModeNote struct {
	Item uint32
	Own  viewMode
}

// own returns the item's own view mode. If it began with one of ours, left by a
// crash or saved when it was last stopped, there may be a note.
func (s *playerSession) own() viewMode {
	if s.item.own == (viewMode{}) {
		s.item.own = normal
		if noted, ok := s.player.note.Load().Load(); ok && noted.Item == s.item.key() {
			s.item.own = noted.Own
		}
	}
	return s.item.own
}

// shapeInKodi returns the shape that Kodi gives the frame, which may be 20:11 where
// the plan has 16:9. Around a change of shape, Kodi reports the shape of another
// frame, so the last correction is used again.
func (s *playerSession) shapeInKodi(p hal.Placement) float64 {
	const sameShape = 0.035
	planned := p.Shape.Float()
	correction := s.item.shape / planned
	if math.Abs(correction-1) < sameShape {
		s.shapeCorrection = correction
	}
	return planned * s.shapeCorrection
}

func (s *playerSession) set(mode viewMode) error {
	if mode.equals(s.item.current) {
		return nil
	}
	s.item.current = mode
	_, err := s.call("Player.SetViewMode", mode.params())
	return err
}

// giveBack replaces a mode of ours with the item's own. It resets the numbers first,
// because Kodi keeps them beside a named mode, and saves them unless they are neutral.
func (s *playerSession) giveBack() error {
	if !s.item.current.isOurs() {
		return nil
	}
	own := s.own()
	if own.Name != custom {
		if err := s.set(neutral); err != nil || !s.isShowing() {
			return err
		}
	}
	err := s.set(own)
	if err == nil {
		s.player.note.Load().Clear()
	}
	return err
}

func (s *playerSession) hasOurs() bool {
	return s.isShowing() && s.item.current.isOurs() && s.player.isInUse()
}

// yield gives Kodi its view mode back while there is an obstacle.
func (s *playerSession) yield() error {
	if !s.hasOurs() || s.obstacle() == nil {
		return nil
	}
	if err := s.askViewMode(); err != nil {
		return err
	}
	return s.giveBack()
}

// Leave gives Kodi its view mode back for the last time.
func (s *playerSession) Leave() error {
	limit := time.AfterFunc(remote.ClosePatience, s.Close)
	s.takeTurn()
	defer s.endTurn()
	s.hasLeft = true
	hadOurs := s.hasOurs()
	err := s.yield()
	if hadOurs && err == nil {
		s.lingerAndClose()
	}
	timedOut := !limit.Stop()
	if !timedOut || err == nil {
		return err
	}
	if hadOurs {
		s.postOwnMode()
	}
	return remote.ErrSilent
}

// postOwnMode leaves the item's own view mode for a Kodi that does not answer. While
// Kodi waits for an add-on to stop, it may take no call until the daemon has ended.
// It asks for no reply, since writing one to a closed socket can end Kodi with SIGPIPE.
func (s *playerSession) postOwnMode() {
	ctx, cancel := context.WithTimeout(context.Background(), postPatience)
	defer cancel()
	c, err := s.player.dial(ctx)
	if err != nil {
		return
	}
	defer c.conn.Close()
	_ = c.conn.SetDeadline(time.Now().Add(postPatience))
	for _, mode := range []viewMode{neutral, s.own()} {
		_ = c.post("Player.SetViewMode", mode.params()) // Leave already says that it may have failed
	}
}

// publish passes what has been learnt to the Player.
func (s *playerSession) publish() {
	s.player.update(pollResult{
		playback: s.item.playback(s.player.config.Lead, time.Now()),
		surface:  surface{s.screen, s.item.shape, s.started, s.obstacle() == nil},
		heardAt:  time.Now(),
	})
}
