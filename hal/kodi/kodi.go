// Package kodi steers a running Kodi over JSON-RPC. It places Kodi's picture with
// a custom view mode, and tells what Kodi is showing. docs/guide/kodi.md says how to set it up.
package kodi

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"example.com/aspectd/hal"
	"example.com/aspectd/hal/internal/remote"
	"example.com/aspectd/hal/memo"
	"example.com/aspectd/scaler"
)

const name = "Kodi"

var stopped = hal.Playback{Player: name, State: hal.Stopped}

// Config says which Kodi to steer.
type Config struct {
	// Address is where Kodi listens for JSON-RPC over TCP, as in "127.0.0.1:9090".
	Address string
	// Lead is how long before Kodi's position reaches a frame that frame's placement is sent.
	Lead time.Duration
}

// Player is a hal.Scaler, Verifier, Limiter, Watcher, Player and Yielder. It keeps
// working when Kodi restarts.
type Player struct {
	config        Config
	dial          func(context.Context) (*rpc, error)
	redialer      *remote.Redialer[*playerSession]
	watch, notify remote.Listener
	note          atomic.Pointer[memo.Note[ownModeNote]]

	mu        sync.Mutex
	polled    pollResult
	news      remote.NewsFilter
	placement hal.Placement
	read      *string // the input that the demux reads; nil until one has said
}

// pollResult is what the last poll found.
type pollResult struct {
	playback hal.Playback
	surface  surface
	heardAt  time.Time
}

// surface is all that a placement depends on. When it changes, the control loop must place again.
type surface struct {
	screen scaler.Size
	shape  float64
	item   uint32
	ours   bool // the view mode is ours to set
}

// Open returns at once, and connects whenever Kodi is there. Nothing is changed before
// the first Place or Reading.
func Open(config Config) *Player {
	return open(config, func(ctx context.Context) (*rpc, error) { return dial(ctx, config.Address) })
}

func open(config Config, dial func(context.Context) (*rpc, error)) *Player {
	p := &Player{config: config, dial: dial, polled: pollResult{playback: stopped}}
	connect := func(ctx context.Context) (*playerSession, error) {
		c, err := dial(ctx)
		if err != nil {
			return nil, err
		}
		return newSession(c, p), nil
	}
	p.redialer = remote.Connect(connect, func() { p.update(pollResult{playback: stopped}) })
	return p
}

func (p *Player) String() string { return "Kodi at " + p.config.Address }

func (p *Player) update(v pollResult) {
	p.mu.Lock()
	moved := v.surface != p.polled.surface
	isNews := p.news.IsNews(v.playback, maxDrift)
	p.polled = v
	p.mu.Unlock()
	p.watch.TellIf(moved)
	p.notify.TellIf(isNews)
}

// Place returns hal.ErrAbsent while Kodi shows no video, or the view mode is Kodi's
// or the viewer's. It needs the placement's Shape, and blocks while Kodi is stalled.
func (p *Player) Place(placement hal.Placement) error {
	p.mu.Lock()
	p.placement = placement
	p.mu.Unlock()
	return p.Verify()
}

// Verify repeats the last placement, unless Kodi still has it.
func (p *Player) Verify() error {
	p.mu.Lock()
	placement := p.placement
	p.mu.Unlock()
	s, err := p.redialer.Session()
	if err != nil || placement == (hal.Placement{}) {
		return err
	}
	return s.place(placement)
}

// Limits gives the size of Kodi's screen. Kodi can neither mask the picture nor
// move it sideways, so it has no viewport.
func (p *Player) Limits() hal.Limits {
	p.mu.Lock()
	defer p.mu.Unlock()
	return hal.Limits{Output: p.polled.surface.screen, NoViewport: true, NeedsShape: true}
}

// Watch names a function to call when Kodi comes or goes, starts an item, or changes its screen.
func (p *Player) Watch(changed func()) { p.watch.Set(changed) }

// Playback tells what Kodi shows. It runs ahead of Kodi's time by the Lead.
func (p *Player) Playback() hal.Playback {
	p.mu.Lock()
	defer p.mu.Unlock()
	playback := p.polled.playback
	hasHung := time.Since(p.polled.heardAt) > stallAfter
	if hasHung && playback.State == hal.Playing {
		playback.State = hal.Paused
		if !playback.At.IsZero() {
			played := float64(p.polled.heardAt.Sub(playback.At)) * playback.Speed
			playback.PTS += remote.Ticks(time.Duration(played))
		}
	}
	return playback
}

// Notify names a function to call at a seek, a pause, a new item, or a drift of Kodi's clock.
func (p *Player) Notify(changed func()) { p.notify.Set(changed) }

// Reading names the input whose format is known. While Kodi plays another, it has its own view mode.
func (p *Player) Reading(input string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.read = &input
}

// isInUse is false for a Player that has been opened only to be checked, perhaps beside one that steers.
func (p *Player) isInUse() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.read != nil || p.placement != hal.Placement{}
}

// isRead reports whether the demux knows the formats of this input.
func (p *Player) isRead(input string) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.read == nil || (*p.read == input && input != "")
}

// Keep names a folder in which to note an item's own view mode, so that it can be given back after a crash.
func (p *Player) Keep(folder *memo.Folder) {
	p.note.Store(memo.NewNote[ownModeNote](folder, p.String()))
}

// Check asks Kodi for its version, and changes nothing. It makes no connection of its
// own, because Kodi 20 can crash if a client disconnects while it sends a notification.
func (p *Player) Check() (string, error) {
	s, err := p.redialer.AwaitSession()
	switch {
	case errors.Is(err, errNotRPC):
		return "", errNotRPC
	case err != nil:
		return "", fmt.Errorf(`%w; start Kodi, with "Allow remote control from applications on this system" on`, err)
	}
	return s.askVersion()
}

// Close gives Kodi its own view mode back.
func (p *Player) Close() error { return p.redialer.Close(p) }
