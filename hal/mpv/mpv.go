// Package mpv steers a running mpv over its JSON IPC socket. It places mpv's
// picture, and tells what mpv is showing. docs/reference/mpv.md says how to set it up.
package mpv

import (
	"context"
	"fmt"
	"net"
	"sync"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/internal/remote"
	"example.com/aspectd/scaler"
)

// resizeTime is how long mpv may take to reach a picture of a new size, once it has been placed.
const resizeTime = 500 * time.Millisecond

// Config says which mpv to steer.
type Config struct {
	// Socket is the path that mpv has as --input-ipc-server.
	Socket string
	// Output stands for the size of mpv's window while mpv reports none.
	Output scaler.Size
	// StreamsOnly is for a demux that reads only transport streams. When mpv goes on
	// from one to another kind of file, it has its own settings back for that file.
	StreamsOnly bool
}

// Player is a hal.Scaler, Verifier, Limiter, Watcher, Player and Demux. It keeps
// working when mpv restarts.
type Player struct {
	config        Config
	redialer      *remote.Redialer[*playerSession]
	watch, notify remote.Listener
	kept          keptSettings

	mu              sync.Mutex
	state           reportedState
	placement       hal.Placement
	sourceChangedAt time.Time
}

// Open returns at once, and connects whenever mpv is there. Nothing is changed before the first Place.
func Open(config Config) *Player {
	p := &Player{config: config}
	p.redialer = remote.Connect(p.dial, func() { p.update(func() { p.state = reportedState{item: p.state.item} }) })
	return p
}

func (p *Player) String() string { return "mpv at " + p.config.Socket }

// update makes a change under the lock, and then calls Watch's or Notify's function if it matters to them.
func (p *Player) update(change func()) {
	p.mu.Lock()
	was := p.state.surface()
	change()
	resized := p.state.surface() != was
	jumped := p.state.isNews(time.Now())
	p.mu.Unlock()
	p.watch.TellIf(resized)
	p.notify.TellIf(jumped)
}

// Place returns hal.ErrAbsent until mpv shows a video. It blocks while mpv is stalled.
func (p *Player) Place(placement hal.Placement) error {
	p.mu.Lock()
	was := p.placement.Source
	if was != (scaler.Size{}) && was != placement.Source {
		p.sourceChangedAt = time.Now()
	}
	p.placement = placement
	p.mu.Unlock()
	return p.write(false)
}

// Verify repeats the last placement, as a key or a script may have moved the picture.
func (p *Player) Verify() error { return p.write(true) }

// write sends the last placement. A refresh also sets again what every placement relies on.
func (p *Player) write(refresh bool) error {
	p.mu.Lock()
	surface, placement := p.state.surface(), p.placement
	if time.Since(p.sourceChangedAt) < resizeTime {
		surface.video = placement.Source
	}
	p.mu.Unlock()
	s, err := p.redialer.Session()
	switch {
	case err != nil:
		return err
	case placement == hal.Placement{}:
		return nil
	case surface.video == scaler.Size{}:
		return fmt.Errorf("%w: mpv shows no video", hal.ErrAbsent)
	case surface.foreign && p.config.StreamsOnly:
		if err := s.restore(remote.ReplyPatience); err != nil {
			return err
		}
		return fmt.Errorf("%w: mpv has gone on to a file that is not a transport stream", hal.ErrAbsent)
	}
	if surface.window == (scaler.Size{}) {
		surface.window = p.config.Output
	}
	return s.apply(surface.place(placement), refresh)
}

// Resize replaces Config.Output, which counts only while mpv has no window of its own.
func (p *Player) Resize(output scaler.Size) error {
	p.config.Output = output
	return nil
}

// Limits gives the size of mpv's window.
func (p *Player) Limits() hal.Limits {
	p.mu.Lock()
	defer p.mu.Unlock()
	return hal.Limits{Output: p.state.window}
}

// Watch names a function to call when mpv comes or goes, or its window or video changes size.
func (p *Player) Watch(changed func()) { p.watch.Set(changed) }

// Playback tells what mpv shows. It runs a little ahead of the screen, so that
// a placement made at a frame's time is drawn with that frame.
func (p *Player) Playback() hal.Playback {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.state.playback(time.Now())
}

// Notify names a function to call at a seek, a pause, a new file, or a drift of mpv's clock.
func (p *Player) Notify(changed func()) { p.notify.Set(changed) }

// Format gives the size and shape of the video as mpv decodes it, and no AFD. It
// is for video that nothing else can read.
func (p *Player) Format(time.Time) (afd.Format, bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.state.format(), p.state.coded.W > 0
}

// Check asks mpv for its version, and changes nothing.
func (p *Player) Check() (string, error) {
	s, err := p.dial(context.Background())
	if err != nil {
		return "", fmt.Errorf("%w: %w; start mpv with that path as --input-ipc-server", hal.ErrAbsent, err)
	}
	defer s.Close()
	go s.read(func(ipcMessage) {})
	replies, err := s.call([]ipcCommand{{"get_property", "mpv-version"}}, remote.ReplyPatience)
	if err != nil {
		return "", err
	}
	return fmt.Sprintf("%.40q", remote.Decode[string](replies[0].Data)), replies[0].err()
}

// Close gives mpv its own settings back.
func (p *Player) Close() error { return p.redialer.Close(p) }

func (p *Player) dial(ctx context.Context) (*playerSession, error) {
	conn, err := new(net.Dialer).DialContext(ctx, "unix", p.config.Socket)
	if err != nil {
		return nil, err
	}
	onEvent := func(e ipcMessage) { p.update(func() { p.state.handleEvent(e, time.Now()) }) }
	return &playerSession{ipc: newIPC(conn), kept: &p.kept, onEvent: onEvent}, nil
}
