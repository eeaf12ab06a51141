// Package remote holds what the drivers for mpv and Kodi share. Both steer a player
// over a socket, so both must connect again when the player restarts, tell the demux
// when its position jumps, give it its own settings back, and distrust its replies.
package remote

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"example.com/aspectd/hal"
	"example.com/aspectd/internal/wait"
)

const (
	// ReplyPatience is how long a player may take to answer.
	ReplyPatience = 10 * time.Second
	// ClosePatience is how long a stalled player may hold up our exit.
	ClosePatience = 2 * time.Second

	redialPause = 100 * time.Millisecond
)

var (
	// ErrGone is hal.ErrAbsent, for a player whose connection has ended.
	ErrGone = fmt.Errorf("%w: the player has closed its socket", hal.ErrAbsent)
	// ErrSilent reports a player that has stalled.
	ErrSilent = errors.New("the player does not answer")
)

// PlayerSession is one connection to a player, and what has been learnt over it.
type PlayerSession interface {
	// Serve follows the player until the connection ends, and says why it did.
	Serve() error
	// Leave gives the player its own settings back, after which nothing more is
	// set. It takes no longer than ClosePatience, even while another call hangs.
	Leave() error
	// Close ends the connection. It may be called more than once.
	Close()
}

// Redialer keeps one connection to a player, and makes a new one whenever that ends.
type Redialer[S PlayerSession] struct {
	stop context.CancelFunc
	done chan struct{}
	// dialled is done once the first dial has succeeded or failed.
	dialled     context.Context
	markDialled context.CancelFunc

	mu      sync.Mutex
	session S
	absence error // why there is no session, or nil
}

// Connect starts to dial in the background. It calls lost after each session has ended.
func Connect[S PlayerSession](dial func(context.Context) (S, error), lost func()) *Redialer[S] {
	ctx, stop := context.WithCancel(context.Background())
	r := &Redialer[S]{stop: stop, done: make(chan struct{}), absence: errors.New("not connected yet")}
	r.dialled, r.markDialled = context.WithCancel(ctx)
	go func() {
		defer close(r.done)
		for !wait.Done(ctx) {
			r.serve(ctx, dial, lost)
			wait.For(ctx, redialPause)
		}
	}()
	return r
}

func (r *Redialer[S]) serve(ctx context.Context, dial func(context.Context) (S, error), lost func()) {
	var none S
	session, err := dial(ctx)
	r.set(session, err)
	r.markDialled()
	if err != nil {
		return
	}
	defer context.AfterFunc(ctx, session.Close)()
	err = session.Serve()
	session.Close()
	r.set(none, err)
	lost()
}

func (r *Redialer[S]) set(session S, absence error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.session, r.absence = session, absence
}

// Session returns the current session, or hal.ErrAbsent with the reason.
func (r *Redialer[S]) Session() (S, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.absence == nil || errors.Is(r.absence, hal.ErrAbsent) {
		return r.session, r.absence
	}
	return r.session, fmt.Errorf("%w: %w", hal.ErrAbsent, r.absence)
}

// AwaitSession is Session, but first waits for the outcome of the first dial.
func (r *Redialer[S]) AwaitSession() (S, error) {
	<-r.dialled.Done()
	return r.Session()
}

// Drop ends the connection as a crash would, and connects no more.
func (r *Redialer[S]) Drop() {
	r.stop()
	<-r.done
}

// Close gives the player its own settings back, and connects no more.
func (r *Redialer[S]) Close(player fmt.Stringer) error {
	session, err := r.Session()
	if err == nil {
		err = session.Leave()
	}
	r.Drop()
	if err == nil || errors.Is(err, hal.ErrAbsent) {
		return nil
	}
	return fmt.Errorf("%v may not have its own settings back: %w", player, err)
}
