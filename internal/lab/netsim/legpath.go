package netsim

import (
	"math/rand/v2"
	"slices"
	"time"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/ingest"
)

const (
	// A reordered datagram is overtaken by up to maxOvertakers others, and waits no longer than maxOvertaken.
	maxOvertakers = 10
	maxOvertaken  = 35 * time.Millisecond
)

// transit is a datagram on its way. Its Time is when it arrives.
type transit struct {
	datagram.Datagram
	route ingest.FlowRoute
	// overtakers is how many are still to pass it.
	overtakers int
}

// legPath is the path of one leg.
type legPath struct {
	config *Config
	leg    int
	random *rand.Rand
	delay  time.Duration

	burst   int // datagrams that the present loss is still to take
	latest  time.Duration
	waiting []*transit // to be overtaken
	queue   []*transit // in order of arrival, from first
	first   int
	spare   []*transit
}

func newLink(config *Config, leg int) *legPath {
	l := &legPath{config: config, leg: leg, random: rand.New(rand.NewPCG(config.Seed, uint64(leg)))}
	delayedLeg := 0
	if config.Skew > 0 {
		delayedLeg = 1
	}
	if leg == delayedLeg {
		l.delay = config.Skew.Abs()
	}
	return l
}

func (l *legPath) happens(s Share) bool { return s > 0 && l.random.Float64() < float64(s) }

// loses reports whether the next datagram is lost. Bursts begin at the rate that makes the lost share Config.Loss.
func (l *legPath) loses() bool {
	if l.burst == 0 {
		loss, length := l.config.Loss, max(l.config.Burst, 1)
		chance := loss / (Share(length)*(1-loss) + loss)
		if l.happens(chance) {
			l.burst = length
		}
	}
	if l.burst == 0 {
		return false
	}
	l.burst--
	return true
}

// send puts d on the link, so long after the start of the input.
func (l *legPath) send(route ingest.FlowRoute, d *datagram.Datagram, elapsed time.Duration) {
	lost := l.loses()
	if lost || l.config.Down.cover(l.leg, elapsed) {
		return
	}
	route.Leg = l.leg
	at := d.Time + l.delay
	if l.config.Jitter > 0 {
		at += time.Duration(l.random.Int64N(int64(l.config.Jitter) + 1))
	}
	l.wake(at)
	if l.happens(l.config.Reorder) {
		t := l.copyOf(route, d, at+maxOvertaken)
		t.overtakers = 1 + l.random.IntN(maxOvertakers)
		l.waiting = append(l.waiting, t)
	} else {
		l.push(l.copyOf(route, d, at))
		for _, t := range l.waiting {
			t.overtakers--
			if t.overtakers == 0 {
				t.Time = at
			}
		}
		l.wake(at)
	}
	if l.happens(l.config.Duplicate) {
		l.push(l.copyOf(route, d, at))
	}
}

// wake queues the datagrams that have waited to be overtaken until now.
func (l *legPath) wake(now time.Duration) {
	l.waiting = slices.DeleteFunc(l.waiting, func(t *transit) bool {
		if t.Time > now {
			return false
		}
		l.push(t)
		return true
	})
}

func (l *legPath) copyOf(route ingest.FlowRoute, d *datagram.Datagram, at time.Duration) *transit {
	var t *transit
	if last := len(l.spare) - 1; last >= 0 {
		t, l.spare = l.spare[last], l.spare[:last]
	} else {
		t = new(transit)
	}
	t.Data = append(t.Data[:0], d.Data...)
	t.From, t.To = d.From, d.To
	t.Cut = d.Cut
	t.Time = at
	t.route = route
	return t
}

func (l *legPath) push(t *transit) {
	l.latest = max(l.latest, t.Time)
	t.Time = l.latest
	l.queue = append(l.queue, t)
}

// front returns the next datagram to arrive, or nil.
func (l *legPath) front() *transit {
	if l.first == len(l.queue) {
		return nil
	}
	return l.queue[l.first]
}

func (l *legPath) pop() {
	l.spare = append(l.spare, l.front())
	l.first++
	if 2*l.first >= len(l.queue) { // half of the queue is spent, so move the rest to its start
		left := copy(l.queue, l.queue[l.first:])
		l.queue, l.first = l.queue[:left], 0
	}
}

func (l *legPath) inTransit() int { return len(l.queue) - l.first + len(l.waiting) }
