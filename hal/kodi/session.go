package kodi

import (
	"cmp"
	"encoding/json"
	"fmt"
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
	// labelPoll is long, since after that question Kodi answers nothing else until its screen has been drawn.
	labelPoll = 5 * time.Second
	// openingTime is how long Kodi may go on giving the last item's time.
	openingTime = 500 * time.Millisecond

	maxSpeed = 32
)

// playerSession is one connection to Kodi, and what has been learnt over it.
type playerSession struct {
	*rpc
	player *Player

	// turn is a lock that is held during each call to Kodi, and guards the rest. It is a
	// channel because time stands still in testing/synctest while anyone waits for a mutex.
	turn            chan struct{}
	item            item
	screen          scaler.Size
	shapeCorrection float64 // Kodi's shape of the frame, divided by the plan's
	hasLeft         bool    // Leave has been called

	opened, started uint32 // how many items have been opened, and how many have started to show

	// These say what must be asked again.
	itemKnown bool
	labelsAt  time.Time
}

func newSession(c *rpc, p *Player) *playerSession {
	s := &playerSession{rpc: c, player: p, turn: make(chan struct{}, 1), shapeCorrection: 1}
	c.notified = s.handleNotification
	return s
}

func (s *playerSession) takeTurn() { s.turn <- struct{}{} }
func (s *playerSession) endTurn()  { <-s.turn }

func (s *playerSession) Close() { s.conn.Close() }

// Serve polls, because Kodi announces that an item starts but never announces its position.
func (s *playerSession) Serve() error {
	for {
		pause, err := s.poll()
		if isFatal(err) { // Kodi also refuses calls, as when an item has just ended
			return err
		}
		time.Sleep(pause)
	}
}

func (s *playerSession) poll() (pause time.Duration, err error) {
	s.takeTurn()
	defer s.endTurn()
	for _, task := range []func() error{s.askItem, s.askTime, s.askLabels, s.yield} {
		err = task()
		if err != nil {
			break
		}
	}
	s.publish()
	return s.untilNextPoll(time.Now()), err
}

func (s *playerSession) untilNextPoll(now time.Time) time.Duration {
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

// handleNotification runs in the middle of a call, so it must make no call itself.
func (s *playerSession) handleNotification(method string, data json.RawMessage) {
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
		target := remote.Decode[struct{ Player struct{ Time *rpcTime } }](data).Player.Time
		if target != nil {
			s.item.clock.seek(target.duration(), time.Now())
		}
	}
}

// start marks the item as showing. It forgets what Kodi said while the item opened,
// which may have been about the last one.
func (s *playerSession) start() {
	s.item, s.itemKnown = item{phase: showing, number: s.opened, input: s.item.input}, false
	s.started++
}

// askItem finds out what is playing. A notification during any of its calls clears
// itemKnown, so that the answers are dropped and the next poll asks again.
func (s *playerSession) askItem() (err error) {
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
	type itemDetails struct{ Dynpath, File, Type string }
	playing, err := ask[struct{ Item itemDetails }](s.rpc, "Player.GetItem", `{"playerid":1,"properties":["file","dynpath"]}`)
	if err != nil {
		return err
	}
	stretch, err := ask[struct{ Value *int }](s.rpc, "Settings.GetSettingValue", `{"setting":"videoplayer.stretch43"}`)
	if isFatal(err) || !s.itemKnown {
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
func (s *playerSession) isShowing() bool { return s.itemKnown && s.item.phase == showing }

func (s *playerSession) askTime() error {
	if s.item.phase == idle {
		return nil
	}
	type properties struct {
		Time, TotalTime rpcTime
		Speed           float64
		Live            bool
	}
	said, err := ask[properties](s.rpc, "Player.GetProperties", `{"playerid":1,"properties":["time","totaltime","speed","live"]}`)
	// A busy Kodi may send OnAVStart before OnPlay, which would leave the item opening for ever.
	hasBegun := said.Time != rpcTime{} || said.Live
	isOverdue := s.item.phase == opening && time.Since(s.item.openedAt) > openingTime
	if isOverdue && hasBegun {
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
	s.item.total = said.TotalTime.duration()
	s.item.live = s.item.live || said.Live
	s.item.clock.setSpeed(speed, now)
	s.item.clock.read(said.Time.duration(), now)
	return nil
}

func (s *playerSession) askVersion() (string, error) {
	s.takeTurn()
	defer s.endTurn()
	type version struct{ Major, Minor int }
	said, err := ask[struct{ Version version }](s.rpc, "Application.GetProperties", `{"properties":["version"]}`)
	if err != nil {
		return "", err
	}
	return fmt.Sprintf("Kodi %d.%d", said.Version.Major, said.Version.Minor), nil
}

// askLabels asks for the sizes of the screen and the video, and then for the view mode.
func (s *playerSession) askLabels() error {
	if time.Since(s.labelsAt) < labelPoll {
		return nil
	}
	s.labelsAt = time.Now()
	const (
		width        = "Player.Process(videowidth)"
		height       = "Player.Process(videoheight)"
		shape        = "Player.Process(videodar)"
		screenWidth  = "System.ScreenWidth"
		screenHeight = "System.ScreenHeight"
		tempo        = "Player.PlaySpeed"
	)
	names, _ := json.Marshal([]string{width, height, shape, screenWidth, screenHeight, tempo})
	labels, err := ask[map[string]infoLabel](s.rpc, "XBMC.GetInfoLabels", `{"labels":`+string(names)+`}`)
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
