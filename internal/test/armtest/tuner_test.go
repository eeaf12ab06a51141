//go:build packaged

package armtest

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"example.com/aspectd/internal/test/testenv"
)

// tunerParameters is the folder of those that testdata/tuner/tuner.c describes.
const tunerParameters = "/sys/module/tuner/parameters/"

// othersPID is what other programs filter. The multiplex does not carry it.
const othersPID = 8000

// channel is a programme of the Rai multiplex, as ffprobe describes it.
type channel struct {
	program, pid int
	format       string
}

var (
	rai2    = channel{3402, 513, "720x576 16:9 AFD 8"}
	rai3    = channel{3403, 514, "720x576 16:9 AFD 10"}
	raiNews = channel{3411, 520, "720x576 16:9 AFD 8"}
	// raiVideo is every video PID that the multiplex carries.
	raiVideo = []int{500, 512, 513, 514, 520}
)

func raiMultiplex(t *testing.T) []byte {
	return read(t, testenv.Shared(t, "streams", "it-rai-mux-mpeg2-afd8-afd10.ts"))
}

func withTuner(t *testing.T, extra files) files {
	extra["tuner.ko"] = module(t, "testdata/tuner/tuner.c", testenv.Shared(t, "tools", "tsloop.c"))
	extra["player"], extra["send"], extra["rai.ts"] = program(t, "testdata/tuner/player.c"), sender(t), raiMultiplex(t)
	return extra
}

// broadcast sends the multiplex to one demux, round and round at about its own rate.
func (s service) broadcast(t *testing.T, demux int) {
	s.end(t, "send")
	s.run(t, fmt.Sprintf("/test/send -dvr /dev/dvb/adapter0/dvr%d -rate 22e6 -for 1h /test/rai.ts >/dev/null 2>&1 & echo $! >/run/send.pid", demux))
}

// tune holds the front end open, as a player does from one channel to the next.
func (s service) tune(t *testing.T) {
	s.run(t, "exec 3<>/dev/dvb/adapter0/frontend0; sleep 1h >/dev/null 2>&1 & echo $! >/run/frontend.pid")
}

// zap has the player change channel.
func (s service) zap(t *testing.T, demux int, c channel) {
	s.end(t, "player")
	s.run(t, fmt.Sprintf("/test/player /dev/dvb/adapter0/demux%d %d >/run/player.pid", demux, c.pid))
}

// playRecording closes the front end, as enigma2 does, while the dvr device still feeds
// the decoder. The daemon must keep its feeds.
func (s service) playRecording(t *testing.T) {
	s.end(t, "frontend")
	s.run(t, fmt.Sprintf("sleep 2; grep -x 0:%d %sfeeds", rai3.pid, tunerParameters))
	s.awaitChannel(t, 0, rai3)
}

// crowd has other programs hold so many of the demux's slots. The player takes one
// more, and the daemon must follow it with the rest.
func (s service) crowd(t *testing.T, held, slots int) {
	s.end(t, "player")
	s.run(t, "aspectctl set standby on")
	s.awaitOutput(t, "cat "+tunerParameters+"feeds", "")
	s.run(t, fmt.Sprintf("echo %d >%sslots", slots, tunerParameters))
	s.run(t, fmt.Sprintf("/test/player /dev/dvb/adapter0/demux0 %d %d >/run/others.pid", othersPID, held))
	s.zap(t, 0, rai3)
	s.run(t, "aspectctl set standby off")
	s.awaitChannel(t, 0, rai3)
	s.zap(t, 0, rai2)
	s.awaitChannel(t, 0, rai2)
	s.end(t, "others")
	s.run(t, "echo 32 >"+tunerParameters+"slots")
}

// end stops one of those programs, if it runs, and waits until it has closed its device.
func (s service) end(t *testing.T, name string) {
	s.run(t, fmt.Sprintf(`read pid </run/%[1]s.pid || exit 0; rm /run/%[1]s.pid; kill $pid; while [ -e /proc/$pid/exe ]; do sleep 0.01; done; sleep 0.02`, name))
}

// feeds lists the daemon's.
func (s service) feeds(t *testing.T) []string {
	return strings.Fields(s.run(t, fmt.Sprintf("grep -v :%d %sfeeds; :", othersPID, tunerParameters)))
}

// awaitChannel wants the daemon to show the channel's format, and to ask the kernel for no other's video.
// After a move, name another channel than before, or the old status would do.
func (s service) awaitChannel(t *testing.T, demux int, c channel) {
	t.Helper()
	s.awaitStatus(t, fmt.Sprintf("signal: *on.*the decoder on demux%d.*stream: *programme %d,.*format: *%s", demux, c.program, c.format))
	feeds := s.feeds(t)
	for _, pid := range raiVideo {
		if slices.Contains(feeds, fmt.Sprintf("%d:%d", demux, pid)) != (pid == c.pid) || len(feeds) > 8 {
			t.Fatalf("on programme %d the feeds are %v", c.program, feeds)
		}
	}
}

