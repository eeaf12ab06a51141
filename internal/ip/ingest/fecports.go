package ingest

import (
	"slices"
	"time"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/fec"
	"example.com/aspectd/internal/ip/udp"
)

// retrialAfter is the least time between two trials that loss asks for.
const retrialAfter = 10 * time.Second

// fecTrial listens on the ports where FEC would come, but which nothing has said
// are this flow's. Another stream may need them, so they are open only for a
// while when an RTP sender starts or loses packets, and stay open only if FEC comes.
type fecTrial struct {
	receiver *udp.Receiver
	// untried are the ports on which no FEC has come, and open those of them on trial.
	untried, open []udp.Endpoint

	tried          bool
	began, heard   time.Duration
	lost, restarts int64
}

// media notes a packet of an RTP flow, which has lost and restarted so often by now.
func (t *fecTrial) media(now time.Duration, lost, restarts int64) {
	started := !t.tried || restarts != t.restarts || now-t.heard > udp.BorrowTime
	lossy := lost != t.lost && now-t.began > retrialAfter
	t.heard, t.lost, t.restarts = now, lost, restarts
	if len(t.open) > 0 || !started && !lossy {
		return
	}
	t.tried, t.began = true, now
	for _, e := range t.untried {
		if t.receiver.Borrow(e) == nil {
			t.open = append(t.open, e)
		}
	}
}

// watch keeps the port of d for good if d is FEC, and ends a trial whose time is up.
func (t *fecTrial) watch(d *datagram.Datagram) {
	if len(t.open) == 0 {
		return
	}
	var p fec.Packet
	brought := func(e udp.Endpoint) bool { return e.Address == d.To && e.Tag == d.Interface }
	if slices.ContainsFunc(t.open, brought) && p.Unmarshal(d.Data) == nil {
		t.open, t.untried = slices.DeleteFunc(t.open, brought), slices.DeleteFunc(t.untried, brought)
	}
	if d.Time-t.began > udp.BorrowTime {
		for _, e := range t.open {
			t.receiver.Release(e)
		}
		t.open = nil
	}
}
