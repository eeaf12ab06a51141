package ingest

import (
	"slices"
	"time"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/udp"
)

// retrialAfter is the least time from one trial to the next that packet loss starts.
const retrialAfter = 10 * time.Second

// fecTrial listens for a while on the ports where FEC usually comes, when nothing says that
// they belong to this flow. Another stream may need those ports. So they are opened only when
// an RTP sender starts or loses packets, and they stay open only if FEC comes.
type fecTrial struct {
	receiver *udp.Receiver
	// untried are the ports on which no FEC has come. open are those of them that are open now.
	untried, open []udp.Endpoint

	tried bool
	began time.Duration // when the last trial began
	// These were noted at the last media packet.
	heard          time.Duration
	lost, restarts int64
}

// media notes a media packet of an RTP flow, and starts a trial if one is called for.
// lost and restarts are the flow's counters.
func (t *fecTrial) media(now time.Duration, lost, restarts int64) {
	newSender := !t.tried || restarts != t.restarts || now-t.heard > udp.BorrowTime
	newLoss := lost != t.lost && now-t.began > retrialAfter
	t.heard = now
	t.lost, t.restarts = lost, restarts
	if len(t.open) == 0 && (newSender || newLoss) {
		t.begin(now)
	}
}

func (t *fecTrial) begin(now time.Duration) {
	t.tried, t.began = true, now
	for _, e := range t.untried {
		if err := t.receiver.Borrow(e); err == nil {
			t.open = append(t.open, e)
		}
	}
}

// watch keeps d's port open for good if d is FEC. It also ends a trial whose time is up.
func (t *fecTrial) watch(d *datagram.Datagram) {
	if len(t.open) == 0 {
		return
	}
	brought := func(e udp.Endpoint) bool { return e.Address == d.To && e.Tag == d.Interface }
	if slices.ContainsFunc(t.open, brought) && isFEC(d.Data) {
		t.open = slices.DeleteFunc(t.open, brought)
		t.untried = slices.DeleteFunc(t.untried, brought)
	}
	if d.Time-t.began > udp.BorrowTime {
		for _, e := range t.open {
			t.receiver.Release(e)
		}
		t.open = nil
	}
}
