// Package mpv steers a running mpv over its JSON IPC socket. It places mpv's
// picture, and tells what mpv is showing. docs/mpv.md says how to set it up.
package mpv

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/internal/wait"
	"example.com/aspectd/scaler"
)

const (
	redial = 100 * time.Millisecond
	// closePatience is how long a stalled mpv may hold up our exit.
	closePatience = 2 * time.Second
	// resizeTime is how long mpv may take to reach a picture of a new size, once it has been placed.
	resizeTime = 500 * time.Millisecond
)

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

// Player is a hal.Scaler, Verifier, Limiter, Watcher, Player and Demux. It outlasts any one mpv.
type Player struct {
	config Config
	stop   context.CancelFunc
	done   chan struct{}
	kept   keptSettings

	mu              sync.Mutex
	session         *session // nil while there is no mpv
	absence         error    // why there is none
	state           state
	watch, notify   func()
	placement       hal.Placement
	sourceChangedAt time.Time
}

// Open returns at once, and connects whenever mpv is there. Nothing is changed before the first Place.
func Open(config Config) *Player {
	ctx, stop := context.WithCancel(context.Background())
	p := &Player{config: config, stop: stop, done: make(chan struct{}), absence: errors.New("not connected yet"), watch: func() {}, notify: func() {}}
	go p.run(ctx)
	return p
}

func (p *Player) String() string { return "mpv at " + p.config.Socket }

func (p *Player) run(ctx context.Context) {
	defer close(p.done)
	for !wait.Done(ctx) {
		s, err := dial(ctx, p.config.Socket)
		if err == nil {
			p.serve(ctx, s)
			err = errGone
		}
		p.update(func() { p.session, p.absence, p.state = nil, err, state{item: p.state.item} })
		wait.For(ctx, redial)
	}
}

func (p *Player) serve(ctx context.Context, s *session) {
	defer context.AfterFunc(ctx, s.close)()
	defer s.close()
	s.kept = &p.kept
	p.update(func() { p.session = s })
	var observe []command
	for _, name := range observed {
		observe = append(observe, command{"observe_property", 1, name})
	}
	if _, err := s.send(observe); err == nil {
		s.read(func(e message) { p.update(func() { p.state.take(e, time.Now()) }) })
	}
}

// update makes a change, and tells those whom it concerns.
func (p *Player) update(change func()) {
	p.mu.Lock()
	was := p.state.surface()
	change()
	resized, jumped, watch, notify := p.state.surface() != was, p.state.isNews(time.Now()), p.watch, p.notify
	p.mu.Unlock()
	if resized {
		watch()
	}
	if jumped {
		notify()
	}
}

// Place returns hal.ErrAbsent until mpv shows a video. It blocks while mpv is stalled.
func (p *Player) Place(placement hal.Placement) error {
	p.mu.Lock()
	if was := p.placement.Source; was != (scaler.Size{}) && was != placement.Source {
		p.sourceChangedAt = time.Now()
	}
	p.placement = placement
	p.mu.Unlock()
	return p.write(false)
}

// Verify repeats the last placement, as a key or a script may have moved the picture.
func (p *Player) Verify() error { return p.write(true) }

func (p *Player) write(refresh bool) error {
	p.mu.Lock()
	s, absence, surface, placement := p.session, p.absence, p.state.surface(), p.placement
	if time.Since(p.sourceChangedAt) < resizeTime {
		surface.video = placement.Source
	}
	p.mu.Unlock()
	var err error
	switch {
	case s == nil:
		return fmt.Errorf("%w: %w", hal.ErrAbsent, absence)
	case placement == hal.Placement{}:
		return nil
	case surface.video == scaler.Size{}:
		return fmt.Errorf("%w: mpv shows no video", hal.ErrAbsent)
	case surface.foreign && p.config.StreamsOnly:
		if err = s.restore(replyPatience); err == nil {
			return fmt.Errorf("%w: mpv has gone on to a file that is not a transport stream", hal.ErrAbsent)
		}
	default:
		if surface.window == (scaler.Size{}) {
			surface.window = p.config.Output
		}
		err = s.apply(surface.place(placement), refresh)
	}
	if errors.Is(err, errGone) {
		return fmt.Errorf("%w: %w", hal.ErrAbsent, err)
	}
	return err
}

// Limits gives the size of mpv's window.
func (p *Player) Limits() hal.Limits {
	p.mu.Lock()
	defer p.mu.Unlock()
	return hal.Limits{Output: p.state.window}
}

// Watch names a function to call when mpv comes or goes, or its window or video changes size.
func (p *Player) Watch(changed func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.watch = changed
}

// Playback tells what mpv shows. It runs a little ahead of the screen, so that
// a placement made at a frame's time is drawn with that frame.
func (p *Player) Playback() hal.Playback {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.state.playback(time.Now())
}

// Notify names a function to call at a seek, a pause, a new file, or a drift of mpv's clock.
func (p *Player) Notify(changed func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.notify = changed
}

// Format gives the size and shape of the video as mpv decodes it, and no AFD. It
// is for video that nothing else can read.
func (p *Player) Format(time.Time) (afd.Format, bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.state.format(), p.state.coded.W > 0
}

// Check asks mpv for its version, and changes nothing.
func (p *Player) Check() (string, error) {
	s, err := dial(context.Background(), p.config.Socket)
	if err != nil {
		return "", fmt.Errorf("%w: %w; start mpv with that path as --input-ipc-server", hal.ErrAbsent, err)
	}
	defer s.close()
	go s.read(func(message) {})
	replies, err := s.call([]command{{"get_property", "mpv-version"}}, replyPatience)
	if err != nil {
		return "", err
	}
	return fmt.Sprintf("%.40q", decode[string](replies[0].Data)), replies[0].err()
}

// Close gives mpv its own settings back.
func (p *Player) Close() (err error) {
	p.mu.Lock()
	s := p.session
	p.mu.Unlock()
	if s != nil {
		err = s.leave()
	}
	p.stop()
	<-p.done
	if err == nil || errors.Is(err, errGone) {
		return nil
	}
	return fmt.Errorf("%v may not have its own settings back: %w", p, err)
}

func dial(ctx context.Context, socket string) (*session, error) {
	conn, err := new(net.Dialer).DialContext(ctx, "unix", socket)
	if err != nil {
		return nil, err
	}
	return &session{ipc: newIPC(conn)}, nil
}
