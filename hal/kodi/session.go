package kodi

import (
	"cmp"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"example.com/aspectd/hal/internal/remote"
	"example.com/aspectd/scaler"
)

const (
	idlePoll    = 200 * time.Millisecond
	playingPoll = 40 * time.Millisecond
	// stepPoll is used from stepEarly before Kodi's time is due to move until it has, or until
	// stepLate afterwards. The clock is only as exact as the moment at which a step is seen.
	stepPoll  = 3 * time.Millisecond
	stepEarly = 6 * time.Millisecond
	stepLate  = 24 * time.Millisecond
	// labelPoll is seldom, since Kodi answers nothing else until its screen has been drawn.
	labelPoll = 5 * time.Second
	// openingTime is how long Kodi may go on giving the last item's time.
	openingTime = 500 * time.Millisecond

	maxSpeed = 32
)

// session is our dealings with one run of Kodi.
type session struct {
	*rpc
	player *Player

	// turn is a lock that is held during each call to Kodi, and guards the rest. It is a
	// channel because time stands still in testing/synctest while anyone waits for a mutex.
	turn   chan struct{}
	item   item
	screen scaler.Size
	excess float64 // Kodi's shape of the frame over the plan's
	left   bool

	opened, started uint32 // count the items

	// These say what must be asked again.
	itemKnown bool
	labelsAt  time.Time
}

func newSession(c *rpc, p *Player) *session {
	s := &session{rpc: c, player: p, turn: make(chan struct{}, 1), excess: 1}
	c.notified = s.take
	return s
}

func (s *session) takeTurn() { s.turn <- struct{}{} }
func (s *session) endTurn()  { <-s.turn }

func (s *session) Close() { s.conn.Close() }

// Serve polls Kodi. It tells of its own accord when an item starts, but never its time.
func (s *session) Serve() error {
	for {
		pause, err := s.poll()
		if _, refused := errors.AsType[*refusal](err); err != nil && !refused { // as when an item has just ended
			return err
		}
		time.Sleep(pause)
	}
}

func (s *session) poll() (pause time.Duration, err error) {
	s.takeTurn()
	defer s.endTurn()
	for _, step := range []func() error{s.askItem, s.askTime, s.askLabels, s.yield} {
		if err = step(); err != nil {
			break
		}
	}
	s.publish()
	return s.untilNextPoll(time.Now()), err
}

func (s *session) untilNextPoll(now time.Time) time.Duration {
	if s.item.phase == idle {
		return idlePoll
	}
	if s.item.live || !s.item.clock.isRunning(now) {
		return playingPoll
	}
	untilStep := s.item.clock.untilStep(now)
	if untilStep < -stepLate {
		return playingPoll
	}
	return min(max(untilStep-stepEarly, stepPoll), playingPoll)
}

// take notes a notification. It is called in the middle of a call, so it makes none.
func (s *session) take(method string, data json.RawMessage) {
	switch method {
	case "Player.OnPlay":
		s.opened++
		s.item, s.itemKnown = item{phase: opening, number: s.opened, openedAt: time.Now()}, false
	case "Player.OnAVStart":
		s.start()
	case "Player.OnStop":
		s.item, s.itemKnown = item{}, false
	case "Player.OnAVChange", "Player.OnSpeedChanged":
		s.labelsAt = time.Time{}
	case "Player.OnSeek":
		if target := remote.Decode[struct{ Player struct{ Time *span } }](data).Player.Time; target != nil {
			s.item.clock.seek(target.duration(), time.Now())
		}
	}
}

// start forgets what was heard while the item opened, as it may have been of the last one.
func (s *session) start() {
	s.item, s.itemKnown = item{phase: showing, number: s.opened, input: s.item.input}, false
	s.started++
}