func (s service) awaitNoFeed(t *testing.T) {
	t.Helper()
	s.awaitOutput(t, "cat "+tunerParameters+"feeds", "")
	// A feed that is merely between two tries would be back by now.
	s.run(t, fmt.Sprintf(`for i in $(seq 30); do sleep 0.1; ! grep . %sfeeds || exit; done`, tunerParameters))
}

func TestDVBOnTheKernelsDemux(t *testing.T) {
	s := bootBusyBox(t, withTuner(t, files{"aspectd.tar.gz": pkg(t, "*_armv7.tar.gz")}))
	s.run(t, "tar -xzf /test/aspectd.tar.gz -C /")
	s.start(t, "sim", "dvb://0", "")
	pid := s.run(t, findDaemon)

	stage(t, "the adapter comes late, and is tuned later", func(t *testing.T) {
		s.awaitStatus(t, "demux0: no such file")
		s.run(t, "insmod /test/tuner.ko")
		s.awaitStatus(t, "invalid argument")
		s.tune(t)
		s.broadcast(t, 0)
		s.zap(t, 0, rai2)
		s.awaitChannel(t, 0, rai2)
	})
	stage(t, "a change of channel", func(t *testing.T) {
		for _, c := range []channel{rai3, raiNews, rai3} {
			s.zap(t, 0, c)
			// The guest's clock times this, and it counts instructions.
			s.run(t, fmt.Sprintf("timeout 1 sh -c 'until grep -qx 0:%d %sfeeds; do sleep 0.02; done'", c.pid, tunerParameters))
			s.awaitChannel(t, 0, c)
		}
	})
	stage(t, "standby", func(t *testing.T) {
		s.run(t, "aspectctl set standby on")
		s.awaitNoFeed(t)
		s.run(t, "aspectctl set standby off")
		s.awaitChannel(t, 0, rai3)
	})
	stage(t, "a recording plays with the front end closed", func(t *testing.T) {
		s.playRecording(t)
	})
	stage(t, "the player stops", func(t *testing.T) {
		s.end(t, "player")
		s.awaitNoFeed(t)
		s.tune(t)
		s.zap(t, 0, rai2)
		s.awaitChannel(t, 0, rai2)
	})
	stage(t, "other programs hold all but a few filters", func(t *testing.T) {
		s.crowd(t, 27, 32) // no more descriptors open
		s.crowd(t, 10, 15) // they open, and no more filters start
	})
	stage(t, "the decoder moves to another demux", func(t *testing.T) {
		s.broadcast(t, 1)
		s.zap(t, 1, rai3)
		s.awaitChannel(t, 1, rai3)
	})
	stage(t, "the adapter goes away and comes back", func(t *testing.T) {
		// The front end stays open, so nothing tells the daemon to let go, and the kernel waits until it has.
		s.end(t, "player")
		s.end(t, "send")
		s.run(t, "grep -q . "+tunerParameters+"feeds && timeout 10 sh -c 'echo 1 >"+tunerParameters+"unplug' && [ ! -e /dev/dvb/adapter0/demux1 ]")
		s.end(t, "frontend")
		s.run(t, "rmmod tuner && insmod /test/tuner.ko")
		s.tune(t)
		s.broadcast(t, 0)
		s.zap(t, 0, raiNews)
		s.awaitChannel(t, 0, raiNews)
	})
	stage(t, "only probe asks for the whole multiplex", func(t *testing.T) {
		s.run(t, "grep -x 0 "+tunerParameters+"refused")
		testenv.Contains(t, s.run(t, "aspectctl probe --for 4s dvb://0"), "refuses the whole multiplex", "3401", "3402", "3403")
		s.run(t, "grep -x 1 "+tunerParameters+"refused")
	})
	if now := s.run(t, findDaemon); now != pid {
		t.Errorf("the daemon was process %s, and is now %s", pid, now)
	}
	s.stop(t)
	s.awaitNoFeed(t)
	// The guest's kernel may have been mended, so that a failed call would leave no oops.
	if added := s.run(t, "cat "+tunerParameters+"added"); added != "0" {
		t.Errorf("DMX_ADD_PID was called %s times", added)
	}
}

// TestDVBUnderSystemd repeats what the unit's limits could spoil.
func TestDVBUnderSystemd(t *testing.T) {
	s := bootSystemd(t, withTuner(t, files{"aspectd.tar.gz": pkg(t, "*_armv7.tar.gz")}))
	s.run(t, "tar -xzf /test/aspectd.tar.gz -C / && systemctl daemon-reload")
	s.start(t, "sim", "dvb://0", "")
	s.run(t, "insmod /test/tuner.ko")
	s.awaitStatus(t, "invalid argument")
	s.tune(t)
	s.broadcast(t, 0)
	s.zap(t, 0, rai3)
	s.awaitChannel(t, 0, rai3)
	s.playRecording(t)
	s.end(t, "player")
	s.end(t, "send")
	s.awaitNoFeed(t)
}
