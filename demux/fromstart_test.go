package demux_test

import (
	"sync"
	"testing"
	"time"

	"example.com/aspectd/demux"
	"example.com/aspectd/hal"
	"example.com/aspectd/internal/media"
)

// counter is a player that counts from the start of its input, as Kodi does.
type counter struct {
	mu       sync.Mutex
	playback hal.Playback
	read     string
	notify   func()
}

func (c *counter) Playback() hal.Playback {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.playback
}

func (c *counter) Notify(notify func()) { c.notify = notify }

func (c *counter) Reading(input string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.read = input
}

func (c *counter) isAt(input string, position time.Duration) {
	c.mu.Lock()
	c.playback = hal.Playback{
		Player: "Kodi", Input: input, FromStart: true, Decoded: sd(0),
		PTS: int64(position/ms) * int64(media.Second) / 1000, At: time.Now(),
	}
	c.mu.Unlock()
	c.notify()
}

func (c *counter) wantRead(t *testing.T, want string) {
	t.Helper()
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.read != want {
		t.Errorf("the player was told of %q, want %q", c.read, want)
	}
}

func TestAPositionFromTheStartIsFollowedThroughAJumpAndASeek(t *testing.T) {
	first, second := stream(8, 50, 9, 50), stream(10, 50, 11, 50)
	first.StartPTS, second.StartPTS = 7*media.Second+18_000, 500*media.Second
	recording, player := file(t, first, second), &counter{}
	play(t, demux.Config{Input: demux.FromPlayer, Player: player}, 0, func(t *testing.T, r *rig) {
		player.isAt(recording, 200*ms) // its zero is the whole second before the first picture
		r.runTo(time.Second)
		r.forget()
		player.wantRead(t, recording)
		r.expect(5*time.Second, "9@2s 10@4s")
		player.isAt(recording, 5210*ms) // its clock has drifted
		r.expect(7*time.Second, "11@5.99s")
		player.isAt(recording, 1200*ms)
		r.expect(9*time.Second, "8@7s 9@8s")

		player.isAt(recording, -500*ms) // the sound comes first
		r.expect(9500*ms, "8@9s")

		player.isAt("/no/such.mkv", 0)
		r.expect(10*time.Second, "none@9.5s")
		player.wantRead(t, "")
	})
}

func TestAPositionFromTheStartOfALiveStreamIsNotUsed(t *testing.T) {
	config, player := broadcast(stream(8, 50, 9, 50)), &counter{}
	config.Input, config.Player = demux.FromPlayer, player
	play(t, config, 0, func(t *testing.T, r *rig) {
		player.isAt("air", time.Hour)
		r.runTo(3 * time.Second)
		player.wantRead(t, "air")
		if status := r.Status(); r.output() != sd(9) || status.TimedBy != "arrival, as Kodi gives no position in a live stream" {
			t.Errorf("%v, with %+v", r.output(), status)
		}
	})
}