// askItem finds out what is playing. A notification in the meantime has it asked again.
func (s *session) askItem() (err error) {
	if s.itemKnown && s.item.phase != idle {
		return nil
	}
	s.itemKnown = true
	defer func() { s.itemKnown = s.itemKnown && err == nil }()

	type activePlayer struct{ Type string }
	active, err := ask[[]activePlayer](s.rpc, "Player.GetActivePlayers", `{}`)
	if err != nil || !s.itemKnown {
		return err
	}
	if !slices.Contains(active, activePlayer{"video"}) {
		s.itemKnown = s.item.phase != opening // Kodi may not know yet that it is video
		if s.itemKnown {
			s.item = item{}
		}
		return nil
	}
	type details struct{ Dynpath, File, Type string }
	playing, err := ask[struct{ Item details }](s.rpc, "Player.GetItem", `{"playerid":1,"properties":["file","dynpath"]}`)
	if err != nil {
		return err
	}
	stretch, err := ask[struct{ Value *int }](s.rpc, "Settings.GetSettingValue", `{"setting":"videoplayer.stretch43"}`)
	if _, refused := errors.AsType[*refusal](err); (err != nil && !refused) || !s.itemKnown {
		return err
	}
	if s.item.phase == idle { // it began before we connected
		s.opened++
		s.item.phase, s.item.number = showing, s.opened
	}
	s.item.input = inputOf(cmp.Or(playing.Item.Dynpath, playing.Item.File))
	s.item.live = playing.Item.Type == "channel"
	s.item.keeps4x3 = stretch.Value != nil && *stretch.Value == 0
	s.labelsAt = time.Time{}
	return nil
}

// isShowing is false from a notification of another item until that has been asked about.
func (s *session) isShowing() bool { return s.itemKnown && s.item.phase == showing }

func (s *session) askTime() error {
	if s.item.phase == idle {
		return nil
	}
	type properties struct {
		Time, TotalTime span
		Speed           float64
		Live            bool
	}
	said, err := ask[properties](s.rpc, "Player.GetProperties", `{"playerid":1,"properties":["time","totaltime","speed","live"]}`)
	// A busy Kodi may tell of an item's start before its opening, and then tells no more.
	hasBegun := said.Time != span{} || said.Live
	if s.item.phase == opening && hasBegun && time.Since(s.item.openedAt) > openingTime {
		s.start()
	}
	if err != nil || !s.isShowing() {
		return err
	}
	speed := remote.Within(said.Speed, -maxSpeed, maxSpeed)
	if speed == 1 && s.item.tempo != 0 {
		speed = s.item.tempo
	}
	now := time.Now()
	s.item.total, s.item.live = said.TotalTime.duration(), s.item.live || said.Live
	s.item.clock.setSpeed(speed, now)
	s.item.clock.read(said.Time.duration(), now)
	return nil
}

func (s *session) askLabels() error {
	if time.Since(s.labelsAt) < labelPoll {
		return nil
	}
	s.labelsAt = time.Now()
	const width, height, shape = "Player.Process(videowidth)", "Player.Process(videoheight)", "Player.Process(videodar)"
	const screenWidth, screenHeight, tempo = "System.ScreenWidth", "System.ScreenHeight", "Player.PlaySpeed"
	names, _ := json.Marshal([]string{width, height, shape, screenWidth, screenHeight, tempo})
	labels, err := ask[map[string]label](s.rpc, "XBMC.GetInfoLabels", `{"labels":`+string(names)+`}`)
	if err != nil {
		return err
	}
	s.screen = remote.Usable(scaler.Size{W: labels[screenWidth].digits(), H: labels[screenHeight].digits()})
	if !s.isShowing() {
		return nil
	}
	s.item.video = remote.Usable(scaler.Size{W: labels[width].digits(), H: labels[height].digits()})
	s.item.shape = remote.Within(exactShape(labels[shape].hundredths(), s.item.video), 0.1, 10)
	s.item.tempo = remote.Within(labels[tempo].hundredths(), 0.5, 1.99)
	return s.askViewMode()
}
