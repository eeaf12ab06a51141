package udp

import (
	"slices"
	"time"
)

// rejoinWait is how long a group may be silent after the network changes before it is joined again.
const rejoinWait = 500 * time.Millisecond

// rejoin keeps the groups joined. A membership dies with its interface, in silence, and
// a new interface of the same name does not inherit it. So after any change of links,
// addresses or routes, each group that then brings nothing gets a new socket.
func (r *Receiver) rejoin(now time.Duration) {
	if r.links == nil || now < r.nextRejoin {
		return
	}
	r.nextRejoin = now + rejoinWait
	changed := r.links.changed()
	for i, s := range r.sockets {
		if s.suspect {
			r.sockets[i] = renewed(s)
		}
		r.sockets[i].suspect = changed && s.Address.Addr().IsMulticast()
	}
}

// renewed returns a new socket in place of s, or s while its interface is away. The new one
// joins before the old one leaves, so a group that was only quiet is not interrupted.
func renewed(s *socket) *socket {
	fresh, err := newSocket(s.Endpoint)
	if err != nil {
		return s // the interface's return will be another change
	}
	_ = s.close() // nothing was written to it
	return fresh
}

// awaitTraffic sleeps until a datagram comes, the network changes, or a group is due to be joined again.
func (r *Receiver) awaitTraffic() error {
	switch {
	case r.links == nil:
		return r.poll(-1)
	case slices.ContainsFunc(r.sockets, func(s *socket) bool { return s.suspect }):
		return r.poll(int(rejoinWait.Milliseconds()))
	}
	r.nextRejoin = 0
	return r.poll(-1, r.links.fd)
}
