// Package remote holds what is the same for every player that is steered over a
// socket: it comes and goes, its clock is heard of late, it must get its own
// settings back, and nothing that it says can be trusted.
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

	redial = 100 * time.Millisecond
)

var (
	// ErrGone is hal.ErrAbsent, for a player whose connection has ended.
	ErrGone = fmt.Errorf("%w: the player has closed its socket", hal.ErrAbsent)
	// ErrSilent reports a player that has stalled.
	ErrSilent = errors.New("the player does not answer")
)

// Session is the dealings with one run of a player.
type Session interface {
	// Serve follows the player until the connection ends, and says why it did.
	Serve() error
	// Leave gives the player its own settings back, after which nothing more is
	// set. It takes no longer than ClosePatience, even while another call hangs.
	Leave() error
	// Close ends the connection. It may be called more than once.
	Close()
}

// Link connects to a player whenever it is there.
type Link[S Session] struct {
	stop context.CancelFunc
	done chan struct{}

	mu      sync.Mutex
	session S
	absence error // why there is no session, or nil
}

// Connect returns at once. It calls lost after each session has ended.
func Connect[S Session](dial func(context.Context) (S, error), lost func()) *Link[S] {
	ctx, stop := context.WithCancel(context.Background())
	l := &Link[S]{stop: stop, done: make(chan struct{}), absence: errors.New("not connected yet")}
	go func() {
		defer close(l.done)
		for !wait.Done(ctx) {
			l.serve(ctx, dial, lost)
			wait.For(ctx, redial)
		}
	}()
	return l
}

func (l *Link[S]) serve(ctx context.Context, dial func(context.Context) (S, error), lost func()) {
	var none S
	session, err := dial(ctx)
	l.set(session, err)
	if err != nil {
		return
	}
	defer context.AfterFunc(ctx, session.Close)()
	err = session.Serve()
	session.Close()
	l.set(none, err)
	lost()
}

func (l *Link[S]) set(session S, absence error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.session, l.absence = session, absence
}

// Session returns the present one, or hal.ErrAbsent with the reason.
func (l *Link[S]) Session() (S, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.absence == nil || errors.Is(l.absence, hal.ErrAbsent) {
		return l.session, l.absence
	}
	return l.session, fmt.Errorf("%w: %w", hal.ErrAbsent, l.absence)
}

// Drop ends the connection as a crash would, and connects no more.
func (l *Link[S]) Drop() {
	l.stop()
	<-l.done
}

// Close gives the player its own settings back, and connects no more.
func (l *Link[S]) Close(player fmt.Stringer) error {
	session, err := l.Session()
	if err == nil {
		err = session.Leave()
	}
	l.Drop()
	if err == nil || errors.Is(err, hal.ErrAbsent) {
		return nil
	}
	return fmt.Errorf("%v may not have its own settings back: %w", player, err)
}
