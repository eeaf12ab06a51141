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
	// reservedPlaces is how many of those places are kept for clients that are not watching.
	reservedPlaces = 4
	// stallLimit is how long a client may refuse to read before it loses its place.
	stallLimit = time.Minute
)

var errCrowdedOut = fmt.Errorf("more than %d clients, so this idle one is hung up on", maxClients)

// ServeSocket answers every client of listener until ctx is done, and then closes it.
// A newcomer is never refused: if there is no room, an idle client gives way.
func ServeSocket(ctx context.Context, box Box, listener net.Listener) {
	var serving sync.WaitGroup
	defer serving.Wait()
	context.AfterFunc(ctx, func() { listener.Close() })
	defer listener.Close()
	var clients []*socketClient // in order of arrival
	for ctx.Err() == nil {
		conn, err := listener.Accept()
		if err != nil {
			wait.For(ctx, time.Second) // the process may be out of descriptors
			continue
		}
		clients = slices.DeleteFunc(clients, func(c *socketClient) bool { return c.ctx.Err() != nil })
		if len(clients) == maxClients {
			leastNeeded(clients).hangUp(errCrowdedOut)
		}
		c := newSocketClient(ctx, conn)
		clients = append(clients, c)
		serving.Go(func() { c.serve(box) })
	}
}

// leastNeeded picks the client to hang up on: the one that has been silent longest. Watchers
// are always silent, so they are spared unless they have taken the reserved places. The
// newest watcher then goes, because the middleware is usually the first.
func leastNeeded(clients []*socketClient) *socketClient {
	var watchers, others []*socketClient
	for _, c := range clients {
		if c.conversation.watching.Load() {
			watchers = append(watchers, c)
		} else {
			others = append(others, c)
		}
	}
	if len(others) < reservedPlaces {
		return watchers[len(watchers)-1]
	}
	return slices.MinFunc(others, func(a, b *socketClient) int { return a.lastHeard.Load().Compare(*b.lastHeard.Load()) })
}

// socketClient is the daemon's end of one client's connection.
type socketClient struct {
	net.Conn
	ctx          context.Context
	hangUp       context.CancelCauseFunc
	conversation conversation
	lastHeard    atomic.Pointer[time.Time]
}

func newSocketClient(ctx context.Context, conn net.Conn) *socketClient {
	c := &socketClient{Conn: conn}
	c.ctx, c.hangUp = context.WithCancelCause(ctx)
	c.lastHeard.Store(new(time.Now()))
	return c
}

func (c *socketClient) serve(box Box) {
	defer c.hangUp(nil)
	context.AfterFunc(c.ctx, c.close)
	_ = c.conversation.serve(c.ctx, box, c) // a client may go at any time
}

func (c *socketClient) close() {
	if errors.Is(context.Cause(c.ctx), errCrowdedOut) {
		// The client may not be reading, so the write is cut off after a while.
		cutOff := time.AfterFunc(flushTimeout, func() { c.Close() })
		defer cutOff.Stop()
		fmt.Fprint(c.Conn, reply(nil, errCrowdedOut))
	}
	c.Close()
}

func (c *socketClient) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	c.lastHeard.Store(new(time.Now()))
	return n, err
}

// Write hangs up on a client that has stopped reading.
func (c *socketClient) Write(p []byte) (int, error) {
	_ = c.SetWriteDeadline(time.Now().Add(stallLimit))
	n, err := c.Conn.Write(p)
	if err != nil {
		c.Close()
	}
	return n, err
}
