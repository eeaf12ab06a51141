package console

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"example.com/aspectd/internal/wait"
)

const (
	maxClients = 32
	// reserved is how many of those places watchers cannot keep from a newcomer.
	reserved = 4
	// stallLimit is how long a client may refuse to read before it loses its place.
	stallLimit = time.Minute
)

var errCrowdedOut = fmt.Errorf("more than %d clients, so this idle one is hung up on", maxClients)

// ServeSocket answers every client of listener until ctx is done, and then closes it.
// A newcomer is never refused: if there is no room, an idle client gives way.
func ServeSocket(ctx context.Context, box Box, listener net.Listener) {
	var sessions sync.WaitGroup
	defer sessions.Wait()
	context.AfterFunc(ctx, func() { listener.Close() })
	defer listener.Close()
	var guests []*guest // in order of arrival
	for ctx.Err() == nil {
		conn, err := listener.Accept()
		if err != nil {
			wait.For(ctx, time.Second) // out of descriptors, say
			continue
		}
		guests = slices.DeleteFunc(guests, func(g *guest) bool { return g.ctx.Err() != nil })
		if len(guests) == maxClients {
			leastNeeded(guests).hangUp(errCrowdedOut)
		}
		g := newGuest(ctx, conn)
		guests = append(guests, g)
		sessions.Go(func() { g.serve(box) })
	}
}

// leastNeeded picks the client that has been silent longest. A watcher is silent by
// nature, so it is spared unless watchers crowd the socket. The last to come then
// goes, since the middleware is usually the first.
func leastNeeded(guests []*guest) *guest {
	var watchers, others []*guest
	for _, g := range guests {
		if g.session.watching.Load() {
			watchers = append(watchers, g)
		} else {
			others = append(others, g)
		}
	}
	if len(others) < reserved {
		return watchers[len(watchers)-1]
	}
	return slices.MinFunc(others, func(a, b *guest) int { return a.heard.Load().Compare(*b.heard.Load()) })
}

// guest is the socket's side of one client.
type guest struct {
	net.Conn
	ctx     context.Context
	hangUp  context.CancelCauseFunc
	session session
	heard   atomic.Pointer[time.Time]
}

func newGuest(ctx context.Context, conn net.Conn) *guest {
	g := &guest{Conn: conn}
	g.ctx, g.hangUp = context.WithCancelCause(ctx)
	g.heard.Store(new(time.Now()))
	return g
}

func (g *guest) serve(box Box) {
	defer g.hangUp(nil)
	context.AfterFunc(g.ctx, g.close)
	_ = g.session.serve(g.ctx, box, g) // a client may go at any time
}

func (g *guest) close() {
	if errors.Is(context.Cause(g.ctx), errCrowdedOut) {
		defer time.AfterFunc(flushFor, func() { g.Close() }).Stop() // it may not be reading
		fmt.Fprint(g.Conn, reply(nil, errCrowdedOut))
	}
	g.Close()
}

func (g *guest) Read(p []byte) (int, error) {
	n, err := g.Conn.Read(p)
	g.heard.Store(new(time.Now()))
	return n, err
}

// Write hangs up on a client that has stopped reading.
func (g *guest) Write(p []byte) (int, error) {
	_ = g.SetWriteDeadline(time.Now().Add(stallLimit))
	n, err := g.Conn.Write(p)
	if err != nil {
		g.Close()
	}
	return n, err
}
